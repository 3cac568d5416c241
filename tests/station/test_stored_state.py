"""The station file is edited between two starts, and the store still holds what it did."""

import json
import re
import shutil
from pathlib import Path

import pytest

from stationd.config.loader import parse_config
from stationd.interfaces.health import problems_of
from stationd.store import FILE_NAME
from tests.support import disk
from tests.support.manual import BLOCKS
from tests.support.station import document
from tests.support.virtual_time import elapse, until

RELEASED_STORE = Path(__file__).parents[1] / "compatibility" / "de256f8" / FILE_NAME
ALARMING = {"antennas.dipole.alarm_swr": 3, "antennas.dipole.alarm_inhibit": True}
STEPS = [[0, -3], [10, -14], [20, -26]]
PATTERN = [[at, -at / 10] for at in range(0, 360, 30)]


def memory(mhz, uh=2.2, pf=831, side="load", **more):
    parts = {"inductance_uh": uh, "capacitance_pf": pf, "side": side}
    return {"frequency_mhz": mhz, "swr": 1.1, **parts, **more}


async def restart(station, example, changes=None, **renamed):
    """Start again on the same equipment, with keys changed and then names replaced."""
    ports = {f"devices.{n}.port": each.port for n, each in station.shack.config.devices.items()}
    text = json.dumps(document(example, ports | (changes or {})))
    for old, new in renamed.items():
        text = text.replace(f'"{old}"', f'"{new}"')
    await station.shut_down()
    station.events.clear()
    for old in renamed.keys() & station.world.radios:  # the simulator's controls go by name
        station.world.radios[renamed[old]] = station.world.radios.pop(old)
    await station.boot(parse_config(json.loads(text), Path()))
    await elapse(1)


def orphans(station):
    return {each["name"]: each["has"] for each in station.state("station")["orphans"]}


def told(station, event="orphaned"):
    return [each["message"] for each in station.events if each["event"] == event]


async def memories(station, antenna="dipole"):
    return (await station.send(antenna, "memories").done())["memories"]


async def raise_alarm(station):
    station.radio.mhz = 3.5
    station.key()
    await until(lambda: station.state("dipole")["alarm"])
    station.key(False)
    await elapse(2)


async def is_silenced(station):
    await elapse(2)
    station.key()
    await elapse(0.05)
    watts = station.radio.drive_w
    station.key(False)
    return watts == 0


@pytest.fixture
async def alarmed(start):
    station = await start("relay-tuner")
    await raise_alarm(station)
    return station


@pytest.mark.parametrize(("verb", "name"), [("clear", ""), ("forget", "dipole")])
async def test_an_alarm_holds_inhibit_through_a_rename_until_it_is_reset(alarmed, verb, name):
    operations = len(alarmed.world.operations)
    for _ in range(2):
        await restart(alarmed, "relay-tuner", dipole="doublet", atu="tuner")
        assert await is_silenced(alarmed) and len(alarmed.world.operations) == operations
    assert orphans(alarmed) == {"dipole": ["an alarm that holds inhibit"]}
    assert "give it to doublet" in told(alarmed)[0]
    assert ("orphaned", "dipole") in alarmed.notices()
    assert [each.problem for each in problems_of(alarmed.station)] == ["alarm"]
    assert "has an alarm" in await alarmed.send("doublet", "tune").failed("interlock")

    await alarmed.send("station", verb, name).done()
    assert not await is_silenced(alarmed)
    await restart(alarmed, "relay-tuner", dipole="doublet", atu="tuner")
    assert not (orphans(alarmed) or alarmed.events or await is_silenced(alarmed))


