"""Changes by hand add up, wait for receive, and can be undone."""

import random

import pytest

from stationd.cli import describe
from stationd.features.tuning.adjustment import MOST_WAITING
from tests.support.virtual_time import elapse, until

START = {"inductance_uh": 1, "capacitance_pf": 200, "side": "load"}
PARTS = [*START, "bypassed"]


def setting(station):
    return {key: station.state("atu")[key] for key in PARTS}


def notices(station):
    return {each["code"]: each for each in station.state("station")["notices"]}


@pytest.mark.parametrize("example", ["demo", "relay-tuner"])
async def test_presses_at_any_pace_end_where_slow_ones_do(start, example):
    station, rng = await start(example), random.Random(1)
    steps = [
        {rng.choice(["inductance_steps", "capacitance_steps"]): rng.choice([1, 1, -1])}
        for _ in range(12)
    ]
    await station.send("dipole", "set", **START).done()
    for each in steps:
        slow = await station.send("dipole", "set", **each).done()
    for longest_gap_s in (0, 0.03, 0.3):
        await station.send("dipole", "set", **START).done()
        presses = []
        for each in steps:
            presses.append(station.send("dipole", "set", **each))
            await elapse(rng.uniform(0, longest_gap_s))
        assert [await each.done() for each in presses][-1] == slow == setting(station)
    assert station.state("dipole")["pending"] is None


async def test_presses_are_pending_through_an_over_of_any_length(start):
    demo = await start("demo", {"station.unkey_wait_s": 2})
    before = await demo.send("dipole", "set", **START).done()
    demo.key()
    operations = demo.world.operations
    presses = [demo.send("dipole", "set", inductance_steps=1) for _ in range(3)]
    await elapse(3)
    presses.append(demo.send("dipole", "set", side="source"))
    await elapse(5)
    wanted = before | {"inductance_uh": 1.16, "side": "source"}
    assert demo.state("dipole")["pending"] == wanted
    assert "tuner atu" in describe.state(demo.state("dipole"))
    assert demo.state("station")["jobs"][0]["waiting"] == "rig is transmitting"
    assert (setting(demo), demo.world.operations) == (before, operations)
    demo.key(False)
    assert [await each.done() for each in presses] == [wanted] * 4
    assert (setting(demo), demo.state("dipole")["pending"]) == (wanted, None)


async def test_presses_are_given_up_if_the_radio_is_lost_in_its_over(start):
    station = await start("tuner", {"station.unkey_wait_s": 2})
    station.key()
    presses = [station.send("dipole", "set", inductance_steps=1) for _ in range(2)]
    await presses[-1].says("transmitting")
    await station.fault("rig", "unplug")
    for each in presses:
        await each.failed("interlock")
    assert station.nothing_moved() and station.state("dipole")["pending"] is None


@pytest.mark.parametrize("ending", [("station", "stop"), ("dipole", "stop"), ("dipole", "cancel")])
async def test_stop_and_cancel_drop_what_is_pending(demo, ending):
    demo.key()
    presses = [demo.send("dipole", "set", inductance_steps=5) for _ in range(3)]
    await presses[-1].says("transmitting")
    await demo.send(*ending).done()
    later = demo.send("dipole", "set", inductance_steps=1)
    for each in presses:
        await each.failed("stopped")
    demo.key(False)
    assert (await later.done())["inductance_uh"] == 0.05


async def test_a_runaway_knob_is_refused_and_loses_nothing_that_was_accepted(demo):
    demo.key()
    for _ in range(MOST_WAITING // 100):
        presses = [demo.send("dipole", "set", capacitance_steps=1) for _ in range(100)]
        await presses[-1].says("transmitting")
    await demo.send("dipole", "set", capacitance_steps=-1).failed("overloaded")
    demo.key(False)
    most_pf = sum(demo.station.targets["atu"].banks.capacitors_pf.parts)
    assert (await presses[0].done())["capacitance_pf"] == most_pf


@pytest.mark.parametrize(
    ("example", "changes"),
    [("tuner", {}), ("relay-tuner", {}), ("relay-tuner", {"devices.atu.in_circuit": None})],
)
async def test_bypass_is_undone_even_after_a_restart(start, example, changes):
    station = await start(example, changes)
    await station.tune_at(3.55)
    tuned, swr = setting(station), station.true_swr()
    for _ in range(2):
        await station.send("dipole", "bypass").done()
    assert station.true_swr() > 3
    await station.shut_down()
    await station.boot()
    for _ in range(2):
        assert await station.send("dipole", "bypass", "off").done() == tuned
    assert station.true_swr() == swr


async def test_a_step_builds_on_the_end_of_a_bypass_that_is_still_pending(demo):
    await demo.send("dipole", "set", **START).done()
    await demo.send("dipole", "bypass").done()
    demo.key()
    back = demo.send("dipole", "bypass", on=False)
    await demo.send("dipole", "set", inductance_steps=1).says("transmitting")
    demo.key(False)
    assert (await back.done())["inductance_uh"] == 1.05


async def test_a_lock_is_a_notice_that_its_action_ends(demo):
    await demo.send("dipole", "lock").done()
    notice = notices(demo)["locked"]
    assert (notice["name"], notice["severity"]) == ("atu", "info")
    for verb in notice["blocks"]["dipole"]:
        refused = demo.send("dipole", verb, "1" if verb == "set" else "")
        await refused.failed("locked")
        assert refused.finals[0]["error"]["actions"] == notice["actions"]
    (unlock,) = notice["actions"]
    await demo.send(unlock["name"], unlock["verb"], **unlock["arguments"]).done()
    await until(lambda: not notices(demo))


async def test_a_changed_antenna_is_a_notice_until_it_is_cleared(demo):
    await demo.tune_at(3.55)
    await demo.send("sim", "load", antenna="dipole", ice_percent=4).done()
    await demo.tune_at(3.55)
    (action,) = notices(demo)["antenna_changed"]["actions"]
    await demo.send(action["name"], action["verb"], **action["arguments"]).done()
    assert not notices(demo)
