"""What an antenna says of its own beam, judged by the lobe that it has in the simulated world."""

import random

import pytest

from stationd.rf.geo.bearings import turn_between
from tests.support.station import fast
from tests.support.virtual_time import elapse, until

FAST = fast("north", "centre", "south")
PARK = {f"devices.{name}.park": 100 for name in ("north", "centre", "south")}
APART = {"devices.rig.ptt_request": True, "antennas.larae.separate_receive": True}
CODES = ("not_phased", "not_aligned", "null_on", "no_position", "position_not_set")
FULL_GAIN = 12.02


@pytest.fixture
def pointed(start):
    """A LARAE that is phased for a bearing, without the time that it takes to turn there."""

    async def pointed(bearing, changes=None, example="larae"):
        station = await start(example, FAST | (changes or {}), boot=False)
        for rotator in station.world.rotators.values():
            rotator.place(bearing)
        await station.boot()
        await station.send("larae", "point", bearing).done()
        return station

    return pointed


def notices(station):
    return {n["code"]: n for n in station.state("station")["notices"] if n["code"] in CODES}


async def settled(station):
    await elapse(3.5)
    return notices(station)


def raised(station):
    """A list that gains the code of each notice as it appears."""
    codes = []
    station.station.notices.watch(lambda notice, stands: stands and codes.append(notice["code"]))
    return codes


async def take_way_back(station, notice):
    (action,) = notice["actions"]
    await station.send(action["name"], action["verb"], **action["arguments"]).done()
    assert notices(station) == {}


def yagis(station):
    return [station.world.rotators[name].bearing for name in ("north", "centre", "south")]


async def park(station):
    await station.send("larae", "park").done()


async def cancel_a_turn(station):
    turn = station.send("larae", "point", 250)
    await until(lambda: yagis(station)[1] > 95)
    await station.send("larae", "cancel").done()
    await turn.failed("stopped")


async def time_out_in_transmit(station):
    station.key()
    await station.send("larae", "point", 100).failed("interlock")
    station.key(False)


async def move_the_dial(station):
    await station.send("larae", "point", 40).done()
    station.radio.mhz = 3.5


async def change_band(station):
    station.radio.mhz = 7.1


async def cancel_a_scan(station):
    scan = station.send("larae", "scan", fixed=True, from_bearing=80, to_bearing=200, step=20)
    await until(lambda: yagis(station)[1] > 92)
    await station.send("larae", "cancel").done()
    await scan.failed("stopped")


async def restart_after_a_park(station):
    await park(station)
    await station.shut_down()
    await station.boot()


async def turn_all_by_hand(station):
    for rotator in station.world.rotators.values():
        rotator.drive_to(100)


async def turn_one_by_hand(station):
    station.world.rotators["south"].drive_to(110)
    await elapse(2)


async def stall(station):
    await station.fault("south", "stall")
    await station.send("larae", "point", 200).failed("stalled")
    await station.fault("south", "none")


async def cancel_a_peak(station, verb="peak"):
    await station.send("sim", "signal", bearing=110).done()
    search = station.send("larae", verb)
    await until(lambda: max(yagis(station)) - min(yagis(station)) > 17)
    await station.send("larae", "cancel").done()
    await search.failed("stopped")


async def cancel_a_track(station):
    await cancel_a_peak(station, "track")


UNPHASING = [park, cancel_a_turn, time_out_in_transmit, move_the_dial, change_band, cancel_a_scan]


@pytest.mark.parametrize("mishap", [*UNPHASING, restart_after_a_park, turn_all_by_hand])
async def test_it_says_when_it_is_not_phased_and_offers_the_way_back(pointed, mishap):
    station = await pointed(80, {"station.unkey_wait_s": 1} | PARK)
    await mishap(station)
    found, state = await settled(station), station.state("larae")
    assert ([*found], state["phased"], state["aligned"]) == (["not_phased"], False, True)
    heading = found["not_phased"]["actions"][0]["arguments"]["bearing"]
    assert abs(turn_between(heading, yagis(station)[1])) < 3
    assert station.true_gain("larae", heading) == pytest.approx(state["gain_dbd"], abs=0.2)
    assert state["gain_dbd"] < FULL_GAIN - 1
    is_chosen = mishap in (park, restart_after_a_park)
    assert found["not_phased"]["severity"] == ("info" if is_chosen else "warning")
    await take_way_back(station, found["not_phased"])
    assert station.true_gain("larae", station.state("larae")["target"]) > FULL_GAIN - 0.4


