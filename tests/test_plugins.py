"""Drivers from other packages, beginning with the one in the manual."""

import json
import re
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from jsonschema import Draft7Validator

from drivers import plugins
from stationd import plugin
from stationd.config.loader import ConfigError, parse_config
from stationd.config.schema import station_schema
from stationd.core.failure import Failure
from stationd.devices.tuner import BANKS
from stationd.station.commissioning.first_contact import read_devices
from tests.support.station import document

PAGE = (Path(__file__).parent.parent / "docs/new-driver.md").read_text(encoding="utf-8")

# Drivers that would fail at their first use, so only a stand-in can have done their work.
UNUSABLE = """
from stationd import plugin

def unusable(kind, **facts):
    return type("Unusable", (kind,), dict.fromkeys(kind.__abstractmethods__) | facts)

rotator = unusable(plugin.RotatorDriver, widest_travel=(-360, 720))
board = unusable(plugin.RelayBoardDriver, channel_counts=(3, 32))
tuner = unusable(plugin.TunerDriver, inductors_uh=(1, 2), capacitors_pf=(10, 20))
meter = unusable(plugin.MeterDriver)
analyser = unusable(plugin.AnalyserDriver)
radio = unusable(plugin.RadioDriver)
"""
KINDS = {kind: kind for kind in ("rotator", "board", "tuner", "meter", "analyser", "radio")}


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder of packages on the path, which is forgotten afterwards."""

    def forget():
        plugins._entry_points.cache_clear()
        plugins._load_driver.cache_clear()
        BANKS.pop("tuner", None)
        for name in [name for name in sys.modules if name.startswith("stationd_")]:
            del sys.modules[name]

    (folder := tmp_path / "site").mkdir()
    monkeypatch.syspath_prepend(folder)
    forget()
    yield folder
    forget()


@pytest.fixture
def acme(site, tmp_path):
    for name, text in re.findall(r"`([\w/.]+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL):
        (path := tmp_path / "source" / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
    (wheel,) = WheelBuilder(str(tmp_path / "source")).build(directory=str(tmp_path))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)


def install(site, source, drivers, simulators=None, package="stationd_other"):
    (site / f"{package}.py").write_text(source)
    (metadata := site / f"{package}-1.dist-info").mkdir()
    lines = []
    for group, entries in (("drivers", drivers), ("simulators", simulators or {})):
        lines += [f"[stationd.{group}]", *(f"{n} = {package}:{to}" for n, to in entries.items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))


def fault_with(driver):
    with pytest.raises(ConfigError) as caught:
        parse_config(document("demo", {"devices.tower.driver": driver}))
    (fault,) = caught.value.faults
    assert fault.key == "devices.tower.driver"
    return fault.problem


async def test_the_manuals_driver_turns_its_own_simulator(acme, start):
    station = await start("demo", {"devices.tower.driver": "acme"})
    heard = []
    station.cables["tower"].before_command = heard.append
    await station.send("quad", "point", bearing=120).done()
    assert station.world.rotators["tower"].bearing == pytest.approx(120, abs=2)
    assert {*heard} == {b"?", b"G120", b"H"}


async def test_it_is_probed_suggested_and_in_the_schema(acme, start):
    changes = {"devices.tower.driver": "acme"}
    station = await start("demo", changes, boot=False)
    state = (await read_devices(station.shack.config))["tower"]
    assert (state["driver"], state["online"]) == ("acme", True)
    assert "did you mean 'acme'" in fault_with("acne")
    Draft7Validator(station_schema()).validate(document("demo", changes))


def test_the_manual_names_all_that_is_public():
    assert [name for name in plugin.__all__ if name not in PAGE] == []


async def test_a_whole_station_of_drivers_without_simulators_is_simulated(site, start):
    install(site, UNUSABLE, KINDS)
    changes = {
        "devices.rig.driver": "radio",
        "devices.atu.driver": "tuner",
        "devices.tower": {"driver": "rotator", "port": "a", "travel": [90, 630], "offset": 20},
        "devices.box_c": {"driver": "board", "port": "b", "channels": 32},
        "devices.watts": {"driver": "meter", "port": "c"},
        "devices.vna": {"driver": "analyser", "port": "d", "changeover": "box_c.31"},
        "station.inhibit": "box_c.32",
    }
    station = await start("demo", changes)
    assert all(state.get("online", True) for state in station.station.states.values())
    await station.send("quad", "point", bearing=200).done()
    assert station.world.rotators["tower"].bearing == pytest.approx(200, abs=3)
    await station.send("foursquare", "select", position="SW").done()
    assert station.world.boards["box_c"].relays[1].contact
    assert (await station.tune_at(3.8))["swr"] < 1.5


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import not_installed", "No module named 'not_installed'"),
        ("print('goodbye'); raise SystemExit(3)", "SystemExit(3)"),
        ("def Bad(:", "SyntaxError"),
        ("Bad = 3", "should be a subclass of one of RotatorDriver"),
        (
            "from stationd.plugin import RotatorDriver\nclass Bad(RotatorDriver): pass",
            "lacks widest_travel, read_position, stop, turn_to",
        ),
    ],
)
def test_a_broken_one_is_a_fault_only_of_a_station_that_uses_it(site, source, words, capsys):
    install(site, source, {"bad": "Bad"})
    assert parse_config(document("demo")).devices and "stationd_other" not in sys.modules
    assert words in fault_with("bad")
    assert '"bad"' in json.dumps(station_schema()) and not capsys.readouterr().out


async def test_a_built_in_name_cannot_be_taken(site, start):
    taken = {"gs232a": "rotator", "relay_tuner": "rotator"}
    install(site, UNUSABLE, taken, taken)
    await (await start()).send("quad", "point", bearing=30).done()
    assert parse_config(document("relay-tuner")).relay_tuners
    assert "stationd_other" not in sys.modules


def test_two_packages_cannot_share_a_name(acme, site):
    install(site, UNUSABLE, {"acme": "rotator"})
    assert "both claim the name 'acme'" in fault_with("acme")


def test_another_packages_damaged_metadata_does_no_harm(acme, site):
    install(site, "", {"\nnonsense\n": "x"})
    assert parse_config(document("demo", {"devices.tower.driver": "acme"})).devices


@pytest.mark.parametrize(
    ("target", "words"),
    [("missing", "cannot be loaded"), ("unusable", "subclass of Firmware"), ("Bare", "Bare")],
)
async def test_a_broken_simulator_is_named(site, start, target, words):
    install(site, UNUSABLE + "class Bare(plugin.Firmware): pass", KINDS, {"rotator": target})
    with pytest.raises(Failure, match=f"simulator of tower is broken.*{words}"):
        await start("demo", {"devices.tower.driver": "rotator"})
