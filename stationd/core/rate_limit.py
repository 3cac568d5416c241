"""A token bucket: it allows a burst at once, and after that a steady rate."""

from stationd.core.concurrency import now


class RateLimit:
    def __init__(self, burst: int, per_second: float) -> None:
        self._burst = burst
        self._per_second = per_second
        self._tokens = float(burst)
        self._as_of = now()
        self._refused = 0

    def spend(self) -> bool:
        """Take a token, and return whether there was one."""
        earned = (now() - self._as_of) * self._per_second
        self._tokens, self._as_of = min(self._burst, self._tokens + earned), now()
        if self._tokens < 1:
            self._refused += 1
            return False
        self._tokens -= 1
        return True

    def take_refused(self) -> int:
        """Return the number of refusals since the last call."""
        refused, self._refused = self._refused, 0
        return refused