@pytest.mark.parametrize("mishap", [turn_one_by_hand, stall, cancel_a_peak, cancel_a_track])
async def test_yagis_that_face_apart_have_no_heading(pointed, mishap):
    station = await pointed(80)
    await mishap(station)
    found, state = await settled(station), station.state("larae")
    assert [*found] == ["not_aligned"] and (state["aligned"], state["phased"]) == (False, False)
    assert (state["bearing"], state["gain_dbd"], state["loss_db"]) == (None, None, None)
    for_programs = station.station.antennas["larae"].last_bearing
    assert min(abs(turn_between(for_programs, at)) for at in yagis(station)) < 1.5
    await take_way_back(station, found["not_aligned"])
    assert station.true_gain("larae", station.state("larae")["target"]) > FULL_GAIN - 0.2


async def test_ordinary_work_raises_nothing_and_never_loses_the_heading(pointed):
    station = await pointed(70, {"devices.north.speed": 55}, "larae-ladder")
    codes, headings = raised(station), []
    station.station.watch(lambda name, state: name == "larae" and headings.append(state["bearing"]))
    await station.send("sim", "signal", bearing=110).done()
    station.send("larae", "point", 300)
    await elapse(0.6)
    for verb, arguments in [
        ("point", {"bearing": 95}),
        ("step", {}),
        ("peak", {}),
        ("track", {"minutes": 0.1, "interval_s": 3}),
        ("scan", {"from_bearing": 100, "to_bearing": 115}),
        ("stop", {}),
    ]:
        await station.send("larae", verb, **arguments).done()
        await elapse(2.2)
    assert codes == [] and None not in headings


async def test_a_notice_stays_while_its_way_back_waits(pointed):
    station = await pointed(35)
    station.radio.mhz = 3.5
    before = await settled(station)
    station.key()
    waiting = station.send("larae", "point", 35)
    assert await settled(station) == before
    station.key(False)
    await waiting.done()
    assert notices(station) == {}


async def test_a_track_that_is_between_looks_hides_nothing(pointed):
    station = await pointed(35)
    await station.send("sim", "signal", bearing=35).done()
    await station.send("larae", "track", interval_s=600).says("the signal is from")
    station.radio.mhz = 3.5
    assert [*await settled(station)] == ["not_phased"]


async def test_the_dial_matters_only_to_the_antenna_in_use(demo):
    assert await settled(demo) == {}
    demo.radio.mhz = 3.5
    assert await settled(demo) == {} and demo.state("larae")["phased"] is False
    await demo.send("rig", "connect", "larae").done()
    assert "parked" in (await settled(demo))["not_phased"]["message"]
    await demo.send("larae", "point", 0).done()
    demo.radio.mhz = 3.8
    assert (await settled(demo))["not_phased"]["severity"] == "warning"


async def test_phased_agrees_with_the_true_lobe_whatever_the_relays_and_masts(start):
    station, rng, seen = await start("larae", FAST), random.Random(1), set()
    larae = station.station.antennas["larae"]
    for _ in range(12):
        bearing, station.radio.mhz = rng.uniform(20, 340), rng.uniform(3.5, 4)
        phasing = larae.config.phasing_for(bearing + rng.choice([0, 3, 9]), station.radio.mhz)
        closed = larae.config.closed_relays(phasing)
        for relay in larae.config.relays:
            station.world.boards[relay.board].drive(relay.channel, relay in closed)
        for rotator in station.world.rotators.values():
            rotator.place(bearing)
        await elapse(3)
        state = station.state("larae")
        nearby = [station.true_gain("larae", state["bearing"] + by) for by in range(-3, 4)]
        assert max(nearby) > FULL_GAIN - 1.3 if state["phased"] else max(nearby) < FULL_GAIN - 1
        seen.add(state["phased"])
    assert seen == {True, False}


@pytest.mark.parametrize("device", ["north", "box_a"])
async def test_what_cannot_be_read_is_unknown(start, device):
    station = await start("larae")
    await station.fault(device, "unplug")
    await station.online(device, False)
    assert await settled(station) == {} and station.state("larae")["phased"] is None


