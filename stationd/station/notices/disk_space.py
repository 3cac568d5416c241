"""Watches the room that is left in the state folder."""

import asyncio
import shutil
from collections.abc import Iterator
from pathlib import Path

from stationd.core.notice import Condition, Notice, Severity
from stationd.station.notices.standing import Notices

_LEAST_FREE_BYTES = 20_000_000
_LOOK_S = 60


class DiskSpace:
    def __init__(self, folder: Path, notices: Notices) -> None:
        self._folder = folder
        self._notices = notices
        self._free_bytes: int | None = None
        notices.add_source(self._too_little)

    async def watch(self) -> None:
        while True:
            await self.measure()
            await asyncio.sleep(_LOOK_S)

    async def measure(self) -> int:
        """Return the bytes that are free."""
        try:
            self._free_bytes = (await asyncio.to_thread(shutil.disk_usage, self._folder)).free
        except OSError:
            self._free_bytes = 0
        self._notices.refresh()
        return self._free_bytes

    def _too_little(self) -> Iterator[Notice]:
        if self._free_bytes is not None and self._free_bytes < _LEAST_FREE_BYTES:
            message = f"the state folder has {self._free_bytes / 1e6:.0f} MB free"
            remedy = "Make room on its disk, or soon nothing more can be stored."
            yield Notice(Condition.DISK_FULL, "station", Severity.WARNING, message, remedy)
