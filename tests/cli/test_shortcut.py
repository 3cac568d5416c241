"""`send` and `status` load little, and behave as they would through typer and pydantic."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict
from unittest.mock import Mock

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from stationd.cli import client, shortcut
from stationd.cli.broker_options import broker, is_plainly_valid
from stationd.cli.reference import every_verb
from stationd.config.fields import Inventory
from stationd.config.general import MqttConfig
from stationd.interfaces.mqtt.settings import ClientSettings, password_of
from tests.support.cli import FROM_THE_CHECKOUT, invoke, serving, stationd
from tests.support.peers import free_port, process

HEAVY = {"aiohttp", "drivers", "numpy", "pydantic", "rich", "stationd.station", "typer"}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Leads to a running demo. Only its [mqtt] is sound."""
    folder, port = tmp_path_factory.mktemp("demo"), free_port()
    (folder / "station.toml").write_text(f"[mqtt]\nport = {port}\n[devices.rig]\ndriver = 7\n")
    options = "--mqtt-port", port, "--web-port", free_port(), "--state-dir", "state", "--speed", 100
    with serving("demo", *options, folder=folder):
        yield folder / "station.toml"


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("send larae point 70", 0),
        ("send larae point 70 long_path=true --json", 0),
        ("send larae point 400", 1),
        ("status", 0),
    ],
)
def test_nothing_heavy_is_imported(file, line, status):
    timed = sys.executable, "-X", "importtime", "-m", "stationd"
    by_hand = {key: value for key, value in os.environ.items() if key != "JOURNAL_STREAM"}
    ended = stationd(*line.split(), "--config", file, command=timed, env=by_hand)
    imported = {each.rpartition("|")[2].strip() for each in ended.stderr.splitlines()}
    assert ended.returncode == status and "paho.mqtt.client" in imported
    assert imported & HEAVY == set()


def test_the_daemon_reads_a_bare_value_beside_other_arguments(file):
    ended = invoke("send", "larae", "point", 70, "long_path=true", "--json", "--config", file)
    assert json.loads(ended.stdout)["result"]["bearing"] == pytest.approx(250, abs=1)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("larae point 70 bearing=80", 2, "'bearing' is given twice"),
        ("larae point 70 bare=80", 2, "given twice"),
        ("sim truth 5", 2, "takes no argument, but got '5'"),
        ("larae point 400", 1, "(bad_argument)"),
        ("larae dance 5", 1, "(unknown_verb)"),
    ],
)
def test_a_bare_value_with_no_place_is_bad_input(file, line, status, message):
    ended = invoke("send", *line.split(), "--config", file)
    assert ended.returncode == status and message in ended.stderr


def test_a_refusal_gives_the_key_at_fault_and_the_command_to_type(file):
    def send(line):
        return invoke("send", *line.split(), "--config", file)

    assert send("dipole sweep from_mhz=0").stderr == (
        "dipole sweep failed (bad_argument): "
        "the start frequency should be at least 0.1 MHz, not 0\n  Argument: from_mhz\n"
    )
    send("dipole lock on")
    assert "atu is locked" in invoke("status", "--config", file).stdout
    typed = send("dipole bypass").stderr.partition("\n  Unlock: stationd send ")[2]
    assert send(typed).returncode == send("dipole bypass").returncode == 0


def test_no_verb_has_an_argument_that_the_payload_keeps_for_itself():
    assert not {key for verb in every_verb() for key in verb.arguments.model_fields} & {
        "id",
        "bare",
    }


