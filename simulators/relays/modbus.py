"""Modbus relay boards that read coils and write one. Each ignores every address but its own."""

from functools import reduce

from simulators.framing import take
from simulators.wire import Firmware
from simulators.world.relay import RelayBoard

_BAD_FUNCTION, _BAD_ADDRESS, _BAD_VALUE = 1, 2, 3


class _Modbus(Firmware):
    def __init__(self, board: RelayBoard, address: int) -> None:
        self._board = board
        self._address = address

    def _obey(self, request: bytes) -> bytes:
        function, coils = request[0], self._board.coils
        first, value = int.from_bytes(request[1:3]), int.from_bytes(request[3:5])
        if function not in (1, 5):
            return bytes([function | 0x80, _BAD_FUNCTION])
        if value == 0 if function == 1 else value not in (0, 0xFF00):
            return bytes([function | 0x80, _BAD_VALUE])
        if first + (value if function == 1 else 1) > len(coils):
            return bytes([function | 0x80, _BAD_ADDRESS])
        if function == 5:
            self._board.drive(first + 1, value != 0)
            return request
        asked = coils[first : first + value]
        octets = [sum(on << n for n, on in enumerate(asked[i : i + 8])) for i in range(0, value, 8)]
        return bytes([function, len(octets), *octets])


class ModbusRtu(_Modbus):
    def next_frame(self, pending: bytearray) -> bytes | None:
        """A real board frames by pauses. This one knows that a request has eight bytes."""
        while len(pending) >= 8:
            if _remainder(pending[:8]) == 0:
                return take(pending, 8)
            del pending[0]
        return None

    def answer(self, frame: bytes) -> bytes:
        if frame[0] != self._address:
            return b""
        reply = frame[:1] + self._obey(frame[1:-2])
        return reply + _remainder(reply).to_bytes(2, "little")


class ModbusTcp(_Modbus):
    def next_frame(self, pending: bytearray) -> bytes | None:
        return take(pending, 6 + int.from_bytes(pending[4:6]))

    def answer(self, frame: bytes) -> bytes:
        if len(frame) < 8 or frame[6] != self._address:
            return b""
        reply = frame[6:7] + self._obey(frame[7:])
        return frame[:4] + len(reply).to_bytes(2) + reply


def _remainder(data: bytes | bytearray) -> int:
    """CRC-16, a bit at a time as it goes down the wire. Over a sound frame it is zero."""
    bits = (byte >> n & 1 for byte in data for n in range(8))
    return reduce(lambda crc, bit: crc // 2 ^ 0xA001 * (crc % 2 != bit), bits, 0xFFFF)
