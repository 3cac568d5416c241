import math
from statistics import fmean

import pytest

from simulators.world.antennas import beam_field
from stationd.rf.geo.bearings import turn_between
from tests.support.station import RADIO_RANGE, fast
from tests.support.virtual_time import elapse, now


def errors_db(result, signal):
    """Against the true pattern, away from its steep flanks."""
    return [
        abs(level - signal.level_db - 20 * math.log10(beam_field(signal.bearing - bearing)))
        for bearing, level in result["points"]
        if not 65 < abs(turn_between(bearing, signal.bearing)) < 115
    ]


@pytest.mark.parametrize(
    ("settings", "at", "source"),
    [
        ({}, 430, 200),
        ({}, 200, 358),
        ({"travel": [-180, 180], "offset": 25}, 100, 140),
        ({"travel": [0, 360], "scale": 1.25, "offset": -180}, 0, 300),
    ],
)
async def test_measures_the_true_pattern_whichever_way_it_turns(start, settings, at, source):
    changes = {f"devices.tower.{key}": value for key, value in settings.items()}
    station = await start("demo", fast("tower") | changes, boot=False)
    station.world.rotators["tower"].place(at)
    station.world.signal.bearing = source
    await station.boot()
    await elapse(3)
    result = await station.send("quad", "scan").done()

    assert len(result["points"]) > 330
    assert max(errors_db(result, station.world.signal)) < 1.3
    assert abs(turn_between(result["peak_bearing"], source)) < 1
    assert result["beamwidth"] == pytest.approx(70, abs=2)
    assert result["front_to_back"] == pytest.approx(25, abs=1)


async def test_the_run_is_stored(start):
    demo = await start("demo", fast("tower"))
    result = await demo.send("quad", "scan").done()
    await demo.shut_down()
    await demo.boot()
    assert await demo.send("station", "run", result["run"]).done() == result
    (listed,) = (await demo.send("station", "runs", "quad").done())["runs"]
    assert listed | {"points": result["points"]} == result


async def test_readings_taken_while_transmitting_are_dropped(start):
    demo = await start("demo", fast("tower"))
    scan = demo.send("quad", "scan")
    await elapse(1)
    demo.key()
    await elapse(0.5)
    demo.key(False)
    result = await scan.done()
    assert len(result["points"]) == 360, "the way back fills the gap"
    assert max(errors_db(result, demo.world.signal)) < 1.3


async def test_scans_as_much_as_its_travel_allows(start):
    station = await start("demo", fast("tower") | {"devices.tower.travel": [0, 180]})
    result = await station.send("quad", "scan").done()
    assert (result["peak_bearing"], result["front_to_back"]) == (pytest.approx(70, abs=1), None)


async def test_with_no_signal_it_claims_no_lobe(start):
    demo = await start("demo", fast("tower"))
    await demo.send("sim", "signal", level_db=-100).done()
    await elapse(3)
    result = await demo.send("quad", "scan").done()
    assert [result[key] for key in ("peak_bearing", "beamwidth", "front_to_back")] == [None] * 3


@pytest.mark.parametrize(
    ("verb", "arguments", "code"),
    [
        ("frequency", {"mhz": 3.7}, "frequency_changed"),
        ("fault", {"device": "rig", "kind": "unplug"}, "offline"),
        ("fault", {"device": "tower", "kind": "stall"}, "stalled"),
    ],
)
async def test_trouble_ends_it_with_the_motor_off(demo, verb, arguments, code):
    scan = demo.send("quad", "scan")
    await elapse(10)
    await demo.send("sim", verb, **arguments).done()
    await scan.failed(code)
    assert not demo.world.rotators["tower"].moving


async def test_a_radio_without_an_s_meter_is_refused_before_anything_turns(demo):
    demo.cables["rig"].firmware.errors["get_level"] = -11
    assert "S-meter" in await demo.send("quad", "scan").failed("unsupported")
    assert demo.nothing_moved()


async def test_at_lifes_pace_it_finds_an_unknown_lag_and_the_drift(start):
    station = await start("range", RADIO_RANGE)
    station.radio.meter_lag_s, signal, began = 0.6, station.world.signal, now()
    scan = station.send("beam", "scan", source=77)
    while not scan.finals:
        signal.level_db = 9 + (now() - began) / 62
        await elapse(0.5)
    result = await scan.done()
    signal.level_db = 10

    assert now() - began < 1.1 * 720 / 6
    assert result["lag_s"] == pytest.approx(0.6, abs=0.06)
    assert result["drift_db"] == pytest.approx(2, abs=0.4)
    assert math.sqrt(fmean(error**2 for error in errors_db(result, signal))) < 0.4
    assert result["rotator_offset"] == pytest.approx(7, abs=1)
    assert result["front_to_side"] == pytest.approx(35, abs=2)
    assert result["front_to_rear"] == pytest.approx(25, abs=1)
    assert [bearing for bearing, _ in result["side_lobes"]] == pytest.approx([250], abs=3)
    assert (result["calibrated"], result["complete"], result["method"]) == (
        True,
        True,
        "continuous",
    )
    live = [reply["point"] for reply in scan.replies if "point" in reply]
    assert len(live) > 200 and max(live, key=lambda point: point[1])[0] == pytest.approx(70, abs=20)


@pytest.mark.parametrize("step", [None, 5])
async def test_a_sector_across_north(start, step):
    station = await start("range", RADIO_RANGE | fast("tower"))
    station.world.signal.bearing = 10
    result = await station.send("beam", "scan", from_bearing=310, to_bearing=70, step=step).done()
    assert all(abs(turn_between(at, 10)) < 63 for at, _ in result["points"])
    assert max(errors_db(result, station.world.signal)) < 1
    assert result["peak_bearing"] == pytest.approx(10, abs=2)
    assert result["front_to_back"] is None


