"""The sessions that were ended before their time, which a copy of the cookie must not revive."""

import asyncio

from stationd.store.preferences import Preferences

_MOST_A_LEVEL = 1000  # each level has its own list, so that visitors cannot push out the operator's


class SignOuts:
    def __init__(self, preferences: Preferences) -> None:
        self._preferences = preferences
        self._changed = asyncio.Event()

    def include(self, level: str, stamp: str) -> bool:
        return stamp in self._of(level)

    async def add(self, level: str, stamp: str) -> None:
        """It takes effect at once, even while the store cannot be written."""
        changed, self._changed = self._changed, asyncio.Event()
        changed.set()
        stamps = [*self._of(level), stamp][-_MOST_A_LEVEL:]
        await self._preferences.set("station", f"signed_out_{level}", stamps)

    async def wait_for(self, level: str, stamp: str) -> None:
        while not self.include(level, stamp):
            await self._changed.wait()

    def _of(self, level: str) -> list[str]:
        return self._preferences.get("station", f"signed_out_{level}") or []
