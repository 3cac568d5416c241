"""The README's tour, and the other commands that talk to a running daemon."""

import csv
import json
import signal
from xml.etree import ElementTree

import pytest

from stationd.examples import example
from tests.support.cli import invoke, serving, stationd
from tests.support.peers import free_port, wait_for


@pytest.fixture
def daemon(tmp_path, monkeypatch):
    port = free_port()
    monkeypatch.setenv("STATIOND_MQTT_PORT", str(port))
    monkeypatch.chdir(tmp_path)
    options = "--mqtt-port", port, "--state-dir", "state", "--speed", 20
    with serving("demo", *options, folder=tmp_path) as child:
        yield child


def send(*words):
    ended = invoke("send", *words, "--json")
    assert ended.returncode == 0, ended
    return json.loads(ended.stdout)["result"]


def state(name):
    return json.loads(invoke("status", "--json").stdout)[name]


def test_steer_switch_tune_and_status(daemon):
    assert "gain 12.0 dBd" in stationd("send", "larae", "point", 70).stdout
    assert send("foursquare", "select", "position=sw")["position"] == "SW"
    tune = stationd("send", "dipole", "tune")
    assert "reading 1: SWR" in tune.stderr
    assert "µH" in tune.stdout

    truth = send("sim", "truth")
    antennas = {each["name"]: each for each in truth["antennas"]}
    assert antennas["larae"]["lobe_bearing"] == pytest.approx(70, abs=1)
    assert antennas["foursquare"]["lobe_bearing"] == 225
    assert antennas["dipole"]["swr"] <= 1.3
    assert truth["hot_switches"] == 0

    send("sim", "frequency", 3.7)
    send("sim", "fault", "north", "kind=unplug")
    send("sim", "key", "on")
    wait_for(lambda: state("rig")["transmitting"] and state("rig")["frequency_mhz"] == 3.7)
    stopped = send("station", "stop")
    assert stopped == {"ended": [], "transmitting": ["rig"], "unreachable": ["north"]}
    shown = stationd("status").stdout
    assert "TRANSMITTING" in shown
    assert "OFFLINE" in shown


def test_scan_and_plot(daemon, tmp_path):
    send("sim", "signal", 200)
    result = send("quad", "scan")
    assert result["peak_bearing"] == pytest.approx(200, abs=6)

    assert stationd("plot").returncode == 0
    assert (tmp_path / "quad-1.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "quad-1.csv").open() as file:
        rows = [[float(row["bearing"]), float(row["level_db"])] for row in csv.DictReader(file)]
    assert rows == result["points"]

    daemon.send_signal(signal.SIGINT)
    assert daemon.wait(30) == 0
    for view in ("xy", "polar"):
        invoke("plot", "quad", "--state-dir", "state", "--view", view, "-o", "one.svg")
        assert ElementTree.parse(tmp_path / "one.svg").getroot().tag.endswith("svg")
        assert ("below the peak" in (tmp_path / "one.svg").read_text()) is (view == "polar")


def test_a_failure_exits_non_zero_with_its_cause(daemon):
    ended = stationd("send", "quad", "point", 400)
    assert ended.returncode == 1
    assert "bad_argument" in ended.stderr
    ended = invoke("send", "quod", "stop", "--json")
    assert (ended.returncode, json.loads(ended.stdout)["error"]["code"]) == (1, "unknown_name")
    assert "no stored run" in invoke("plot").stderr


def test_run_simulate_keeps_its_runs_apart_and_clients_can_share_its_file(tmp_path):
    text = example("coax-switch").read_text().replace("[station]", '[station]\nstate_dir = "s"')
    file = tmp_path / "station.toml"
    file.write_text(f'{text}\n[mqtt]\nport = {free_port()}\nprefix = "shed"\n')
    with serving("run", file, "--simulate", folder=tmp_path):
        assert send("arrays", "point", 100, "--config", file)["position"] == "Africa"
    assert [path.name for path in (tmp_path / "s").iterdir()] == ["simulated"]
