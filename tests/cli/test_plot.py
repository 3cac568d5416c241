import asyncio
import csv
import json
from datetime import datetime, timedelta

import pytest

from stationd.examples import example
from stationd.store import Store
from tests.support.cli import invoke, serving
from tests.support.peers import free_port

BEAM = [[at, 10 - abs(at - 180) / 6] for at in range(0, 360, 10)]
OLD = {"frequency_mhz": 14.2, "peak_bearing": 180, "beamwidth": 36, "front_to_back": 30}
POSITIONS = [
    {"name": "$\\NE$", "bearing": 45, "level_db": -70, "limit": None},
    {"name": "=omni", "bearing": None, "level_db": -90, "limit": "floor"},
]
COMPARED = {
    "began": "2025-03-03T00:00:00+00:00",
    "a": "quad",
    "b": "$\\wire$",
    "difference_db": 2,
    "low_db": None,
    "high_db": None,
}
RUNS = [
    ("scan", OLD | {"points": BEAM}),
    ("scan", {"subject": "steered gain", "complete": False, "at_floor": [0], "points": BEAM[:9]}),
    ("scan", {"subject": "positions", "positions": POSITIONS, "points": [[45, -70]]}),
    ("compare", COMPARED | {"limited": True, "points": [[0, 1, None, None], [3600, 3, 2, 4]]}),
    ("compare", COMPARED | {"points": [[30, 2, None, None]]}),
    ("scan", {"subject": "fixed phasing", "phased_for": 60, "points": BEAM[:1]}),
    ("scan", {"subject": "positions", "positions": POSITIONS[1:], "points": []}),
    ("scan", {"complete": False, "points": []}),
]
MODEL = "angle,dBi\n" + "".join(f"{at},{8 - abs(at) / 6}\n" for at in range(-180, 181, 10))


@pytest.fixture
def plot(tmp_path, monkeypatch):
    async def fill():
        async with Store(tmp_path) as store:
            for kind, result in RUNS:
                await store.add_run("quad", kind, result)

    asyncio.run(fill())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "_model.csv").write_text(MODEL)
    return lambda words: invoke("plot", "--state-dir", ".", *words.split())


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("words", "phrases"),
    [
        ("--run 1", ["azimuth pattern", "Level (dB over S9, uncalibrated)", "ARRL log scale"]),
        ("--run 1 --overlay _model.csv --scale linear", ["_model.csv (mirrored", "linear scale"]),
        ("--run 2 --range-db 25", ["not a radiation pattern", "incomplete", "meter's floor"]),
        ("--run 3 --overlay 7", ["level at each position", "$\\NE$", "at least 20.0 dB"]),
        ("--run 4", ["Time (UTC)", "95 % confidence interval", "floor or ceiling"]),
        ("--run 5", ["too few readings for an interval", "$\\wire$"]),
        ("--run 6", ["one fixed phasing, set for 60°"]),
        ("--run 7 --view polar", ["Position"]),
        ("--file _model.csv --overlay 1", ["clockwise from boresight", "Level (dBi)"]),
    ],
)
def test_a_picture_says_what_it_shows(plot, tmp_path, words, phrases):
    assert plot(f"{words} -o a.svg").returncode == 0
    picture = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert [each for each in phrases if each not in picture] == []


def test_a_pdf_has_fonts_that_publishers_take(plot, tmp_path):
    plot("--run 1 -o a.pdf")
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf


def test_positions_are_listed_by_name(plot, tmp_path):
    plot("--run 3 -o a.csv")
    last = rows_of(tmp_path / "a.csv")[-1]
    assert [last[key] for key in ("bearing", "relative_db", "limit")] == ["", "-20", "floor"]
    assert last["position"] == "'=omni"


def test_a_comparison_is_timed_from_when_it_began(plot, tmp_path):
    plot("--run 4 -o a.csv -o a.json")
    began = datetime.fromisoformat(json.loads((tmp_path / "a.json").read_text())["began"])
    rows = [(datetime.fromisoformat(r["time"]), r["low_db"]) for r in rows_of(tmp_path / "a.csv")]
    assert rows == [(began, ""), (began + timedelta(hours=1), "2")]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--run 2 -o a.png -o a.msi", "not a radiation pattern"),
        ("--run 4 -o a.ant", "not a radiation pattern"),
        ("--run 6 -o a.ant", "needs the whole circle"),
        ("--run 8", "has no readings"),
        ("--run 1 --overlay 3", "cannot be overlaid"),
        ("--run 4 --overlay 5", "cannot be overlaid"),
        ("--run 1" + " --overlay 2" * 6, "at most 5"),
        ("--run 1 --overlay 0", "cannot be a run 0"),
        ("--run 1 --overlay absent.msi", "cannot be read"),
        ("--run 1 --range-db nan", "--range-db"),
        ("--run 1 --file _model.csv", "either"),
        ("--file _model.csv --columns 1,1", "two different numbers"),
        ("--file _model.csv --columns 1,3", "only 2 columns"),
        ("--file _model.csv -o _model.csv", "is being read"),
    ],
)
def test_a_mistake_is_explained_and_nothing_is_written(plot, tmp_path, words, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    ended = plot(words)
    assert ended.returncode == 2 and message in ended.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_imported_pattern_is_a_run(tmp_path):
    port = free_port()
    file = tmp_path / "station.toml"
    file.write_text(f"{example('analyser').read_text()}\n[mqtt]\nport = {port}\n")
    (tmp_path / "my model.csv").write_text(MODEL)

    def run(*words):
        ended = invoke(*words, "--port", port, cwd=tmp_path)
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    with serving("run", file, "--simulate", "--state-dir", tmp_path, folder=tmp_path):
        assert "my-model, run 1: peak 0°" in run("import", "my model.csv", "--mhz", 14.2)
        assert "my-model: 14.2 MHz" in run("send", "station", "runs")
        run("plot", "--run", 1, "-o", "a.msi")
    assert "GAIN 8.00 dBi" in (tmp_path / "a.msi").read_text()
