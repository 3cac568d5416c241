import pytest

from tests.support.station import RADIO_RANGE, fast
from tests.support.virtual_time import elapse

FAST = RADIO_RANGE | fast("tower") | {"station.unkey_wait_s": 2}


@pytest.mark.parametrize("fading_db", [0, 6])
async def test_the_interval_holds_the_true_difference(start, fading_db):
    station = await start("range", RADIO_RANGE)
    await station.send("sim", "signal", bearing=25, fading_db=fading_db).done()
    result = await station.send("beam", "compare", "dipole").done()
    assert result["low_db"] < station.true_gain("beam") < result["high_db"] < result["low_db"] + 2
    assert station.world.switches["rig"].connected is station.world.antennas["beam"]


async def test_two_positions(start):
    station = await start("four-square")
    result = await station.send("foursquare", "compare", "omni").done()
    assert (result["a"], result["b"]) == ("foursquare NE", "foursquare omni")
    assert result["low_db"] < station.true_gain("foursquare") < result["high_db"]


async def test_a_log_is_stored_as_it_goes_and_outlasts_a_long_over(start):
    station = await start("range", FAST)
    station.world.signal.bearing = 0
    log = station.send("beam", "compare", against="dipole", minutes=1, interval_s=10, rounds=2)
    await elapse(15)
    assert len((await station.send("station", "run").done())["points"]) == 2
    station.world.signal.bearing = 35
    station.key()
    await elapse(10)
    station.key(False)
    result = await log.done()
    assert [round(point[0]) for point in result["points"]] == [0, 10, 30, 40, 50, 60]
    assert [point[1] for point in result["points"]] == pytest.approx([7.2] * 2 + [4.2] * 4, abs=0.7)
    assert [run["complete"] for run in (await station.send("station", "runs").done())["runs"]] == [
        True
    ]


async def test_a_log_survives_a_shutdown(start):
    station = await start("range", FAST)
    log = station.send("beam", "compare", against="dipole", minutes=600, rounds=2)
    await log.says("logging")
    await station.shut_down()
    await station.boot()
    kept = await station.send("station", "run").done()
    assert (kept["complete"], len(kept["points"])) == (False, 1)


@pytest.mark.parametrize(
    ("name", "other", "code"), [("beam", "dipol", "bad_argument"), ("loop", "beam", "unsupported")]
)
async def test_only_what_can_be_switched_is_compared(start, name, other, code):
    station = await start("range")
    await station.send(name, "compare", other).failed(code)
    assert station.nothing_moved()


async def test_a_log_gives_the_radio_back_as_soon_as_its_dial_moves(start):
    station = await start("range", FAST)
    log = station.send("beam", "compare", against="dipole", minutes=600, rounds=2)
    await log.says("logging")
    station.radio.mhz = 7.1
    await elapse(1)
    assert log.finals and "kept as run 1" in await log.failed("frequency_changed")


async def test_each_round_reports_the_figures_so_far(start):
    station = await start("demo")
    command = station.send("quad", "compare", against="dipole", rounds=2)
    result = await command.done()
    reports = [each for each in command.replies if "point" in each]
    assert [each["low_db"] is None for each in reports] == [True, False]
    assert all(reports[-1][key] == result[key] for key in ("a", "b", "difference_db", "high_db"))


async def test_a_calibration_on_a_signal_that_drifted_is_refused(start):
    station = await start("demo")
    steps = [[0, 10], [20, -10], [40, -30]]
    refusal = await station.send("rig", "calibrate", steps=steps, again=8).failed("refused")
    assert "read 10 and now reads 8" in refusal and not station.state("rig")["calibrated"]
    await station.send("rig", "calibrate", steps=steps, again=9).done()
    assert station.state("rig")["calibrated"]
