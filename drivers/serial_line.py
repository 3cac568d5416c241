"""A pyserial connection that never blocks the event loop."""

import asyncio
import errno
import os
import socket
import struct
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

import serial

from drivers.errors import LinkError, cannot_open, connection_lost

if sys.platform != "win32":
    import fcntl
    import termios
    import tty

T = TypeVar("T")

_WRITE_S = 1.0  # a virtual COM port stalls if the program at its far end does
_MODEM_LINES_S = 7.0  # over RFC 2217, pyserial allows 3 s for each end of a pulse
_DRAIN_S = 0.3


@dataclass(frozen=True)
class LineSettings:
    url: str
    baud: int = 9600
    # Low unless asked for: DTR and RTS key many radios and reset many Arduinos.
    dtr: bool = False
    rts: bool = False
    # With a library, the URL is a VISA resource, and VISA times its own replies.
    visa_library: str | None = None
    timeout_s: float = 3
    parity: str = serial.PARITY_NONE
    stop_bits: int = 1
    flow_control: str = "none"  # or "rtscts"
    # Every port that is opened on a bus takes its turn on the one line.
    is_bus: bool = False
    # Only its modem lines are wanted. Over RFC 2217, the driver then speaks the protocol itself.
    is_for_lines: bool = False
    # A command still unsent at closing would do more harm late than lost.
    drops_unsent: bool = False
    # For an MQTT broker.
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None


class SerialLine:
    """One connection, from open to close. It is not reused.

    The loop watches the file descriptor where there is one, and reads and writes it directly:
    pyserial would first `select` it, which is slow, and fails for a descriptor over 1023.
    RFC 2217 and Windows COM ports have none, and get a reader thread.
    """

    def __init__(
        self,
        settings: LineSettings,
        on_data: Callable[[bytes], None],
        on_lost: Callable[[LinkError], None],
    ) -> None:
        self._settings = settings
        self._on_data = on_data
        self._on_lost = on_lost
        self._loop = asyncio.get_running_loop()
        # A thread of its own, so that a connect that hangs starves nobody else.
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="serial")
        self._url = settings.url
        if settings.is_for_lines and self._url.startswith("rfc2217://"):
            self._url = self._url.replace("rfc2217", "socket", 1).partition("?")[0]
        self._is_socket = self._url.startswith("socket://")
        self._has_descriptor = self._is_socket or (
            sys.platform != "win32" and "://" not in settings.url
        )
        self._serial: serial.Serial | None = None
        self._socket: socket.socket | None = None  # a duplicate of pyserial's own
        self._watched: int | None = None
        self._closed = self._is_stalled = False

    async def open(self) -> None:
        try:
            port = await self._loop.run_in_executor(self._worker, self._open_blocking)
        except (OSError, ValueError) as error:
            raise cannot_open(self._settings.url, error) from error
        if self._has_descriptor:
            self._watched = port.fileno()
            self._loop.add_reader(self._watched, self._read_ready, self._watched)
        else:
            threading.Thread(target=self._read_until_closed, args=(port,), daemon=True).start()

    async def write(self, data: bytes) -> None:
        if self._closed or self._serial is None:
            raise LinkError("the port is closed")
        try:
            if self._socket:
                written: int | None = self._socket.send(data)
            elif self._watched is not None:
                written = os.write(self._watched, data)
            else:
                written = await self._in_thread(lambda port: port.write(data), _WRITE_S)
        except OSError as error:
            raise connection_lost(error) from error
        if written != len(data):
            raise LinkError("the port takes no more data")

    async def pulse_rts(self, seconds: float) -> None:
        try:
            await self._in_thread(partial(_pulse_rts, seconds), _MODEM_LINES_S)
        except (OSError, ValueError) as error:
            # A pseudo-terminal has no such line, and whatever is behind it needs none.
            if getattr(error, "errno", None) not in (errno.ENOTTY, errno.EINVAL):
                raise connection_lost(error) from error

    async def read_levels(self) -> dict[str, bool]:
        return await self._on_modem_lines(_read_levels)

    async def set_level(self, output: str, raised: bool) -> None:
        await self._on_modem_lines(lambda port: setattr(port, output, raised))

    def close(self) -> None:
        """Stop listening at once. pyserial sleeps while it closes, so that goes to the thread."""
        if self._closed:
            return
        self._closed = True
        if self._watched is not None:
            self._loop.remove_reader(self._watched)
            if self._socket:
                # A server that takes one client must see this one leave before the next comes.
                with suppress(OSError):
                    self._socket.shutdown(socket.SHUT_RDWR)
        if self._is_stalled:  # closing is what frees the worker, and lets the port be opened again
            threading.Thread(target=self._close_blocking, daemon=True).start()
        else:
            self._worker.submit(self._close_blocking)
        self._worker.shutdown(wait=False)

    async def _in_thread(self, action: Callable[[serial.Serial], T], within_s: float) -> T:
        """Run a call that may block. If it does so for too long, the connection is lost."""
        if self._closed or self._serial is None:
            raise LinkError("the port is closed")
        try:
            async with asyncio.timeout(within_s):
                return await self._loop.run_in_executor(self._worker, action, self._serial)
        except (TimeoutError, serial.SerialTimeoutException):
            self._is_stalled = True
            reason = LinkError(f"connection lost: {self._url} has stalled for {within_s:g} s")
            self._on_lost(reason)
            raise reason from None

    async def _on_modem_lines(self, action: Callable[[serial.Serial], T]) -> T:
        try:
            return await self._in_thread(action, _MODEM_LINES_S)
        except OSError as error:
            if error.errno in (errno.ENOTTY, errno.EINVAL):
                raise LinkError(f"{self._url} has no modem lines") from error
            raise connection_lost(error) from error

    def _open_blocking(self) -> serial.Serial:
        port = serial.serial_for_url(self._url, self._settings.baud, do_not_open=True)
        port.parity = self._settings.parity
        port.stopbits = self._settings.stop_bits
        port.rtscts = self._settings.flow_control == "rtscts"
        port.dtr = self._settings.dtr
        port.rts = self._settings.rts or port.rtscts
        port.exclusive = True
        if self._has_descriptor:
            port.timeout = port.write_timeout = 0
        else:
            port.timeout = 0.2
            if "://" not in self._url:  # pyserial has none for RFC 2217
                port.write_timeout = _WRITE_S
        port.open()
        self._serial = port
        if self._settings.drops_unsent and (link := getattr(port, "_socket", None)):
            drop_unsent_on_close(link)
        if self._is_socket:
            self._socket = socket.fromfd(port.fileno(), socket.AF_INET, socket.SOCK_STREAM)
            self._socket.setblocking(False)
            # Nagle's algorithm would hold a query back behind a command that has no reply.
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        elif self._settings.is_for_lines:
            _guard_outputs(port)
        return port

    def _close_blocking(self) -> None:
        if self._serial is None:
            return
        if self._settings.is_for_lines:
            with suppress(OSError):
                self._serial.dtr = self._serial.rts = False
        if self._serial.rtscts and "://" not in self._url:
            _discard_held_up_output(self._serial)
        # pyserial leaves the socket open when the peer has already reset it.
        leftover = getattr(self._serial, "_socket", None)
        with suppress(OSError):
            self._serial.close()
        for each in filter(None, (leftover, self._socket)):
            each.close()

    def _read_ready(self, descriptor: int) -> None:
        try:
            if data := self._socket.recv(4096) if self._socket else os.read(descriptor, 4096):
                self._on_data(data)
            else:
                self._on_lost(LinkError("connection lost: it has hung up, or been unplugged"))
        except BlockingIOError:
            pass
        except OSError as error:
            self._on_lost(connection_lost(error))

    def _read_until_closed(self, port: serial.Serial) -> None:
        try:
            while not self._closed:
                if data := port.read(port.in_waiting or 1):
                    self._from_thread(partial(self._on_data, data))
        except Exception as error:  # closing a port under a read raises all sorts
            self._from_thread(partial(self._on_lost, connection_lost(error)))

    def _from_thread(self, callback: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(lambda: None if self._closed else callback())


def drop_unsent_on_close(link: socket.socket) -> None:
    """Make a socket discard unsent data when it closes.

    Otherwise the system would go on sending for minutes, perhaps after a new connection is made.
    """
    no_lingering = struct.pack("hh" if sys.platform == "win32" else "ii", 1, 0)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, no_lingering)