@pytest.mark.parametrize(("name", "rotator"), [("larae", "south"), ("quad", "tower")])
async def test_a_mast_that_reads_nonsense_gives_no_heading(demo, name, rotator):
    demo.world.rotators[rotator].spike_chance = 1
    await until(lambda: demo.state(name)["bearing"] is None)
    assert demo.station.antennas[name].last_bearing is not None, "a program still gets an answer"
    demo.world.rotators[rotator].spike_chance = 0
    await until(lambda: demo.state(name)["bearing"] == pytest.approx(0, abs=2))


@pytest.mark.parametrize("changes", [{}, APART], ids=["", "separate_receive"])
async def test_a_laraes_null_stands_until_it_is_ended(pointed, changes):
    station = await pointed(80, changes)
    assert (await station.send("larae", "null", 77).done())["null_on"]
    found = await settled(station)
    assert [*found] == ["null_on"] and "null on 77°" in found["null_on"]["message"]
    assert station.true_gain("larae", 77) < -5
    station.radio.mhz = 7.1
    assert {*await settled(station)} == {"null_on", "not_phased"}
    station.radio.mhz = 3.8
    await take_way_back(station, found["null_on"])
    assert station.true_gain("larae", 80) > 11.8 and not station.state("larae")["null_on"]


@pytest.mark.parametrize(
    ("example", "name", "before"),
    [("range", "beam", 290), ("four-square", "foursquare", 135), ("two-radios", "foursquare", 135)],
)
async def test_other_antennas_go_back_to_where_they_were_before_any_null(
    start, example, name, before
):
    station = await start(example, {} if name == "foursquare" else fast("tower", radios=()))
    await station.send(name, "point", before).done()
    for source in (130, 60):
        await station.send(name, "null", source).done()
    notice = (await settled(station))["null_on"]
    assert (notice["name"], notice["severity"]) == (name, "info") and "60°" in notice["message"]
    await take_way_back(station, notice)
    assert station.world.antennas[name].lobe_bearing(3.8) == pytest.approx(before, abs=3)


async def test_a_null_is_forgotten_once_the_antenna_has_left_it(start):
    station = await start("range", fast("tower", radios=()))
    await station.send("beam", "null", 210).done()
    for bearing in (60, 30):
        station.world.rotators["tower"].drive_to(bearing)
        assert await settled(station) == {}


@pytest.mark.parametrize("gap_s", [0, 0.05])
async def test_quick_steps_are_all_applied(pointed, gap_s):
    station = await pointed(85)
    for rows in (1, 1, 1, -1, 1, 1):
        last = station.send("larae", "step", rows)
        if gap_s:
            await elapse(gap_s)
    assert (await last.done())["target"] == 97.2
    assert station.world.antennas["larae"].lobe_bearing(3.8) == pytest.approx(97.2, abs=1)


async def test_a_step_is_from_where_a_hand_has_left_the_yagis(pointed):
    station = await pointed(60)
    await turn_all_by_hand(station)
    await elapse(2)
    assert (await station.send("larae", "step").done())["target"] == 104.5


async def test_relays_at_no_position_are_noticed(demo):
    await demo.send("foursquare", "select", "SE").done()
    demo.world.boards["box_c"].drive(3, True)
    notice = (await settled(demo))["no_position"]
    assert demo.world.antennas["foursquare"].position is None and notice["severity"] == "warning"
    await take_way_back(demo, notice)
    assert demo.world.antennas["foursquare"].position.name == "SE"


async def test_a_position_that_was_never_set_is_not_known(start):
    station = await start(
        "four-square",
        {"devices.box.driver": "lcus", "devices.box.read_back": False, "station.inhibit": None},
    )
    notice = (await settled(station))["position_not_set"]
    assert "not known" in notice["message"] and notice["severity"] == "info"
    await take_way_back(station, notice)


async def test_a_radio_says_which_antenna_is_awaited_and_which_are_taken(start):
    station = await start("two-radios")
    await station.send("left", "connect", "doublet").done()
    station.key()
    change = station.send("left", "connect", "tribander")
    await change.says("waiting")
    assert station.state("left")["target_antenna"] == "tribander"
    assert station.state("right")["taken"] == {"doublet": "left", "tribander": "left"}
    await station.send("left", "cancel").done()
    await change.failed("stopped")
    assert station.state("left")["target_antenna"] is None
    assert station.state("right")["taken"] == {"doublet": "left"}
