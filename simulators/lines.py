"""An adapter behind pyserial's RFC 2217 server, since a pseudo-terminal has no modem lines."""

import struct
from contextlib import suppress
from typing import Any, cast

from serial.rfc2217 import PortManager

from simulators.framing import take
from simulators.wire import Firmware
from simulators.world.adapter import Adapter


class SerialServer(Firmware):
    """As on Linux, the outputs rise when the port opens, and drop when it closes."""

    takes_one_client = True

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._session: PortManager | None = None
        self._said = b""

    def next_frame(self, pending: bytearray) -> bytes | None:
        return take(pending, len(pending))

    def answer(self, frame: bytes) -> bytes:
        if self._session is None:
            self._adapter.drive_both(True)
            self._session = PortManager(cast(Any, _Uart(self._adapter)), cast(Any, self))
        for byte in frame:
            with suppress(TypeError, LookupError, struct.error):  # pyserial, on a bad message
                list(self._session.filter(bytes([byte])))  # data goes nowhere
        said, self._said = self._said, b""
        return said

    def hang_up(self) -> None:
        self._session = None
        self._adapter.drive_both(False)

    def write(self, data: bytes) -> None:
        self._said += data


def _line(name: str) -> property:
    def read(uart: "_Uart") -> bool:
        outputs = uart.adapter.outputs
        return outputs[name] if name in outputs else uart.adapter.level(name)

    return property(read, lambda uart, raised: uart.adapter.obey(name, raised))


class _Uart:
    """What the server expects of a pyserial port."""

    baudrate, bytesize, parity, stopbits = 9600, 8, "N", 1
    xonxoff = rtscts = break_condition = ri = cd = False
    cts, dsr, dtr, rts = map(_line, ["cts", "dsr", "dtr", "rts"])

    def __init__(self, adapter: Adapter) -> None:
        self.adapter = adapter

    def reset_input_buffer(self) -> None:
        """There is never anything in it."""

    reset_output_buffer = reset_input_buffer
