"""LCUS boards: the kind that reports in text, a query late, and the kind that never speaks."""

from simulators.framing import take
from simulators.wire import Firmware
from simulators.world.relay import RelayBoard

_QUERY = 0xFF
_COMMAND = 0xA0


class Lcus(Firmware):
    def __init__(self, board: RelayBoard, reports: bool) -> None:
        self._board = board
        self._reports = reports
        self._stale: list[bool] | None = None

    def next_frame(self, pending: bytearray) -> bytes | None:
        return take(pending, 4 if pending.startswith(bytes([_COMMAND])) else 1)

    def answer(self, frame: bytes) -> bytes:
        if frame[0] == _QUERY and self._reports:
            coils, self._stale = self._stale or self._board.coils, None
            lines = (f"CH{n}: {'ON ' if on else 'OFF'}\r\n" for n, on in enumerate(coils, 1))
            return "".join(lines).encode()
        if frame[0] == _COMMAND and sum(frame[:3]) % 256 == frame[3]:
            _, channel, action, _ = frame
            if 1 <= channel <= len(self._board.relays) and action in (0, 1):
                self._stale = self._board.coils
                self._board.drive(channel, action == 1)
        return b""
