import pytest

from stationd.features.finding.skew import _Splay
from stationd.rf.geo.bearings import turn_between
from tests.support.station import RADIO_RANGE, fast
from tests.support.virtual_time import elapse, now, until

FAST = fast("north", "centre", "south")
PERFECT_DB = 12.02


async def skewed(start, heading, bearing, changes=FAST, example="larae", **signal):
    station = await start(example, changes, boot=False)
    for rotator in station.world.rotators.values():
        rotator.place(heading)
    await station.boot()
    await station.send("larae", "point", heading % 360).done()
    await station.send("sim", "signal", bearing=bearing, **signal).done()
    await elapse(2)
    return station


def contacts(station):
    return [relay.contact for relay in station.world.antennas["larae"].relays]


@pytest.mark.parametrize(
    ("heading", "bearing"),
    [(90, 115), (90, 85.5), (90, 120), (60, 41), (360, 20), (360, 340), (200, 200)],
    ids=["twin of 85.5", "twin of 115", "on a grating lobe", "skirt", "east", "west", "none"],
)
async def test_finds_the_true_path_and_not_a_twin_of_it(start, heading, bearing):
    station = await skewed(start, heading, bearing, {}, fading_db=6)
    began = now()
    result = await station.send("larae", "peak").done()
    assert station.true_gain("larae") > PERFECT_DB - 1
    assert result["skew"] == pytest.approx(turn_between(heading, bearing), abs=6)
    assert now() - began < 25


async def test_the_demos_first_command_finds_a_signal_far_off_the_beam(start):
    station = await start("demo", FAST)
    await station.send("larae", "peak").done()
    assert station.true_gain("larae") > PERFECT_DB - 1


@pytest.mark.parametrize(("example", "within_db"), [("larae-1.05", 1), ("larae-ladder", 2.5)])
async def test_other_boxes(start, example, within_db):
    station = await skewed(start, 100, 83, example=example)
    await station.send("larae", "peak").done()
    assert station.true_gain("larae") > PERFECT_DB - within_db


@pytest.mark.parametrize(("level_db", "words"), [(-100, "no steady signal"), (60, "top of its")])
async def test_with_nothing_to_go_by_it_stays_put_and_says_so(start, level_db, words):
    station = await skewed(start, 90, 90, level_db=level_db)
    station.radio.attenuator_db = -40 * (level_db > 0)
    before = contacts(station), [len(each.starts) for each in station.world.rotators.values()]
    assert words in await station.send("larae", "peak").failed("no_signal")
    assert before == (contacts(station), [len(r.starts) for r in station.world.rotators.values()])


async def test_it_pauses_for_a_transmission_and_still_finds_it(start):
    station = await skewed(start, 90, 110, {})
    peak = station.send("larae", "peak")
    await elapse(1.5)
    station.key()
    await elapse(8)
    assert not peak.finals and station.state("station")["jobs"][0]["waiting"]
    station.key(False)
    await peak.done()
    assert station.true_gain("larae") > PERFECT_DB - 1


async def test_stopped_under_rf_it_puts_the_phasing_back_on_unkey(start):
    station = await skewed(start, 90, 90, {})
    before, peak = contacts(station), station.send("larae", "peak")
    await elapse(1.5)
    station.key()
    await station.send("larae", "stop").done()
    await peak.failed("stopped")
    assert contacts(station) != before
    station.key(False)
    await until(lambda: contacts(station) == before)


async def test_with_the_change_over_no_transmission_meets_a_wobble(start):
    station = await skewed(start, 90, 90, {"devices.rig.ptt_request": True})
    before, peak = contacts(station), station.send("larae", "peak")
    await elapse(1.5)
    assert contacts(station) != before
    station.key()
    await until(lambda: station.radio.drive_w, within_s=0.3)
    assert contacts(station) == before
    station.key(False)
    await peak.done()
    assert station.state("station")["inhibit"] is False


async def test_a_rotator_that_stalls_while_splaying_is_named(start):
    station = await skewed(start, 90, 110, {})
    await station.fault("south", "stall")
    assert "south" in await station.send("larae", "peak").failed("stalled")
    assert not any(each.moving for each in station.world.rotators.values())