def test_a_terminal_is_shown_a_bar_and_the_messages(file):
    ours, theirs = pty.openpty()
    line = *FROM_THE_CHECKOUT, "send", "dipole", "tune", "--config", file
    terminal = {"stderr": theirs, "env": os.environ | {"TERM": "xterm"}}
    with (
        os.fdopen(ours, "rb", 0) as screen,
        process(*line, stdout=subprocess.DEVNULL, **terminal) as child,
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # the other end has closed
            while chunk := screen.read(4096):
                shown += chunk
        assert child.wait() == 0
    assert b"reading 1: SWR" in shown and b"dipole tune" in shown


def test_output_that_nobody_reads_is_no_crash(file):
    reader, writer = os.pipe()
    os.close(reader)
    line = *FROM_THE_CHECKOUT, "status", "--config", file
    ended = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (1, b"")


@pytest.fixture
def calls(monkeypatch):
    calls = Mock()
    monkeypatch.setattr(client, "send", calls.send)
    monkeypatch.setattr(client, "status", calls.status)
    return calls.mock_calls


@pytest.mark.parametrize(
    "variables", [{}, {"STATIOND_MQTT_PORT": "7", "STATIOND_CONFIG": "b.toml"}]
)
@pytest.mark.parametrize(
    "line",
    [
        "status",
        "status --json --host shack.local --prefix=a/b --mqtt-port 5",
        "send beam stop --port 5 --mqtt-port=6 --config a.toml",
        "send --json beam point -33.9,151.2 long_path=true",
        "send beam --port 5 point New Zealand",
    ],
)
def test_a_line_is_read_as_typer_reads_it(line, variables, calls, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        (tmp_path / f"{name}.toml").write_text(f'[mqtt]\nprefix = "{name}"\n')
    for variable in variables.items():
        monkeypatch.setenv(*variable)
    assert shortcut.run(line.split()) and invoke(*line.split()).returncode == 0
    ours, typers = calls
    assert ours == typers


@pytest.mark.parametrize(
    "line",
    ["", "run x", "send beam", "send a b --help", "send a b --port", "status --port x", "status 1"],
)
def test_any_other_line_is_left_to_typer(line, calls):
    assert not shortcut.run(line.split()) and not calls


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "station.toml: the file cannot be read"),
        ("[mqtt]\nhost = shack", 'line 2: not valid TOML (Invalid value); put text in "quotes"'),
        ('[mqtt]\nhots = "shack"', "station.toml: mqtt.hots: unknown key; did you mean 'host'?"),
        ('[mqtt]\nhost = "op:s3cret@shack"', "mqtt.host: should be a bare name"),
        ("mqtt = 5", "mqtt: should be a table"),
    ],
)
def test_a_faulty_file_is_explained(text, message, tmp_path):
    if text:
        (tmp_path / "station.toml").write_text(text)
    ended = invoke("status", "--config", "station.toml", cwd=tmp_path)
    assert ended.returncode == 2 and message in ended.stderr and "s3cret" not in ended.stderr


VALUES = {
    "host": ["shack.local", "::1", "a..b", "", 5],
    "port": [1, 65535, 0, 65536, True, "1883"],
    "prefix": ["a/b", "a/", "#"],
    "username": ["op", ""],
    "password": ["s3cret", "", 5],
    "tls": [True, False, 1],
    "ca_file": ["ca.pem", "~/ca.pem", "", "a\nb"],
}


def test_the_client_knows_every_key_of_the_section():
    assert [*VALUES] == [*asdict(ClientSettings())] == [*MqttConfig.model_fields]


@given(
    st.fixed_dictionaries(
        {}, optional={k: st.just(each[0]) | st.sampled_from(each) for k, each in VALUES.items()}
    )
)
def test_a_section_is_read_as_the_daemon_reads_it(tmp_path_factory, table):
    file = tmp_path_factory.getbasetemp() / "section.toml"
    file.write_text(tomli_w.dumps({"mqtt": table}))
    try:
        config = MqttConfig.model_validate(table, context=Inventory(file.parent))
    except ValueError:
        assert not is_plainly_valid(table)
    else:
        settings = broker(file, None, None, None)
        assert asdict(settings) == dict(config) | {"password": password_of(config)}
        assert settings.address == config.address