async def test_everything_can_be_given_to_the_new_names(alarmed):
    await alarmed.send("dipole", "import", memories=[memory(3.55), memory(3.7)]).done()
    await alarmed.send("station", "import", antenna="dipole", points=PATTERN).done()
    for verb in ("lock", "follow"):
        await alarmed.send("dipole", verb).done()
    await alarmed.send("rig", "calibrate", steps=STEPS).done()
    names = {"dipole": "doublet", "atu": "tuner", "rig": "k3"}
    await restart(alarmed, "relay-tuner", **names)
    assert orphans(alarmed) == {
        "atu": ["a lock", "following"],
        "dipole": ["2 memories", "an alarm that holds inhibit", "following by atu"],
        "rig": ["a calibration"],
    }
    await alarmed.send("doublet", "import", memories=[memory(3.7, pf=100)]).done()
    operations = len(alarmed.world.operations)
    for old, new in re.findall(r"adopt (\w+) to=(\w+)", BLOCKS["store#renaming-things sh"].text):
        await alarmed.send("station", "adopt", orphan=old, to=new).done()
    await alarmed.send("station", "adopt", orphan="rig", to="k3").done()
    assert len(told(alarmed)) == 3

    for _ in range(2):
        state = alarmed.state("doublet")
        assert state["locked"] and state["following"] and "SWR" in state["alarm"]
        assert alarmed.state("k3")["calibrated"] and not orphans(alarmed)
        assert [each["capacitance_pf"] for each in await memories(alarmed, "doublet")] == [837, 100]
        assert (await alarmed.send("station", "run", antenna="doublet").done())["run"] == 1
        await restart(alarmed, "relay-tuner", **names)
    assert await is_silenced(alarmed) and len(alarmed.world.operations) == operations
    await alarmed.send("doublet", "clear").done()
    assert not await is_silenced(alarmed)


async def test_a_wrong_name_changes_nothing_and_the_old_one_takes_its_own_back(alarmed):
    await alarmed.send("dipole", "import", memories=[memory(3.55)]).done()
    await restart(alarmed, "relay-tuner", dipole="doublet")
    for name, to, words in [("dipol", "doublet", "mean 'dipole'"), ("dipole", "rig", "doublet")]:
        refusal = alarmed.send("station", "adopt", orphan=name, to=to)
        assert words in await refusal.failed("bad_argument")
    await alarmed.send("station", "forget", "doublet").failed("bad_argument")
    await restart(alarmed, "relay-tuner")
    assert alarmed.state("dipole")["alarm"] and await memories(alarmed) and not orphans(alarmed)


async def test_an_alarm_that_inhibits_outlasts_its_keys(alarmed):
    keys = dict.fromkeys(f"antennas.dipole.{key}" for key in ("alarm_swr", "alarm_inhibit"))
    await restart(alarmed, "relay-tuner", keys)
    assert await is_silenced(alarmed)


async def test_an_alarm_holds_when_its_name_passes_to_another_antenna(start):
    await raise_alarm(demo := await start("demo", ALARMING))
    await restart(demo, "demo", ALARMING)
    await demo.send("rig", "connect", "quad").done()
    assert not await is_silenced(demo)
    await demo.send("rig", "connect", "dipole").done()
    await restart(demo, "demo", ALARMING, dipole="was", quad="dipole", was="quad")
    assert demo.state("rig")["antenna"] == "quad" and await is_silenced(demo)


@pytest.mark.parametrize("is_from_a_release", [False, True])
async def test_an_orphan_that_only_warned_inhibits_unless_that_is_known(
    start, tmp_path, is_from_a_release
):
    only_warns = {"antennas.dipole.alarm_inhibit": False}
    await raise_alarm(station := await start("relay-tuner", only_warns))
    if is_from_a_release:
        disk.behind_its_back(tmp_path, "DELETE FROM preferences WHERE key != 'alarm'")
    await restart(station, "relay-tuner", only_warns, dipole="doublet")
    assert await is_silenced(station) == is_from_a_release


async def test_on_a_read_only_disk_an_orphaned_alarm_can_still_be_reset(alarmed, monkeypatch):
    await alarmed.send("dipole", "import", memories=[memory(3.55)]).done()
    await alarmed.shut_down()
    disk.read_only(monkeypatch)
    await restart(alarmed, "relay-tuner", dipole="doublet")
    await alarmed.send("station", "adopt", orphan="dipole", to="doublet").failed("store")
    assert await is_silenced(alarmed) and len(orphans(alarmed)["dipole"]) == 2
    assert await alarmed.send("station", "clear").done() == {"cleared": "alarm", "stored": False}
    assert not await is_silenced(alarmed)


async def test_a_radio_s_following_and_choice_for_a_band_can_be_given_on(start):
    station = await start("two-radios")
    station.radio.mhz = 14.1
    await station.send("left", "follow").done()
    await elapse(2)
    await station.send("left", "connect", "doublet").done()
    await restart(station, "two-radios", left="run", doublet="wire")
    for name, to in [("left", "run"), ("doublet", "wire")]:
        await station.send("station", "adopt", orphan=name, to=to).done()
    for mhz, antenna in [(21.1, "tribander"), (14.1, "wire")]:
        station.radio.mhz = mhz
        await elapse(3)
        assert station.state("run")["antenna"] == antenna


