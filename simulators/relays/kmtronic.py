"""KMTronic USB relay boards. What they report is the coil drive, not the contacts."""

from simulators.framing import take
from simulators.wire import Firmware
from simulators.world.relay import RelayBoard


class KmTronic(Firmware):
    def __init__(self, board: RelayBoard) -> None:
        self._board = board

    def next_frame(self, pending: bytearray) -> bytes | None:
        while pending and pending[0] != 0xFF:
            del pending[0]
        return take(pending, 3)

    def answer(self, frame: bytes) -> bytes:
        _, channel, action = frame
        coils = self._board.coils
        is_small = len(coils) <= 2
        if (channel, action) == (9, 0) and not is_small:
            return bytes(coils)
        if 1 <= channel <= len(coils):
            if action == 3 and is_small:
                return bytes([0xFF, channel, coils[channel - 1]])
            if action in (0, 1):
                self._board.drive(channel, action == 1)
        return b""
