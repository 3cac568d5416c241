"""Modbus boards whose relays are coils from 0, in RTU or TCP framing."""

import struct
from abc import abstractmethod
from functools import partial

from drivers.errors import CHECK_ITS_CABLE, Refused, Silence, unreadable
from drivers.port import Port
from drivers.relays.base import RelayBoardDriver, bits_of

_READ_COILS = 1
_WRITE_COIL = 5
_EXCEPTION = 0x80
_GATEWAY_EXCEPTIONS = (10, 11)
_HINTS = {1: "it has no coils", 2: "check the channels", 3: "check the channels"}

_TIMEOUT_S = 0.25  # short, because the whole bus waits for a board that is dead
_FRAME_GAP_S = 0.01  # 3.5 characters, down to 4800 baud


class Modbus(RelayBoardDriver):
    channel_counts = range(1, 65)
    options = ("address", "timeout_s")
    shares_a_bus = True

    def __init__(
        self, port: Port, channels: int, address: int = 1, timeout_s: float | None = None
    ) -> None:
        super().__init__(port, channels)
        self._address = address
        self._timeout_s = timeout_s or _TIMEOUT_S

    async def read_relays(self) -> tuple[bool, ...]:
        size = (self._channels + 7) // 8
        request = struct.pack(">BHH", _READ_COILS, 0, self._channels)
        reply = await self._ask(request, 2 + size, tries=2)
        if reply[:2] != bytes([_READ_COILS, size]):
            raise unreadable(reply, "the channels and the driver")
        return bits_of(int.from_bytes(reply[2:], "little"), self._channels)

    async def set_relay(self, channel: int, on: bool) -> None:
        request = struct.pack(">BHH", _WRITE_COIL, channel - 1, 0xFF00 if on else 0)
        if (reply := await self._ask(request, len(request), tries=1)) != request:
            raise unreadable(reply, "the channels and the driver")

    async def _ask(self, request: bytes, length: int, tries: int) -> bytes:
        """Send a request and return the reply. Each is a function code and its data."""
        frame = self._frame(request)
        try:
            reply = await self._port.ask(
                frame,
                partial(self._parse, frame, {request[0]: length, request[0] | _EXCEPTION: 2}),
                timeout_s=self._timeout_s,
                tries=tries,
                pause_s=_FRAME_GAP_S,
            )
        except Silence:
            raise Silence(
                f"no reply from address {self._address} in {self._timeout_s:g} s; {CHECK_ITS_CABLE}"
            ) from None
        if not reply[0] & _EXCEPTION:
            return reply
        if reply[1] in _GATEWAY_EXCEPTIONS:
            raise Silence(f"the gateway has no reply from address {self._address}")
        hint = _HINTS.get(reply[1], "see its manual")
        raise Refused(f"it refuses, with Modbus exception {reply[1]}; {hint}")

    @abstractmethod
    def _frame(self, request: bytes) -> bytes: ...

    @abstractmethod
    def _parse(self, sent: bytes, lengths: dict[int, int], received: bytes) -> bytes | None:
        """Find the reply among noise and others' late ones. `lengths` are by function code."""


class ModbusRtu(Modbus):
    _hears_itself = False

    def _frame(self, request: bytes) -> bytes:
        frame = bytes([self._address]) + request
        return frame + _crc(frame)

    def _parse(self, sent: bytes, lengths: dict[int, int], received: bytes) -> bytes | None:
        # Some adapters echo what is sent, and the echo of a write is just like its reply.
        if _READ_COILS in lengths:
            self._hears_itself = sent in received
        if self._hears_itself:
            received = received.partition(sent)[2]
        for start in range(len(received) - 1):
            if length := lengths.get(received[start + 1]):
                reply = received[start + 1 : start + 1 + length]
                if len(reply) == length and received.startswith(self._frame(reply), start):
                    return reply
        return None


class ModbusTcp(Modbus):
    _transaction = 0

    def _frame(self, request: bytes) -> bytes:
        self._transaction = (self._transaction + 1) % 0x10000
        return struct.pack(">HHHB", self._transaction, 0, len(request) + 1, self._address) + request

    def _parse(self, sent: bytes, lengths: dict[int, int], received: bytes) -> bytes | None:
        for function, length in lengths.items():
            header = sent[:4] + struct.pack(">HB", length + 1, self._address)
            _, found, data = received.partition(header + bytes([function]))
            if found and len(data) >= length - 1:
                return bytes([function]) + data[: length - 1]
        return None


def _crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc.to_bytes(2, "little")
