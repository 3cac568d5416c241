import pytest

from tests.support.released import PLAIN_DEMO
from tests.support.virtual_time import elapse, until

SWITCHED = {"antennas.foursquare.tuner": "atu", "antennas.dipole": None}


async def memories(station, antenna="dipole", **which):
    return (await station.send(antenna, "memories", **which).done())["memories"]


async def test_a_frequency_tuned_before_takes_one_reading_even_after_a_restart(demo):
    first = await demo.tune_at(3.55)
    await demo.tune_at(3.95)
    await demo.shut_down()
    await demo.boot()
    again = await demo.tune_at(3.55)
    assert (again["readings"], again["inductance_uh"]) == (1, first["inductance_uh"])


async def test_a_frequency_between_two_known_ones_takes_few(demo):
    for mhz in (3.5, 3.6):
        await demo.tune_at(mhz)
    assert (await demo.tune_at(3.54))["readings"] <= 2
    assert demo.true_swr() <= 1.25


async def test_each_position_has_memories_of_its_own(start):
    station = await start(PLAIN_DEMO, SWITCHED)
    array = station.world.antennas["foursquare"]
    array.load = lambda mhz: 150 + 50j if array.position.name == "NE" else 20 - 20j
    for is_first_visit in (True, False):
        for position in ("NE", "SW"):
            await station.send("foursquare", "select", position).done()
            result = await station.tune_at(3.8, "foursquare")
            assert (result["readings"] > 1) is is_first_visit
    assert [each["position"] for each in await memories(station, "foursquare")] == ["NE", "SW"]
    assert len(await memories(station, "foursquare", position="sw")) == 1
    assert not station.events


async def test_ice_is_noticed_retuned_and_makes_the_rest_of_the_band_stale(demo):
    for mhz in (3.55, 3.9):
        await demo.tune_at(mhz)
    await demo.send("sim", "load", antenna="dipole", ice_percent=3).done()
    result = await demo.tune_at(3.55)
    assert result["antenna_changed"] and demo.true_swr() <= 1.3
    assert [each["event"] for each in demo.events] == ["antenna_changed"]
    assert [each["stale"] for each in await memories(demo)] == [False, True]
    again = await demo.tune_at(3.55)
    assert (again["readings"], again["antenna_changed"]) == (1, False)


async def test_a_broken_wire_fails_and_loses_no_memory(demo):
    await demo.tune_at(3.55)
    before = await memories(demo)
    await demo.send("sim", "load", antenna="dipole", broken=True).done()
    await demo.send("dipole", "tune").failed("no_match")
    assert demo.state("dipole")["antenna_changed"]
    assert await memories(demo) == before
    assert demo.state("atu")["inductance_uh"] == before[0]["inductance_uh"]


async def test_a_change_in_an_antenna_that_was_bypassed_is_noticed(demo):
    demo.world.antennas["dipole"].load = lambda mhz: 50
    await demo.tune_at(3.8)
    demo.world.antennas["dipole"].load = lambda mhz: 150
    result = await demo.tune_at(3.8)
    assert result["antenna_changed"] and not result["bypassed"]


async def test_a_change_seen_during_ordinary_transmit_is_told_and_nothing_moves(demo):
    await demo.tune_at(3.55)
    moves = len(demo.world.operations)
    demo.key()
    await elapse(5)
    assert not demo.events
    await demo.send("sim", "load", antenna="dipole", ice_percent=3).done()
    await elapse(10)
    assert [each["event"] for each in demo.events] == ["antenna_changed"]
    assert len(demo.world.operations) == moves


async def test_recall_sets_the_tuner_with_no_carrier(demo):
    await demo.send("dipole", "recall").failed("no_memory")
    await demo.tune_at(3.55)
    await demo.send("dipole", "bypass").done()
    assert (await demo.send("dipole", "recall").done())["set_by"] == "memory"
    assert demo.true_swr() <= 1.25 and len(demo.radio.transmissions) == 1


async def test_forget_takes_only_what_is_named(demo):
    for mhz in (3.5, 3.6, 3.9, 4.0):
        await demo.tune_at(mhz)
    await demo.send("dipole", "forget").failed("bad_argument")
    assert await demo.send("dipole", "forget", "3.6").done() == {"forgotten": 1}
    await demo.send("dipole", "forget", from_mhz=3.95).done()
    assert [each["frequency_mhz"] for each in await memories(demo)] == [3.5, 3.9]
    assert await demo.send("dipole", "forget", "all").done() == {"forgotten": 2}


