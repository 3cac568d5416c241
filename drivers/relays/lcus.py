"""LCUS boards, with a CH340. Some report in text, some in binary, and many not at all."""

import re
from functools import partial

from drivers.errors import Silence
from drivers.port import Port
from drivers.relays.base import Coils, RelayBoardDriver, agreed, flags_in

_COMMAND_GAP_S = 0.05  # a frame that follows another at once may be lost


class Lcus(RelayBoardDriver):
    channel_counts = (1, 2, 4, 8)
    options = ("read_back",)

    def __init__(self, port: Port, channels: int, read_back: bool = True) -> None:
        super().__init__(port, channels)
        self._reports = read_back
        self._commanded: dict[int, bool] = {}

    async def connect(self) -> None:
        self._commanded.clear()  # it may have lost power

    async def read_relays(self) -> Coils:
        if not self._reports:
            self._port.require_open()
            return tuple(map(self._commanded.get, range(1, self._channels + 1)))
        try:
            # The first reply can be a stale one.
            return await agreed(partial(self._port.ask, b"\xff", partial(_parse, self._channels)))
        except Silence as silence:
            raise Silence(
                f"{silence}. If this model never replies, set read_back = false"
            ) from None

    async def set_relay(self, channel: int, on: bool) -> None:
        frame = bytes([0xA0, channel, on])
        await self._port.send(frame + bytes([sum(frame)]), pause_s=_COMMAND_GAP_S)
        self._commanded[channel] = on


def _parse(channels: int, received: bytes) -> tuple[bool, ...] | None:
    if received.startswith((b"\0", b"\1")):
        return flags_in(received, channels)
    lines = (rb"CH%d: ?(ON|OFF) *\r?\n" % channel for channel in range(1, channels + 1))
    report = re.search(b"".join(lines), received)
    return tuple(state == b"ON" for state in report.groups()) if report else None