async def test_track_follows_a_wandering_path_until_stopped(start):
    station = await skewed(start, 90, 105, fading_db=6)
    track = station.send("larae", "track", interval_s=2, budget=5000)
    for bearing in (105, 108, 111, 113):
        station.world.signal.bearing, seen = bearing, len(track.replies)
        await until(lambda seen=seen: sum("bearing" in r for r in track.replies[seen:]) == 2)
        assert station.true_gain("larae") > PERFECT_DB - 1
    assert station.state("larae")["tracking"]
    await station.send("larae", "stop").done()
    await track.failed("stopped")
    assert not station.state("larae")["tracking"]


async def test_track_rests_its_motors_on_a_steady_path_and_keeps_its_budget(start):
    station = await skewed(start, 90, 100)
    station.world.operations.clear()
    track = station.send("larae", "track", interval_s=1, budget=180, minutes=0.5)
    await track.says("the signal is from")
    starts = [len(each.starts) for each in station.world.rotators.values()]
    await track.says("budget")
    result = await track.done()
    assert 50 < len(station.world.operations) == result["relay_operations"] <= 180
    assert starts == [len(each.starts) for each in station.world.rotators.values()]


async def test_track_outlasts_a_long_over_and_a_lost_signal_but_not_a_band_change(start):
    station = await skewed(start, 90, 90, FAST | {"station.unkey_wait_s": 2}, level_db=-100)
    track = station.send("larae", "track", interval_s=1, budget=5000)
    await track.says("no steady signal")
    await elapse(1.6)
    station.key()
    await elapse(6)
    station.key(False)
    station.world.signal.level_db, station.world.signal.bearing = 10, 100
    await track.says("the signal is from")
    assert station.true_gain("larae") > PERFECT_DB - 1
    station.radio.mhz = 7.1
    await track.failed("frequency_changed")


async def test_a_rotary_antenna_is_not_fooled_by_its_back_lobe(start):
    station = await start("range", RADIO_RANGE | fast("tower"))
    await station.send("sim", "signal", bearing=185, fading_db=6).done()
    await station.send("beam", "peak").done()
    assert station.world.rotators["tower"].bearing == pytest.approx(185, abs=4)


async def test_a_rotary_antenna_with_no_signal_goes_back(start):
    station = await start("range", RADIO_RANGE | fast("tower"))
    await station.send("beam", "point", 100).done()
    await station.send("sim", "signal", level_db=-100).done()
    await station.send("beam", "peak", 40).failed("no_signal")
    assert station.world.rotators["tower"].bearing == pytest.approx(100, abs=2)


@pytest.mark.parametrize(
    ("example", "name", "signal", "best"),
    [
        ("four-square", "foursquare", {"bearing": 260}, "SW"),
        ("polarization", "polarization", {"polarization": "lhcp"}, "LHCP"),
    ],
)
async def test_a_switched_antenna_takes_its_best_position(start, example, name, signal, best):
    station = await start(example)
    await station.send("sim", "signal", fading_db=6, **signal).done()
    await station.send(name, "peak").done()
    assert station.world.antennas[name].position.name == best


async def test_a_switched_antenna_with_no_signal_stays(start):
    station = await start("four-square")
    await station.send("foursquare", "select", "NW").done()
    await station.send("sim", "signal", level_db=-100).done()
    await elapse(3)
    await station.send("foursquare", "peak").failed("no_signal")
    assert station.world.antennas["foursquare"].position.name == "NW"


async def test_the_splay_is_even_whatever_the_rotators_scale(start):
    scaled = {f"devices.{name}.scale": 0.8 for name in ("north", "centre", "south")}
    station = await start("larae", scaled, boot=False)
    for rotator in station.world.rotators.values():
        rotator.reading_noise = 0
        rotator.place(100)
    await station.boot()
    splay = _Splay(station.station.targets["larae"].rotators)
    await splay.begin()
    await splay.leave_off()
    assert splay.headings == pytest.approx([70, 80, 90])