async def test_what_is_listed_can_be_imported_whole(demo):
    for mhz in (3.5, 3.9):
        await demo.tune_at(mhz)
    listed = await memories(demo)
    await demo.send("dipole", "forget", "all").done()
    await demo.send("dipole", "import", memories=listed).done()
    assert await memories(demo) == listed
    assert (await demo.tune_at(3.5))["readings"] == 1


async def test_a_load_alone_seeds_a_memory_but_never_replaces_a_measured_one(demo):
    await demo.tune_at(3.9)
    seeds = [
        {"frequency_mhz": 3.5, "resistance_ohm": 95, "reactance_ohm": 121},
        {"frequency_mhz": 3.9, "resistance_ohm": 500, "reactance_ohm": 0},
    ]
    result = await demo.send("dipole", "import", memories=seeds).done()
    assert result == {"imported": 1, "already_measured": 1}
    demo.radio.mhz = 3.5
    assert (await demo.send("dipole", "recall").done())["set_by"] == "estimate"
    assert demo.true_swr() <= 1.35


GOOD = {"frequency_mhz": 3.6, "inductance_uh": 2, "capacitance_pf": 500, "side": "load"}


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"inductance_uh": 99, "frequency_mhz": 3.7}, "at most 17.37 µH"),
        ({"side": None}, "give the inductance"),
        ({"position": "NE"}, "no positions"),
        ({"swr": "fine"}, "in entry 2 of the list of memories, the SWR"),
        ({}, "given twice"),
    ],
)
async def test_one_bad_entry_imports_nothing(demo, bad, words):
    command = demo.send("dipole", "import", memories=[GOOD, GOOD | bad])
    assert words in await command.failed("bad_argument")
    assert await memories(demo) == []


async def test_memories_are_bounded(demo):
    many = [GOOD | {"frequency_mhz": 2 * 1.001**n, "time": "2020-01-01"} for n in range(2000)]
    await demo.send("dipole", "import", memories=many).done()
    await demo.send("dipole", "import", memories=[GOOD | {"frequency_mhz": 1.8}]).failed(
        "too_large"
    )
    assert (await demo.tune_at(21.2, target_swr=5))["remembered"]
    assert len(await memories(demo)) == 2000


async def test_a_tune_works_although_the_store_does_not(demo):
    await demo.station.store.query("DROP TABLE tuner_memories")
    assert (await demo.tune_at(3.55))["remembered"] is False


async def test_parts_can_be_set_by_value_and_by_step(demo):
    await demo.send("dipole", "set", inductance_uh=4.5, capacitance_pf=600, side="load").done()
    demo.radio.mhz = 3.5
    assert demo.true_swr() <= 1.35
    result = await demo.send("dipole", "set", inductance_steps=-1, capacitance_steps=1).done()
    assert result == {
        "inductance_uh": 4.45,
        "capacitance_pf": 614,
        "side": "load",
        "bypassed": False,
    }
    assert demo.state("dipole")["set_by"] == "manual"


@pytest.mark.parametrize(
    "parts", [{}, {"inductance_uh": 18}, {"capacitance_pf": -1}, {"side": "up"}]
)
async def test_impossible_parts_move_nothing(demo, parts):
    await demo.send("dipole", "set", **parts).failed("bad_argument")
    assert demo.nothing_moved()


async def test_a_setting_by_hand_waits_for_receive_even_at_low_power_and_can_be_stopped(demo):
    demo.key(watts=5)
    older = demo.send("dipole", "set", inductance_uh=1)
    newer = demo.send("dipole", "set", inductance_uh=2)
    await older.failed("superseded")
    await newer.says("transmitting")
    await demo.send("dipole", "stop").done()
    await newer.failed("stopped")
    demo.key(False)
    await elapse(2)
    assert demo.nothing_moved()


async def test_a_lock_refuses_every_move_and_outlives_a_restart(demo):
    await demo.send("dipole", "lock").done()
    await demo.shut_down()
    await demo.boot()
    for verb, payload in [("tune", ""), ("set", 1), ("bypass", ""), ("recall", ""), ("sweep", "")]:
        await demo.send("dipole", verb, payload).failed("locked")
    assert demo.nothing_moved()
    await demo.send("dipole", "lock", "off").done()
    await demo.send("dipole", "set", 1).done()
    await until(lambda: demo.state("atu")["inductance_uh"] == 1)