TUNED_ARRAY = {
    "devices.atu": {"driver": "kat500", "port": "socket://127.0.0.1:1"},
    "antennas.foursquare.tuner": "atu",
}


async def test_memories_follow_a_change_of_case_and_can_be_given_to_a_renamed_position(start):
    station = await start(tables := document("four-square", TUNED_ARRAY))
    entries = [memory(3.55, position=position) for position in ("SW", "NE")]
    await station.send("foursquare", "import", memories=entries).done()
    names = {"SW": "sw", "NE": "Europe", "foursquare": "FourSquare"}
    await restart(station, tables, **names)
    assert orphans(station) == {"FourSquare/NE": ["1 memory"]}
    await station.send("station", "adopt", orphan="FourSquare/NE", to="FourSquare/Europe").done()
    for position in ("sw", "Europe"):
        await station.send("FourSquare", "select", position).done()
        assert (await station.send("FourSquare", "recall", 3.55).done())["set_by"] == "memory"


def capacitors(*values):
    parts = [{"pf": pf, "relay": f"capacitors.{n}"} for n, pf in enumerate(values, 1)]
    return {"devices.atu.capacitors": parts}


@pytest.mark.parametrize(
    "tuner",
    [
        capacitors(10, 20),
        capacitors(10, 2000),
        {"devices.atu.inductors": [{"uh": 0.5, "relay": "coils.1"}]},
        {"devices.atu.load_side": None, "devices.atu.side": "source"},
    ],
    ids=["small", "coarse", "short coil", "one side"],
)
async def test_a_memory_that_the_tuner_cannot_reach_is_not_recalled_as_another(start, tuner):
    station = await start("relay-tuner")
    await station.send("dipole", "import", memories=[memory(3.55), memory(3.9, 0, 10)]).done()
    await restart(station, "relay-tuner", tuner)
    assert "837 pF" in told(station, "memories_unreachable")[0]
    assert [each["stale"] for each in await memories(station)] == [True, False]
    for mhz in (3.55, 3.6):
        await station.send("dipole", "recall", mhz).failed("no_memory")
    assert station.nothing_moved()
    assert (await station.send("dipole", "recall", 3.9).done())["capacitance_pf"] == 10
    await restart(station, "relay-tuner")
    assert (await station.send("dipole", "recall", 3.55).done())["set_by"] == "memory"


async def test_a_setting_that_another_tuner_nearly_makes_is_only_an_estimate(start):
    station = await start("relay-tuner")
    await station.send("dipole", "import", memories=[memory(3.55)]).done()
    await restart(station, "relay-tuner", capacitors(25, 50, 100, 200, 400, 800))
    recalled = await station.send("dipole", "recall", 3.55).done()
    assert (recalled["capacitance_pf"], recalled["set_by"]) == (825, "estimate")


async def test_another_model_of_radio_does_not_inherit_a_calibration(start):
    station = await start("tuner", icom := {"devices.rig.driver": "icom"})
    await station.send("rig", "calibrate", steps=STEPS).done()
    station.cables["rig"].firmware.identity = 0xA4
    await restart(station, "tuner", icom)
    assert not station.state("rig")["calibrated"] and "IC-7300" in told(station)[0]
    station.cables["rig"].firmware.identity = 0x94
    await restart(station, "tuner", icom)
    assert station.state("rig")["calibrated"] and not orphans(station)


async def test_a_released_calibration_is_tied_to_the_radio_that_it_is_found_with(start, tmp_path):
    shutil.copy(RELEASED_STORE, tmp_path)
    before = await start("demo")
    await elapse(1)
    assert before.state("rig")["calibrated"] and not before.events
    await before.shut_down()

    after = await start("demo", {"devices.rig.driver": "kenwood"})
    assert not after.state("rig")["calibrated"] and [*orphans(after)] == ["rig"]
    await after.send("station", "adopt", orphan="rig", to="rig").done()
    assert after.state("rig")["calibrated"] and not orphans(after)


async def test_a_new_calibration_takes_the_place_of_another_radio_s(start):
    before = await start("tuner")
    await before.send("rig", "calibrate", steps=STEPS).done()
    await before.shut_down()
    after = await start("tuner", {"devices.rig.driver": "kenwood"})
    await after.send("rig", "calibrate", steps=STEPS).done()
    assert after.state("rig")["calibrated"] and not orphans(after)
