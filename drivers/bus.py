"""A serial line that several devices share, such as RS-485."""

import asyncio
from collections.abc import Callable

from drivers.errors import LinkError
from drivers.serial_line import LineSettings, SerialLine
from drivers.turns import Turns

# A process can open a port only once, so it is the process that keeps this list.
_open_buses: dict[str, "_Bus"] = {}


class BusTap:
    """One device's SerialLine on a bus. The first tap opens the line, and the last closes it."""

    def __init__(
        self,
        settings: LineSettings,
        on_data: Callable[[bytes], None],
        on_lost: Callable[[LinkError], None],
    ) -> None:
        self.on_data = on_data
        self.on_lost = on_lost
        self._bus = _open_buses.get(settings.url) or _Bus(settings)
        self._bus.taps.add(self)
        self.turns = self._bus.turns

    async def open(self) -> None:
        await asyncio.shield(self._bus.opening)

    async def write(self, data: bytes) -> None:
        self._bus.asker = self
        await self._bus.line.write(data)

    async def pulse_rts(self, seconds: float) -> None:
        raise LinkError("a bus has no RTS line for any one device")

    def close(self) -> None:
        self._bus.taps.discard(self)
        if not self._bus.taps:
            self._bus.close()


class _Bus:
    def __init__(self, settings: LineSettings) -> None:
        self.taps: set[BusTap] = set()
        self.asker: BusTap | None = None
        self.turns = Turns()
        self.line = SerialLine(settings, self._receive, self._lose)
        self.opening = asyncio.create_task(self.line.open())
        self._url = settings.url
        _open_buses[self._url] = self

    def close(self) -> None:
        if _open_buses.get(self._url) is self:
            del _open_buses[self._url]
            self.opening.cancel()
            self.line.close()

    def _receive(self, data: bytes) -> None:
        if self.asker:
            self.asker.on_data(data)

    def _lose(self, reason: LinkError) -> None:
        self.close()
        for tap in list(self.taps):
            tap.on_lost(reason)
