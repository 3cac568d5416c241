"""A notice stands for as long as its condition is true in the simulated world, and no longer."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from stationd.cli import describe
from stationd.core.notice import Condition
from tests.support.common_station import connected, dial
from tests.support.manual import BLOCKS
from tests.support.virtual_time import elapse, until

MANUAL = Path(__file__).parents[2] / "docs" / "notices.md"


def troubles(station):
    return {key for key, notice in station.notices().items() if notice["severity"] != "info"}


def act_on(station, notice):
    (action,) = notice["actions"]
    return station.send(action["name"], action["verb"], **action["arguments"]).done()


async def test_ordinary_operating_raises_none(start):
    station, raised = await start("common"), []
    await station.send("psu", "on").done()
    await station.online("rig")
    await station.send("rig", "connect", "doublet").done()
    await station.send("rig", "follow").done()
    station.station.notices.watch(lambda notice, stands: stands and raised.append(notice))
    for mhz in (14.2, 7.1, 18.1):
        await dial(station, mhz)
        await station.send("rig", "tune").done()
        await station.send("sim", "over", style="vox", seconds=2).done()
    await station.send("beam", "point", 30).done()
    assert raised == [] and station.notices() == {}


@pytest.mark.parametrize("fault", ["unplug", "silence"])
async def test_a_mast_lost_in_mid_turn_may_be_turning_until_it_is_seen_at_rest(demo, fault):
    mast, turn = demo.world.rotators["tower"], demo.send("quad", "point", 170)
    await turn.says("turning")
    await demo.fault("tower", fault)
    await turn.failed("offline")
    first = demo.state("station")["notices"][0]
    assert (first["message"], first["severity"]) == ("tower may still be turning", "critical")
    await demo.fault("tower", "none")
    await demo.no_notice("may_be_turning", "tower")
    at = mast.position
    assert not mast.powered
    await elapse(2)
    assert mast.position == pytest.approx(at, abs=1) and troubles(demo) == set()


@pytest.mark.parametrize("by_operator", [False, True])
async def test_a_radio_lost_with_its_carrier_up_may_be_transmitting(demo, by_operator):
    if by_operator:
        demo.key()
    else:
        demo.send("dipole", "tune", target_swr=1)
    await until(lambda: demo.state("rig")["transmitting"])
    await demo.fault("rig", "unplug")
    notice = await demo.notice("may_be_transmitting", "rig")
    assert notice["severity"] == "critical" and demo.radio.keyed
    if by_operator:
        demo.key(False)
    await demo.fault("rig", "none")
    await until(lambda: not troubles(demo))
    assert not demo.radio.keyed


async def test_a_stall_stands_until_the_mast_has_turned(demo):
    await demo.fault("tower", "stall")
    message = await demo.send("quad", "point", 90).failed("stalled")
    notice = demo.notices()["stalled", "tower"]
    assert notice["message"] == message
    await demo.send("quad", "point", demo.state("quad")["bearing"]).done()
    await demo.fault("tower", "none")
    await elapse(5)
    assert demo.notices()["stalled", "tower"] == notice, "nothing has shown that it is free"
    await demo.send("quad", "point", 90).done()
    assert troubles(demo) == set()


async def test_a_stuck_relay_stands_until_it_has_moved(demo):
    await demo.fault("box_c", "stuck", relay=1)
    await demo.send("foursquare", "select", "SE").failed("readback")
    await demo.send("foursquare", "select", "SW").done()
    assert "box_c.1" in demo.notices()["relay_failed", "box_c"]["message"]
    await demo.fault("box_c", "none")
    await demo.send("foursquare", "select", "SE").done()
    assert troubles(demo) == set()


@pytest.mark.parametrize("mend", ["dial", "choose", "action"])
async def test_following_that_finds_no_antenna(demo, mend):
    await demo.send("rig", "follow").done()
    await dial(demo, 7.1)
    notice = await demo.notice("follow_failed", "rig")
    assert "no antenna for 40m is free" in notice["message"]
    if mend == "dial":
        await dial(demo, 14.2)
        assert connected(demo) == "quad"
    elif mend == "choose":
        await demo.send("rig", "connect", "foursquare").done()
    else:
        await act_on(demo, notice)
    await elapse(1)
    assert troubles(demo) == set()


@pytest.mark.parametrize(
    ("inhibit", "code", "severity"),
    [("shack.1", "inhibited", "warning"), (None, "must_not_transmit", "critical")],
)
async def test_keying_with_no_antenna_makes_a_remark_worse(start, inhibit, code, severity):
    station = await start("common", {"devices.rig.inhibit": inhibit, "devices.rig.supply": None})
    station.misconnections_expected = not inhibit
    idle = await station.notice(code, "rig")
    assert (idle["severity"], idle["blocks"]) == ("info", {"rig": ["transmit"]})
    station.key()
    await until(lambda: troubles(station))
    keyed = station.notices()[code, "rig"]
    assert (keyed["severity"], keyed["since"]) == (severity, idle["since"])
    assert "switched to ground" in keyed["message"]
    station.key(False)
    await station.send("rig", "connect", "beam").done()
    assert station.notices() == {}


async def test_an_inhibit_whose_wire_has_come_off(demo):
    demo.radio.inhibit.drive(True)
    demo.key()
    await elapse(4)
    assert troubles(demo) == {("inhibit_found_on", "station"), ("inhibited", "rig")}
    demo.radio.inhibits.clear()
    assert (await demo.notice("inhibit_failed", "rig"))["severity"] == "critical"
    assert ("inhibited", "rig") not in demo.notices()


async def test_an_alarm_that_inhibits_blocks_every_carrier_until_it_is_cleared(start):
    station = await start(
        "demo", {"antennas.dipole.alarm_swr": 3, "antennas.dipole.alarm_inhibit": True}
    )
    await station.send("sim", "load", antenna="dipole", broken=True).done()
    station.key()
    notice = await station.notice("alarm", "dipole")
    station.key(False)
    assert notice["blocks"] == {"rig": ["transmit", "tune", "sweep"], "dipole": ["tune", "sweep"]}
    await station.send("rig", "tune").failed("interlock")
    await act_on(station, notice)
    assert troubles(station) == set()


async def test_a_stop_that_fails_for_a_mast_still_says_that_the_operator_is_transmitting(demo):
    turn = demo.send("quad", "point", 170)
    await turn.says("turning")
    demo.key()
    await demo.fault("tower", "unplug")
    await until(lambda: demo.state("rig")["transmitting"])
    reply = await demo.send("station", "stop")
    assert (reply["error"]["code"], reply["result"]["transmitting"]) == ("offline", ["rig"])


async def test_a_stop_says_that_the_operator_is_still_transmitting(demo):
    demo.key()
    await until(lambda: demo.state("rig")["transmitting"])
    assert (await demo.send("station", "stop").done())["transmitting"] == ["rig"]
    notice = demo.notices()["still_transmitting", "rig"]
    assert notice["message"] == "rig is still transmitting: unkey it"
    demo.key(False)
    await demo.no_notice("still_transmitting", "rig")
    demo.key()
    await elapse(1)
    assert troubles(demo) == set(), "a new over is the operator's own affair"


async def test_a_silent_radio_can_be_declared_off_and_on_from_its_notices(start):
    station = await start("demo", {"station.inhibit": None})
    await station.send("sim", "power", "off").done()
    lost = await station.notice("offline", "rig")
    assert "select" in lost["blocks"]["foursquare"]
    await act_on(station, lost)
    off = station.notices()["declared_off", "rig"]
    assert troubles(station) == set() and "select" not in off["blocks"]["foursquare"]
    await act_on(station, off)
    assert troubles(station) == {("offline", "rig")}


async def test_an_inhibit_found_on_is_released_from_its_notice(start):
    station = await start(boot=False)
    station.world.boards["box_c"].relays[7].drive(True)
    await station.boot()
    notice = await station.notice("inhibit_found_on", "station")
    assert notice["blocks"] == {"rig": ["transmit"]}
    lines = list(describe.notices([notice]))
    assert lines[0].startswith("WARNING: inhibit was found on, so no radio can transmit (since 20")
    assert lines[-1] == "  Release: stationd send station clear what=inhibit"
    assert await station.send("station", "clear", "alarm").done() == {"cleared": None}
    await act_on(station, notice)
    assert troubles(station) == set()


async def test_an_unset_clock(start):
    station = await start(boot=False)
    station.set_clock(datetime(1970, 1, 1, tzinfo=UTC))
    await station.boot()
    await station.notice("clock_unset", "station")
    station.set_clock(datetime(2026, 1, 1, tzinfo=UTC))
    await station.no_notice("clock_unset", "station")


async def test_the_manuals_examples_are_what_the_station_says(demo):
    def timeless(text):
        return re.sub(r"\d{4}-\d\d-\d\d[ T][\d:+]+", "", text).strip()

    await demo.send("dipole", "lock").done()
    locked = json.loads(timeless(json.dumps(demo.notices()["locked", "atu"])))
    assert locked == json.loads(timeless(BLOCKS["notices#for-programs json"].text))
    await act_on(demo, locked)

    turn = demo.send("quad", "point", 170)
    await turn.says("turning")
    await demo.fault("tower", "silence")
    await turn.failed("offline")
    printed = "\n".join(describe.notices(demo.state("station")["notices"]))
    assert timeless(printed) == timeless(BLOCKS["notices#notices text"].text)


def test_the_manual_lists_every_code():
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\| `.*?\|", MANUAL.read_text())))
    assert {*Condition} <= {*listed}
