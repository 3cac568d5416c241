"""How often something may happen: a burst at once, and after that at a steady rate."""

from stationd.core.concurrency import now


class RateLimit:
    def __init__(self, burst: int, per_second: float) -> None:
        self._burst = burst
        self._per_second = per_second
        self._left = float(burst)
        self._as_of = now()
        self._refused = 0

    def spend(self) -> bool:
        """Whether there was any left."""
        earned = (now() - self._as_of) * self._per_second
        self._left, self._as_of = min(self._burst, self._left + earned), now()
        if self._left < 1:
            self._refused += 1
            return False
        self._left -= 1
        return True

    def take_refused(self) -> int:
        """How many times there was none, since this was last asked."""
        refused, self._refused = self._refused, 0
        return refused
