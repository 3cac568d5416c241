"""`stationd service`, judged by systemd's own reading of what it prints."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from stationd.cli.commands import app
from stationd.examples import example
from stationd.service.unit import Site, unit_for
from tests.support.peers import program

AWKWARD = 'my 100%h ${HOME} $x é; it\'s "a\\b"'


def analyze(unit, folder, *words, **environment):
    (file := folder / "stationd.service").write_text(unit)
    command = program("systemd-analyze"), *words, file
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def as_systemd_reads(unit, folder):
    ended = analyze(unit, folder, "verify", SYSTEMD_LOG_LEVEL="debug")
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def printed(*words):
    result = CliRunner().invoke(app, ["service", *map(str, words)])
    assert result.exit_code == 0, result.output
    return result


def test_with_no_argument_it_is_valid_and_hardened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    unit = printed("--user", "op").stdout
    wanted = "Type=notify", "SupplementaryGroups=dialout", "StateDirectory=stationd", "User=op"
    assert {*wanted, "WatchdogSec=10", "Restart=always"} <= {*unit.splitlines()}
    verified = analyze(unit, tmp_path, "verify")
    assert verified.returncode == 0 and "stationd.service" not in verified.stderr
    rated = analyze(unit, tmp_path, "security", "--offline=true", "--threshold=30")
    assert rated.returncode == 0, rated.stdout


def test_it_hides_no_serial_port_and_no_home(tmp_path):
    site = Site(Path(sys.executable), Path("/home/op/station.toml"), "op")
    read = as_systemd_reads(unit_for(site), tmp_path)
    for setting in ("PrivateDevices: no", "DevicePolicy: auto", "ProtectHome: read-only"):
        assert setting in read
    assert "DeviceAllow" not in read and "PrivateUsers: no" in read


@pytest.mark.parametrize("installed_in", ["my 100%h", AWKWARD])
def test_awkward_paths_stay_whole(installed_in, tmp_path):
    (python := tmp_path / installed_in / "python").parent.mkdir()
    python.symlink_to(sys.executable)
    file, state = Path("/home", AWKWARD, "station.toml"), Path("/srv", AWKWARD)
    read = as_systemd_reads(unit_for(Site(python, file, "op", state_dir=state)), tmp_path)

    def words(line):
        """Its dump quotes as a shell does. $$ becomes $ only as the command is run."""
        parts = re.findall(r'"((?:\\.|[^"])*)"|(\S+)', line)
        return [re.sub(r"\\(.)", r"\1", a or b) for a, b in parts]

    make, run, hook = map(words, re.findall(r"Command Line: (.*)", read))
    escaped = [str(path).replace("$", "$$") for path in (python, file, state)]
    assert run[-5:] == [escaped[0], "-m", "stationd", "run", escaped[1]]
    assert hook[-2:] == ["recover", escaped[1]] and make[-1] == escaped[2]
    assert f"ReadWritePaths: -{state}" in read and f"RequiresMountsFor: {state}" in read


def test_the_files_own_state_dir_and_ports_are_reachable(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = example("coax-switch").read_text()
    Path("station.toml").write_text(text.replace("[station]", '[station]\nstate_dir = "s"'))
    unit = printed().stdout
    assert f" run {tmp_path}/station.toml\n" in unit and f"ReadWritePaths=-{tmp_path}/s\n" in unit

    site = Site(
        Path("/opt/python"), Path("/etc/a.toml"), "op", state_dir=Path("/var/lib/stationd-b")
    )
    assert {"StateDirectory=stationd-b", "PrivateTmp=yes"} <= {*unit_for(site).splitlines()}
    on_a_link = Site(Path("/opt/python"), Path("/etc/a.toml"), "op", other_paths=[Path("/tmp/tty")])
    assert {"PrivateTmp=no", "ReadWritePaths=-/tmp"} <= {*unit_for(on_a_link).splitlines()}


@pytest.mark.parametrize(
    ("name", "user", "words"),
    [
        ("a\nExecStart=b.toml", "op", "cannot hold the path"),
        ("a.toml", "op\nUser=root", "cannot be a service's user"),
        (None, "op", "missing.toml"),
    ],
)
def test_bad_input_prints_no_unit(name, user, words, tmp_path):
    file = tmp_path / (name or "missing.toml")
    if name:
        file.write_text(example("coax-switch").read_text())
    result = CliRunner().invoke(app, ["service", str(file), "--user", user])
    assert (result.exit_code, result.stdout) == (2, "") and words in result.stderr
