"""Denkovi's 16-relay USB board, in its virtual COM port version."""

from functools import partial

from drivers.errors import unreadable
from drivers.port import Port
from drivers.relays.base import RelayBoardDriver, agreed, bits_of

_COMMAND_GAP_S = 0.05  # 5 ms is the stated gap, but commands have been corrupted at 20


class Denkovi16(RelayBoardDriver):
    channel_counts = (16,)

    def __init__(self, port: Port, channels: int) -> None:
        super().__init__(port, channels)
        self._last_reply: bytes | None = None

    async def connect(self) -> None:
        self._last_reply = None

    async def read_relays(self) -> tuple[bool, ...]:
        # Any two bytes of noise would pass for a reply, so a change must be read twice.
        self._last_reply = await agreed(partial(self._ask, b"ask//", 2), self._last_reply)
        # Relay 1 is the highest bit.
        return bits_of(int.from_bytes(self._last_reply, "big"), 16)[::-1]

    async def set_relay(self, channel: int, on: bool) -> None:
        await self._ask(f"{channel:02}{'+' if on else '-'}//".encode(), 5, tries=1)

    async def _ask(self, request: bytes, length: int, tries: int = 2) -> bytes:
        parse = partial(_parse_by_length, length)
        return await self._port.ask(request, parse, tries=tries, pause_s=_COMMAND_GAP_S)


def _parse_by_length(length: int, received: bytes) -> bytes | None:
    if len(received) > length:
        raise unreadable(received, "the baud rate and the driver")
    return received if len(received) == length else None
