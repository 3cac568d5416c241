"""The commands that need no daemon."""

import csv
import json

import pytest

from stationd.examples import example
from tests.support.cli import invoke, stationd
from tests.support.peers import free_port


def test_check_passes_a_good_file():
    ended = invoke("check", example("demo"))
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "foursquare" in ended.stdout


@pytest.mark.parametrize(("port", "warns"), [("socket://shed.local:7000", True), ("COM9", False)])
def test_check_warns_of_a_board_on_a_network_that_never_answers(port, warns, tmp_path):
    board = f'[devices.shed]\ndriver = "lcus"\nport = "{port}"\nread_back = false\n'
    (file := tmp_path / "station.toml").write_text(f"{example('demo').read_text()}\n{board}")
    ended = invoke("check", file)
    assert ended.returncode == 0 and ("shed never answers" in ended.stdout) is warns


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_bad_file_gets_every_fault(command, tmp_path):
    text = example("demo").read_text().replace("takeoff", "takeof").replace("kat500", "kat50")
    (tmp_path / "bad.toml").write_text(text)
    ended = stationd(command, "bad.toml", cwd=tmp_path)
    assert ended.returncode == 2
    assert ended.stderr.splitlines() == [
        "bad.toml: devices.atu.driver: unknown driver 'kat50'; did you mean 'kat500'?",
        "bad.toml: antennas.larae.takeoff: is required",
        "bad.toml: antennas.larae.takeof: unknown key; did you mean 'takeoff'?",
    ]


def test_the_table_gives_each_rows_relays():
    printed = invoke("table", example("larae"), "larae").stdout
    rows = list(
        csv.DictReader(invoke("table", example("larae"), "larae", "--csv").stdout.split("\n"))
    )
    assert len(rows) == 64
    (row,) = (each for each in rows if each["bearing"] == "86.42")
    assert (row["north_delay"], row["south_delay"]) == ("45.0", "315.0")
    assert row["relays"] == "box_a.2 box_b.2 box_b.3 box_b.4"
    assert " ".join(row.values()) in " ".join(printed.split())


def test_the_table_at_another_frequency_and_step():
    ended = invoke("table", example("larae"), "larae", "--csv", "--mhz", 3.5, "--step", 1)
    rows = list(csv.DictReader(ended.stdout.split("\n")))
    assert [float(row["bearing"]) for row in rows] == list(range(360))
    assert max(float(row["loss_db"]) for row in rows) < 0.3


def test_the_verbs_come_with_schemas():
    verbs = {each["verb"]: each for each in json.loads(invoke("verbs", "--json").stdout)}
    assert verbs["select"]["arguments"]["required"] == ["position"]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["check", "nowhere.toml"], 2, "cannot be read"),
        (["table", example("demo"), "quad"], 2, "no LARAE called 'quad'"),
        (["send", "a/#", "stop"], 2, "cannot be a name"),
        (["send", "quad", "point", "1", "2"], 2, "given twice"),
        (["status", "--prefix", "#"], 2, "--prefix"),
        (["plot", "-o", "pattern.jpg"], 2, ".png, .svg, .csv"),
        (["plot", "--state-dir", "."], 1, "there is no stationd.sqlite3"),
        (["send", "quad", "stop"], 1, "is stationd running?"),
    ],
)
def test_a_mistake_is_explained(words, status, message, tmp_path, monkeypatch):
    monkeypatch.setenv("STATIOND_MQTT_PORT", str(free_port()))
    ended = invoke(*words, cwd=tmp_path)
    assert ended.returncode == status
    assert message in ended.stderr