async def test_a_reference_antenna_cancels_fading_and_is_switched_out_again(start):
    station = await start("range", RADIO_RANGE | fast("tower"))
    await station.send("sim", "signal", fading_db=12).done()
    result = await station.send("beam", "scan", reference="dipole").done()
    station.world.signal.level_db = 0
    assert len(result["points"]) == 36 and result["unit"] == "dB over dipole"
    assert max(errors_db(result, station.world.signal)) < 1
    assert station.world.switches["rig"].connected is station.world.antennas["beam"]


async def test_fading_shows_as_scatter_and_leaves_the_lag_unjudged(start):
    station = await start("range", RADIO_RANGE)
    await station.send("sim", "signal", fading_db=12).done()
    result = await station.send("beam", "scan", from_bearing=0, to_bearing=140).done()
    assert result["scatter_db"] > 1 and result["lag_s"] is None


async def test_a_stepped_scan_shows_drift_by_its_first_reading_again(start):
    station = await start("range", RADIO_RANGE | fast("tower"))
    station.world.signal.bearing = 0
    scan = station.send("beam", "scan", 20)
    await elapse(3)
    station.world.signal.level_db += 3
    assert (await scan.done())["drift_db"] == pytest.approx(3, abs=0.7)


@pytest.mark.parametrize("step", [None, 10])
async def test_a_stopped_scan_keeps_what_it_has(start, step):
    station = await start("range", RADIO_RANGE | fast("tower"))
    scan = station.send("beam", "scan", step=step)
    await elapse(3)
    await station.send("beam", "stop").done()
    assert "kept as run 1" in await scan.failed("stopped")
    kept = await station.send("station", "run").done()
    assert kept["complete"] is False and 3 < len(kept["points"]) < 200
    assert max(errors_db(kept, station.world.signal)) < 1.3


async def test_passive_records_while_someone_else_turns_it(start):
    station = await start("range", RADIO_RANGE | fast("tower"))
    mast, scan = station.world.rotators["tower"], station.send("beam", "scan", passive=True)
    await scan.says("by hand")
    for goal in (100, 200):
        mast.drive_to(goal)
        await elapse(5)
    result = await scan.done()
    assert len(mast.starts) == 2 and result["method"] == "passive"
    assert result["peak_bearing"] == pytest.approx(70, abs=1.5)


@pytest.mark.parametrize(("level_db", "limit"), [(58, "at_ceiling"), (-15, "at_floor")])
async def test_readings_at_the_meters_ends_are_marked(start, level_db, limit):
    station = await start("range", RADIO_RANGE | fast("tower"))
    await station.send("sim", "signal", level_db=level_db).done()
    result = await station.send("beam", "scan").done()
    assert (70 in result[limit], 250 in result[limit]) == (level_db > 0, level_db < 0)


async def test_the_positions_of_a_four_square_through_fading(start):
    station = await start("four-square", {"devices.rig.meter_lag_s": 0.3})
    await station.send("sim", "signal", bearing=130, fading_db=6).done()
    await station.send("foursquare", "select", "SW").done()
    result = await station.send("foursquare", "scan").done()
    assert station.state("foursquare")["position"] == "SW"
    assert (result["subject"], result["peak_bearing"], result["calibrated"]) == (
        "positions",
        135,
        False,
    )
    offsets = []
    for each in result["positions"]:
        await station.send("foursquare", "select", each["name"]).done()
        offsets.append(each["level_db"] - station.true_gain("foursquare"))
    assert len(offsets) == 5 and max(offsets) - min(offsets) < 1.5


async def test_a_laraes_two_scans_are_told_apart(start):
    station = await start("larae", fast("north", "centre", "south"))
    await station.send("larae", "point", 70).done()
    sector, signal = {"from_bearing": 10, "to_bearing": 130}, station.world.signal
    station.world.operations.clear()
    fixed = await station.send("larae", "scan", fixed=True, **sector).done()
    assert not station.world.operations
    assert (fixed["subject"], fixed["phased_for"]) == ("fixed phasing", 70)
    assert fixed["beamwidth"] == pytest.approx(70, abs=6)

    steered = await station.send("larae", "scan", **sector).done()
    assert steered["subject"] == "steered gain" and steered["beamwidth"] < 12
    assert steered["peak_bearing"] == pytest.approx(signal.bearing, abs=1.5)
    assert any(abs(at - 99) < 3 and db > -4 for at, db in steered["side_lobes"]), "a grating lobe"


@pytest.mark.parametrize(
    ("name", "arguments", "code"),
    [
        ("loop", {"from_bearing": 300, "to_bearing": 60}, "bad_argument"),
        ("beam", {"from_bearing": 300}, "bad_argument"),
        ("beam", {"passive": True, "step": 10}, "bad_argument"),
        ("beam", {"reference": "dipol"}, "bad_argument"),
        ("beam", {"reference": "beam"}, "bad_argument"),
        ("beam", {"source": "Atlantis"}, "bad_argument"),
        ("loop", {"reference": "dipole"}, "unsupported"),
        ("dipole", {}, "unsupported"),
    ],
)
async def test_what_cannot_be_scanned_is_refused(start, name, arguments, code):
    station = await start("range")
    await station.send(name, "scan", **arguments).failed(code)
    assert station.nothing_moved()
