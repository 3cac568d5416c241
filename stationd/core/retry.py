"""The one back-off, for everything that is tried again until it works."""

import asyncio

FIRST_RETRY_S = 0.25


class Backoff:
    """Waits twice as long after each failure, up to a limit."""

    def __init__(self, longest_s: float = 8) -> None:
        self._longest_s = longest_s
        self._next_s = FIRST_RETRY_S

    def reset(self) -> None:
        self._next_s = FIRST_RETRY_S

    async def wait(self) -> None:
        await asyncio.sleep(self._next_s)
        self._next_s = min(2 * self._next_s, self._longest_s)
