"""Both families of NanoVNA in a station: their calibration, and what a job leaves on the screen."""

import pytest

from simulators.nanovna import NanoVna
from simulators.nanovna_v2 import NanoVnaV2
from tests.support.virtual_time import elapse, until

V2 = {"devices.vna.driver": "nanovna_v2"}
# A tuner that needs no wake-up pulses, which take real time.
TUNER = {"devices.atu.driver": "kat500"}


@pytest.fixture
async def v2(start):
    return await start("analyser", V2 | TUNER)


@pytest.fixture
async def dislord(start):
    station = await start("analyser", TUNER)
    vna = station.cables["vna"].firmware
    vna.start, vna.stop, vna.points = 7_000_000, 7_300_000, 201
    return station


async def calibrate(station, attached=("open", "short", "load")):
    """Returns the last command."""
    for truly, said in zip(attached, ("open", "short", "load"), strict=True):
        await station.send("sim", "attach", truly).done()
        await (command := station.send("vna", "calibrate", said))
    await station.send("sim", "attach").done()
    return command


def screen(station):
    vna = station.cables["vna"].firmware
    return vna.start, vna.stop, vna.points, vna.is_paused


def is_as_it_was(station):
    return screen(station) == (7_000_000, 7_300_000, 201, False)


async def sweeping(station):
    station.cables["vna"].trunk.lag_s = 0.02
    sweep = station.send("dipole", "sweep", points=401)
    await sweep.says("MHz")
    assert screen(station)[2:] == (2, True)
    return sweep


@pytest.mark.parametrize("verb", ["tune", "sweep"])
async def test_an_uncalibrated_v2_measures_nothing(v2, verb):
    assert v2.state("vna")["needs_calibration"]
    assert "stationd calibrate vna" in await v2.send("dipole", verb).failed("refused")
    assert v2.nothing_moved()


async def test_notices_follow_a_calibration_from_its_start_to_its_end(v2):
    def notices():
        return {each["code"]: each for each in v2.state("station")["notices"]}

    assert notices()["needs_calibration"]["blocks"] == {
        name: ["tune", "sweep"] for name in ("dipole", "rig")
    }
    await v2.send("vna", "calibrate", "open").done()
    assert v2.state("vna")["standards_read"] == ["open"]
    (give_up,) = notices()["calibrating"]["actions"]
    await v2.send("vna", give_up["verb"], **give_up["arguments"]).done()
    assert [*notices()] == ["needs_calibration"]
    await calibrate(v2)
    assert not notices() and v2.state("vna")["calibrated_at"]


async def test_a_calibrated_v2_sweeps_and_tunes_truly_even_after_a_restart(v2):
    assert (await (await calibrate(v2)).done())["remaining"] == []
    await v2.shut_down()
    await v2.boot()
    points = (await v2.send("dipole", "sweep").done())["points"]
    for mhz, _, resistance, reactance in points:
        truth = v2.world.antennas["dipole"].load(mhz)
        assert complex(resistance, reactance) == pytest.approx(truth, rel=0.08)
    tuned = await v2.tune_at(3.55)
    assert tuned["swr"] == pytest.approx(v2.true_swr(), abs=0.05) and tuned["swr"] < 1.3
    assert not v2.cables["vna"].firmware.is_in_usb_mode

    blunder = await calibrate(v2, ("open", "load", "short"))
    assert "Nothing was changed" in await blunder.failed("refused")
    assert not v2.state("vna")["needs_calibration"]

    await v2.fault("vna", "unplug")
    await v2.online("vna", False)
    v2.cables["vna"].firmware.registers[0xF2] = 4  # another model takes its place
    await v2.fault("vna", "none")
    await v2.online("vna")
    await v2.send("dipole", "sweep").failed("refused")


async def test_a_stopped_calibration_keeps_nothing_and_gives_the_screen_back(v2):
    reading = v2.send("vna", "calibrate", "open")
    await reading.says("reading the open")
    await v2.send("vna", "stop").done()
    await reading.failed("stopped")
    assert not v2.cables["vna"].firmware.is_in_usb_mode
    assert not v2.world.analysers["vna"].in_line
    assert (await v2.send("vna", "calibrate", "load").done())["remaining"] == ["open", "short"]


@pytest.mark.parametrize(("named", "truly"), [("nanovna", NanoVnaV2), ("nanovna_v2", NanoVna)])
async def test_either_name_serves_either_family(start, named, truly):
    station = await start("analyser", TUNER | {"devices.vna.driver": named}, boot=False)
    station.cables["vna"].firmware = truly(station.world.analysers["vna"])
    await station.boot()
    assert station.state("vna")["needs_calibration"] is (truly is NanoVnaV2)
    if truly is NanoVna:
        await station.send("dipole", "sweep").done()
        assert "its own menu" in await station.send("vna", "calibrate").failed("unsupported")


@pytest.mark.parametrize("verb", ["tune", "sweep"])
async def test_the_screen_is_put_back_after_a_job_and_after_a_failure(dislord, verb):
    await dislord.send("dipole", verb).done()
    assert is_as_it_was(dislord)
    dislord.cables["vna"].firmware.is_calibrated = False
    assert "not calibrated" in await dislord.send("dipole", verb).failed("refused")
    assert is_as_it_was(dislord)


async def test_the_screen_is_put_back_after_a_stop_at_any_moment(dislord):
    dislord.cables["vna"].trunk.lag_s = 0.02
    for step in range(15):
        dislord.send("dipole", "sweep")
        await elapse(0.07 * step)
        await dislord.send("station", "stop").done()
        assert is_as_it_was(dislord)


async def test_the_screen_is_put_back_at_shutdown(dislord):
    await sweeping(dislord)
    await dislord.shut_down()
    assert is_as_it_was(dislord)


@pytest.mark.parametrize(("set_by_hand", "points"), [(None, 201), (51, 51)])
async def test_a_put_back_that_is_owed_outlives_a_restart(dislord, set_by_hand, points):
    sweep = await sweeping(dislord)
    await dislord.fault("vna", "silence")
    await sweep.failed("offline")
    await dislord.shut_down()
    vna = dislord.cables["vna"].firmware
    vna.points = set_by_hand or vna.points
    await dislord.boot()
    await dislord.fault("vna", "none")
    await until(lambda: screen(dislord)[2:] == (points, False), 30)


async def test_lost_replies_are_asked_for_again(dislord):
    await dislord.send("sim", "link", device="vna", lost_percent=10).done()
    await dislord.send("dipole", "sweep", points=60).done()
    assert is_as_it_was(dislord)
