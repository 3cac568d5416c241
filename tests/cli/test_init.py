import json
import tomllib

import pytest

from stationd import examples
from stationd.config.loader import load_config
from tests.support.cli import invoke

NAMES = sorted(path.stem for path in examples.FOLDER.glob("*.toml"))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*words):
    return invoke("init", *words)


def test_alone_it_lists_every_example_with_a_summary_and_writes_nothing(tmp_path):
    lines = [line.split(maxsplit=1) for line in init().stdout.splitlines()[: len(NAMES)]]
    assert [name for name, _summary in lines] == NAMES
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("name", NAMES)
def test_it_writes_the_examples_station(name, tmp_path):
    assert init(name).returncode == 0
    written, original = tmp_path / "station.toml", examples.example(name)
    assert tomllib.loads(written.read_text("utf-8")) == tomllib.loads(original.read_text("utf-8"))
    assert load_config(written).devices


def test_the_file_names_the_schema_beside_it_and_calls_itself_by_its_own_name(tmp_path):
    init("larae", "mine.toml")
    text = (tmp_path / "mine.toml").read_text()
    schema = tmp_path / text.splitlines()[0].removeprefix("#:schema ")
    assert "devices" in json.loads(schema.read_text())["properties"]
    assert "stationd table mine.toml larae" in text


def test_nothing_is_overwritten(tmp_path):
    mine = [tmp_path / "station.toml", tmp_path / "stationd.schema.json"]
    for path in mine:
        path.write_text("mine")
    refused = init("tuner")
    assert refused.returncode == 2 and "exists already" in refused.stderr
    assert init("tuner", "other.toml").returncode == 0
    assert [path.read_text() for path in mine] == ["mine", "mine"]


def test_it_brings_a_file_that_the_example_needs_unless_another_is_there(tmp_path, monkeypatch):
    (shelf := tmp_path / "shelf").mkdir()
    text = examples.example("larae").read_text().replace("takeoff =", 'table = "t.csv"\ntakeoff =')
    (shelf / "own.toml").write_text(text)
    (shelf / "t.csv").write_text("bearing,north,south\n90,0,0\n")
    (shelf / "unrelated.csv").touch()
    monkeypatch.setattr(examples, "FOLDER", shelf)
    init("own")
    assert list(load_config(tmp_path / "station.toml").antennas["larae"].table) == [90]
    assert not (tmp_path / "unrelated.csv").exists()
    (tmp_path / "t.csv").write_text("mine")
    assert init("own", "second.toml").returncode == 2
    assert not (tmp_path / "second.toml").exists()


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["tunr"], 2, "did you mean 'tuner'?"),
        (["../config/tuner"], 2, "there is no example"),
        (["tuner", "."], 2, "exists already"),
        (["tuner", "nowhere/station.toml"], 1, "cannot write"),
    ],
)
def test_a_mistake_is_explained(words, status, message, tmp_path):
    ended = init(*words)
    assert ended.returncode == status and message in ended.stderr
    assert not any(tmp_path.iterdir())
