"""The same driver over each kind of port."""

import asyncio
import random
import socket
import termios
import threading
from contextlib import asynccontextmanager, suppress

import pytest
import serial
from serial import rfc2217

from drivers.errors import LinkError, PortError
from drivers.port import Port
from drivers.rotators.gs232 import Gs232
from drivers.serial_line import LineSettings
from simulators.rotators import gs232
from simulators.wire import LoopbackCable, TerminalCable
from simulators.world.rotator import Rotator
from stationd.core import causes
from tests.support.peers import free_port

pytestmark = pytest.mark.real_time


class SerialServer(LoopbackCable):
    """pyserial's own RFC 2217 server, in front of a simulator."""

    def __init__(self, firmware):
        super().__init__(firmware)
        self.uart = serial.serial_for_url("loop://")
        self._manager = None
        self._said = bytearray()

    async def plug_in(self):
        await super().plug_in()
        self._manager = None
        self.url = self.url.replace("socket", "rfc2217")

    def write(self, data):
        self._said += data

    def converse(self, pending, data, session=None):
        self._manager = self._manager or rfc2217.PortManager(self.uart, self)
        reply = super().converse(pending, b"".join(self._manager.filter(data)))
        said, self._said = bytes(self._said), bytearray()
        return said + b"".join(self._manager.escape(reply))


@asynccontextmanager
async def controller(kind, folder, **settings):
    rotator = Rotator(random.Random(0))
    rotator.reading_noise = 0
    rotator.place(123)
    firmware = gs232.Gs232(rotator, "B")
    cable = kind(firmware, folder / "tty") if kind is TerminalCable else kind(firmware)
    await cable.plug_in()
    port = Port(LineSettings(cable.url, **settings))
    try:
        await port.open()
        yield cable, port
    finally:
        port.close()
        cable.unplug()


@pytest.mark.parametrize("kind", [TerminalCable, LoopbackCable, SerialServer])
async def test_works_notices_an_unplug_and_reopens_by_the_same_name(kind, tmp_path):
    async with controller(kind, tmp_path) as (cable, port):
        assert await Gs232(port).read_position() == 123

        cable.unplug()
        with suppress(LinkError):
            await Gs232(port).read_position()
        await asyncio.wait_for(port.closed.wait(), 30)

        await cable.plug_in()
        await port.open()
        assert await Gs232(port).read_position() == 123


@pytest.mark.parametrize("settings", [{}, {"dtr": True}, {"rts": True, "baud": 4800}])
async def test_dtr_and_rts_stay_low_unless_asked_for(settings, tmp_path):
    async with controller(SerialServer, tmp_path, **settings) as (cable, _):
        found = {"dtr": cable.uart.dtr, "rts": cable.uart.rts, "baud": cable.uart.baudrate}
        assert found == {"dtr": False, "rts": False, "baud": 9600} | settings


async def test_stop_bits_and_flow_control_reach_a_serial_server(tmp_path):
    async with controller(SerialServer, tmp_path, stop_bits=2, flow_control="rtscts") as (cable, _):
        assert (cable.uart.stopbits, cable.uart.rtscts) == (2, True)


@pytest.mark.parametrize(
    ("settings", "flags"),
    [({}, 0), ({"stop_bits": 2}, termios.CSTOPB), ({"flow_control": "rtscts"}, termios.CRTSCTS)],
)
async def test_stop_bits_and_flow_control_reach_a_terminal(settings, flags, tmp_path):
    async with controller(TerminalCable, tmp_path, **settings) as (_, port):
        with (tmp_path / "tty").open("rb", buffering=0) as terminal:
            assert termios.tcgetattr(terminal)[2] & (termios.CSTOPB | termios.CRTSCTS) == flags
        assert await Gs232(port).read_position() == 123


async def test_a_write_that_stalls_ends_the_connection_and_frees_the_port(monkeypatch):
    """Like a Windows COM port, this one is written from a thread, until it is closed."""
    stalled, closed = serial.serial_for_url("loop://", do_not_open=True), threading.Event()
    stalled.write, close = lambda data: closed.wait(30), stalled.close
    stalled.close = lambda: (closed.set(), close())
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: stalled)
    monkeypatch.setattr("drivers.serial_line._WRITE_S", 0.05)
    port = Port(LineSettings("loop://"))
    await port.open()
    sends = port.send(b"poll"), port.send(b"unkey", urgent=True)
    for outcome in await asyncio.gather(*sends, return_exceptions=True):
        assert isinstance(outcome, LinkError) and "stalled" in str(outcome)
    assert port.closed.is_set() and await asyncio.to_thread(closed.wait, 10)


async def why_it_will_not_open(url):
    with pytest.raises(PortError) as raised:
        await Port(LineSettings(url)).open()
    return causes.of_link(raised.value.error)


async def test_a_port_has_one_owner(tmp_path):
    async with controller(TerminalCable, tmp_path) as (cable, _):
        assert await why_it_will_not_open(cable.url) == "another program has it open"


async def test_says_why_a_port_will_not_open(tmp_path):
    assert "is it plugged in" in await why_it_will_not_open(str(tmp_path / "ttyUSB9"))
    (tmp_path / "notes").touch()
    for wrong in (tmp_path, tmp_path / "notes"):
        assert "not a working serial port" in await why_it_will_not_open(str(wrong))
    for scheme in ("socket", "rfc2217"):
        url = f"{scheme}://127.0.0.1:{free_port()}"
        assert "nothing is listening" in await why_it_will_not_open(url)


async def test_a_wake_up_pulse_on_rts_ends_before_the_request(tmp_path):
    async with controller(SerialServer, tmp_path) as (cable, port):
        happened = []
        cable.uart._update_rts_state = lambda: happened.append(cable.uart.rts)
        cable.before_command = happened.append
        await port.ask(b"C\r", lambda reply: b"123" in reply or None, wake_s=0.004, timeout_s=30)
        assert happened == [True, False, b"C"]


async def test_a_terminal_that_has_no_rts_still_works(tmp_path):
    async with controller(TerminalCable, tmp_path) as (_, port):
        assert await port.ask(b"C\r", lambda reply: reply or None, wake_s=0.004, timeout_s=30)


@pytest.mark.parametrize("drops_unsent", [False, True])
async def test_what_a_stalled_peer_had_not_taken_can_be_dropped_at_closing(drops_unsent):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        port = Port(LineSettings(url, drops_unsent=drops_unsent))
        await port.open()
        await port.send(b"." * 8000 + b"command")
        worker = port._line._worker
        port.close()
        await asyncio.to_thread(worker.shutdown)
        received = b""
        with server.accept()[0] as peer, suppress(ConnectionResetError):
            while data := peer.recv(8192):
                received += data
        assert (b"command" in received) is not drops_unsent
