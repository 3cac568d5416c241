"""What reaches the log, and what never does."""

import logging
import os
import sys
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from stationd.cli.commands import app
from stationd.core.redaction import without_logins
from stationd.service.logs import Formatter, Writer, is_journal
from stationd.service.repeats import Repeats
from tests.support.virtual_time import elapse, now


def record(message, level=logging.INFO, trace=None):
    return logging.LogRecord("test", level, "", 0, "%s", (message,), trace)


@given(st.text("\n\r\x00\x0b\x1b\x85\u2028<0> aé"))
def test_no_text_can_pose_as_another_record(text):
    formatter = Formatter([], for_journal=True)
    (line,) = formatter.format(record(text, logging.WARNING)).splitlines()
    assert line.startswith("<4>") and line.isprintable()
    error = ValueError(text)
    first, *rest = formatter.format(record("x", logging.ERROR, (ValueError, error, None))).split(
        "\n"
    )
    assert first == "<3>x" and all(each.startswith("<3>  | ") for each in rest)


def test_no_line_is_long_enough_for_the_journal_to_split():
    assert len(Formatter([], for_journal=True).format(record("\U000e0001" * 99_999))) < 48 * 1024


def test_only_the_journals_own_stream_is_taken_for_it(tmp_path, monkeypatch):
    with (tmp_path / "a").open("w") as journal, (tmp_path / "b").open("w") as other:
        found = os.fstat(journal.fileno())
        monkeypatch.setenv("JOURNAL_STREAM", f"{found.st_dev}:{found.st_ino}")
        assert is_journal(journal) and not is_journal(other)
    line = Formatter([], for_journal=False).format(record("hello"))
    assert line[:4].isdecimal() and line.endswith(" INFO hello")


def test_a_log_that_nobody_reads_holds_nothing_up_and_owns_up_later():
    far, near = os.pipe()
    with os.fdopen(far) as reader, os.fdopen(near, "w") as pipe:
        with closing(Writer(sys.stdout, pipe)) as writer:
            for number in range(5000):
                writer.handle(record(f"{number} {'x' * 200}"))
        lines = []
        while "dropped" not in (last := reader.readline()):
            lines.append(last)
    assert lines[0].startswith("0 ") and len(lines) + int(last.split()[0]) == 5000


async def test_a_device_that_flaps_is_summed_up_with_how_it_ended(start, caplog):
    station, repeats = await start("coax-switch"), Repeats(now)
    name = next(name for name in station.cables if name != "rig")
    caplog.set_level(logging.INFO)
    caplog.clear()
    for _ in range(8):
        station.cables[name].unplug()
        await station.online(name, False)
        await station.cables[name].plug_in()
        await station.online(name)
    await station.shut_down()
    assert sum(map(repeats.admits, caplog.records)) == 6 and not [*repeats.summaries()]
    assert repeats.admits(record("something else", logging.WARNING))
    await elapse(600)
    (summary,) = repeats.summaries()
    assert summary.getMessage() == f"{name} is online (the last of 10 more like it)"
    assert repeats.admits(caplog.records[0])


@pytest.mark.parametrize(
    "text",
    [
        '[mqtt]\nhost = "mqtt://op:CANARY@broker"',
        '[mqtt]\nhost = "op:CANARY@broker"',
        '[[mqtt]]\npassword = "CANARY"',
        f'[[web]]\ntoken = "a CANARY {"x" * 80}"',
        '[web]\npassword = "CANARY"\ntoken = ["CANARY"]\npasword = "CANARY"',
        "[web]\npassword = CANARY",
        '[devices.a]\ndriver = "gs232b"\nport = "socket://op:CANARY@host:23"',
        '[devices.a]\ndriver = "gs232b"\nport = "http://host/?access_token=CANARY"',
        '[devices.a]\ndriver = "tasmota"\nport = "mqtt://op:CANARY@host"',
        f'[programs]\nhost = "tcp://op:CANARY{"x" * 80}@host"',
    ],
)
def test_a_fault_in_the_file_never_quotes_a_password(text, tmp_path):
    (file := tmp_path / "station.toml").write_text(text)
    result = CliRunner().invoke(app, ["check", str(file)])
    assert result.exit_code == 2 and "CANARY" not in result.output


@pytest.mark.parametrize(
    "text",
    [
        "cannot open socket://127.0.0.1:4532: refused",
        "cannot open TCPIP0::meter::5025::SOCKET with @py",
        'web.password: should be text; add password = "several words"',
    ],
)
def test_what_is_no_login_is_left_as_it_is(text):
    assert without_logins(text) == text
