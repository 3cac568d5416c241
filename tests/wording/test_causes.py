"""Errors of the system and of libraries, provoked for real wherever this computer can."""

import errno
import socket
import sqlite3
from contextlib import closing

import pytest
import serial
from pyvisa import VisaIOError
from pyvisa.constants import StatusCode

from drivers.errors import PortError
from drivers.port import Port
from drivers.serial_line import LineSettings
from stationd.core import causes
from tests.support.wording import faults_in


def raised_by(action):
    try:
        action()
    except Exception as error:
        return error
    raise AssertionError("it did not fail")


def on_windows(text):
    """These are from operators' reports to pyserial, which words them so in serialwin32.py."""
    return serial.SerialException(text)


@pytest.mark.parametrize(
    ("error", "was_open", "words"),
    [
        (OSError(errno.EIO, "Input/output error"), True, "its cable was unplugged"),
        (OSError(errno.EIO, "Input/output error"), False, "not a working serial port"),
        (ConnectionResetError(errno.ECONNRESET, "Connection reset by peer"), True, "it hung up"),
        (OSError(errno.EHOSTUNREACH, "No route to host"), False, "does not answer"),
        (OSError(errno.ENOBUFS, "No buffer space available"), True, "no buffer space available"),
        (ConnectionRefusedError(10061, "Es konnte keine Verbindung…"), False, "nothing is listen"),
        (VisaIOError(StatusCode.error_resource_not_found), False, "no such instrument"),
        (VisaIOError(StatusCode.error_invalid_mask), True, causes.SEE_THE_LOG),
        (ValueError("Please install PyUSB to use this"), False, "needs the package PyUSB for"),
        (KeyError("x"), True, causes.SEE_THE_LOG),
        (
            on_windows("could not open port 'COM3': PermissionError(13, 'Accès refusé.', None, 5)"),
            False,
            "another program has it open",
        ),
        (
            on_windows("could not open port 'COM9': FileNotFoundError(2, 'Not found.', None, 2)"),
            False,
            "is it plugged in",
        ),
        (
            on_windows("ClearCommError failed (PermissionError(13, 'Access denied', None, 5))"),
            True,
            "its cable was unplugged",
        ),
    ],
)
def test_a_link_that_fails(error, was_open, words):
    assert words in causes.of_link(error, was_open=was_open)


@pytest.mark.parametrize(
    ("port", "visa_library", "words"),
    [
        ("socket://127.0.0.1:1?colour=red", None, "unknown option"),
        ("ASRL/no/such/tty::INSTR", "@py", "is it plugged in"),
        ("ASRL1::INSTR", "/no/such/libvisa.so", "the VISA library is not installed"),
    ],
)
async def test_a_port_that_its_library_refuses(port, visa_library, words):
    with pytest.raises(PortError) as raised:
        await Port(LineSettings(port, visa_library=visa_library)).open()
    assert words in causes.of_link(raised.value.error)


def test_no_number_of_the_system_leaks_out():
    for number in errno.errorcode:
        error = OSError(number, f"[Errno {number}] odd: b'text'")
        each = causes.of_link(error), causes.of_file(error), causes.of_serving(error)
        assert not any(map(faults_in, each)), number


def test_a_store_that_fails(tmp_path):
    def why(path, *statements):
        def run():
            with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as db:
                for statement in statements:
                    db.execute(statement)

        return causes.of_file(raised_by(run))

    store, fill = tmp_path / "store", "CREATE TABLE big AS SELECT zeroblob(100000)"
    assert why(store, "PRAGMA max_page_count = 2", fill) == "the disk is full"
    assert "read-only" in why(store, "PRAGMA query_only = ON", fill)
    assert "check its folder" in why(tmp_path / "gone" / "store")
    with closing(sqlite3.connect(store, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert why(store, fill) == "another program has locked it"
    store.write_text("a letter, saved over it " * 50)
    assert why(store, fill) == "it is not a store"
    assert "in the way" in causes.of_file(raised_by((store / "runs").mkdir))


def test_a_port_of_its_own_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        error = raised_by(lambda: socket.create_server(taken.getsockname()))
    assert "it is in use" in causes.of_serving(error)
