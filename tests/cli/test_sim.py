"""`sim`, with the programs that would talk to it."""

import json
import subprocess

import pytest

from stationd.config.loader import load_config
from stationd.examples import example
from tests.support.cli import invoke, serving, stationd
from tests.support.peers import free_port, program, wait_for


@pytest.fixture
def file(tmp_path):
    text = example("larae").read_text().replace("takeoff =", 'table = "t.csv"\ntakeoff =')
    text = text.replace("travel = [0, 450]", "speed = 500")
    text = text.replace("[station]", f'[mqtt]\nport = {free_port()}\n[station]\nstate_dir = "s"')
    (tmp_path / "t.csv").write_text("bearing,north,south\n90,0,0\n")
    (tmp_path / "station.toml").write_text(text)
    return tmp_path / "station.toml"


def test_rotctl_probe_and_run_all_meet_the_same_simulators(file, tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    copy = elsewhere / "sim.toml"
    with serving("sim", file, "--out", copy, folder=tmp_path) as sim:
        port = load_config(copy).devices["north"].port
        rotctl = program("rotctl"), "-m", "603", "-r", port
        subprocess.run([*rotctl, "P", "40", "0"], check=True)
        wait_for(lambda: float(subprocess.check_output([*rotctl, "p"]).split()[0]) > 38)
        probed = stationd("probe", copy, "--json", "--trace")
        assert probed.returncode == 0
        assert json.loads(probed.stdout)["north"]["bearing"] == pytest.approx(40, abs=3)
        assert "north > 'C2\\r'" in probed.stderr and "box_a < 00 00" in probed.stderr
        with serving("run", copy, folder=elsewhere):
            busy = invoke("probe", copy)
        assert busy.returncode == 1 and "another program has it open" in busy.stdout
        assert "1 of 6 devices are ok" in busy.stdout
    assert sim.returncode == 0 and not copy.exists()
    assert [path.name for path in (tmp_path / "s").iterdir()] == ["simulated"]


def test_the_copy_never_replaces_a_users_file(file):
    before = file.read_text()
    ended = stationd("sim", file, "--out", file)
    assert ended.returncode == 1 and "exists" in ended.stderr
    assert file.read_text() == before