def _discard_held_up_output(port: serial.Serial) -> None:
    """While CTS is low, closing would wait half a minute, and then perhaps send old commands."""
    deadline = time.monotonic() + _DRAIN_S
    with suppress(Exception):  # termios has an error of its own
        while port.out_waiting:
            if time.monotonic() > deadline:
                port.reset_output_buffer()
                return
            time.sleep(0.01)


def _guard_outputs(port: serial.Serial) -> None:
    if sys.platform != "win32":
        # Linux raises both for anyone who opens the port, even to find it locked.
        fcntl.ioctl(port, termios.TIOCEXCL)
        # They must drop if this process is killed, whatever the port's last user chose.
        attributes = termios.tcgetattr(port)
        attributes[tty.CFLAG] |= termios.HUPCL
        termios.tcsetattr(port, termios.TCSANOW, attributes)


def _read_levels(port: serial.Serial) -> dict[str, bool]:
    if sys.platform == "win32":
        levels = {"cts": port.cts, "dsr": port.dsr, "dtr": port.dtr, "rts": port.rts}
        _ = port.in_waiting  # unlike those, this fails if the adapter has gone
        return levels
    (bits,) = struct.unpack("I", fcntl.ioctl(port, termios.TIOCMGET, bytes(4)))
    names = ("cts", "dsr", "dtr", "rts")
    return {name: bool(bits & getattr(termios, f"TIOCM_{name.upper()}")) for name in names}


def _pulse_rts(seconds: float, port: serial.Serial) -> None:
    port.rts = True
    time.sleep(seconds)
    port.rts = False
    time.sleep(0.001)
