import math

import pytest

from simulators.world.antennas import beam_field
from stationd.rf.bearings import turn_between
from tests.support.virtual_time import elapse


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
        ({}, 0, 70),
        ({}, 430, 200),
        ({}, 200, 358),
        ({"travel": [-180, 180], "offset": 25}, 100, 140),
        ({"travel": [0, 360], "scale": 1.25, "offset": -180}, 0, 300),
    ],
)
async def test_measures_the_true_pattern_whichever_way_it_turns(start, settings, at, source):
    station = await start(
        "demo", {f"devices.tower.{k}": v for k, v in settings.items()}, boot=False
    )
    station.world.rotators["tower"].place(at)
    station.world.signal.bearing = source
    await station.boot()
    await elapse(3)
    result = await station.send("quad", "scan").done()

    assert len(result["points"]) > 330
    assert max(errors_db(result, station.world.signal)) < 1.3
    assert abs(turn_between(result["peak_bearing"], source)) < 1.5
    assert result["beamwidth"] == pytest.approx(70, abs=3)
    assert result["front_to_back"] == pytest.approx(25, abs=1)


async def test_the_run_is_stored(demo):
    result = await demo.send("quad", "scan").done()
    await demo.shut_down()
    await demo.boot()
    assert await demo.send("station", "run", result["run"]).done() == result
    (listed,) = (await demo.send("station", "runs", "quad").done())["runs"]
    assert listed | {"points": result["points"]} == result


async def test_readings_taken_while_transmitting_are_dropped(demo):
    scan = demo.send("quad", "scan")
    await elapse(36)
    demo.key()
    await elapse(2)
    demo.key(False)
    result = await scan.done()
    assert len(result["points"]) < 345
    assert max(errors_db(result, demo.world.signal)) < 1.3


async def test_scans_as_much_as_its_travel_allows(start):
    station = await start("demo", {"devices.tower.travel": [0, 180]})
    result = await station.send("quad", "scan").done()
    assert (result["peak_bearing"], result["front_to_back"]) == (pytest.approx(70, abs=1), None)


async def test_with_no_signal_it_claims_no_lobe(demo):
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
