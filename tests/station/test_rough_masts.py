"""Masts and controllers as operators describe them, with a station file that says nothing of it."""

import pytest

from drivers.rotators.gs232 import Gs232
from simulators.rotators.k3ng import K3ng
from stationd.devices.rotator import RotatorConfig
from stationd.rf.geo.bearings import turn_between
from stationd.station.commissioning.diagnosis import advice
from tests.support.virtual_time import elapse, now, until

ROUGH = {"noise_degrees": 3, "wind_degrees": 2, "spike_chance": 0.03}


@pytest.fixture
def tower(start):
    """`await tower(at, {keys}, **imperfections)` gives the station and its mast."""

    async def tower(at, keys=None, *, k3ng=False, **imperfections):
        keys = {"travel": [0, 360]} | (keys or {})
        changes = {f"devices.tower.{key}": value for key, value in keys.items()}
        station = await start("one-rotator", changes | {"station.park_after_s": 30}, boot=False)
        mast, cable, station.heard = station.world.rotators["tower"], station.cables["tower"], []
        cable.before_command = station.heard.append
        if k3ng:
            cable.firmware = K3ng(mast)
        vars(mast).update(imperfections)
        mast.place(at)
        await station.boot()
        return station, mast

    return tower


def point(station, bearing):
    return station.send("beam", "point", bearing)


@pytest.mark.parametrize(
    "imperfections",
    [
        {"noise_degrees": 3},
        {"wind_degrees": 2},
        {"coast_degrees": 4},
        {"dead_band_degrees": 4},
        ROUGH | {"coast_degrees": 3},
    ],
    ids=" ".join,
)
async def test_it_turns_and_stops(tower, imperfections):
    station, mast = await tower(100, speed=3, **imperfections)
    for bearing in (125, 110, 113):
        await point(station, bearing).done()
        assert not mast.powered and mast.position == pytest.approx(bearing, abs=4.2)
    turn = point(station, 300)
    await until(lambda: mast.position > 130)
    await station.send("beam", "stop").done()
    await turn.failed("stopped")
    assert not mast.powered and not station.state("beam")["moving"] and len(mast.starts) <= 8


@pytest.mark.parametrize("imperfection", ["coast_degrees", "dead_band_degrees"])
async def test_it_learns_to_allow_for(tower, imperfection):
    station, mast = await tower(100, **{"coast_degrees": 0, imperfection: 3})
    await point(station, 120).done()
    await point(station, 90).done()
    assert mast.position == pytest.approx(90, abs=1.2) and len(mast.starts) == 2


async def test_a_rough_mast_at_rest_makes_no_news_and_parks(tower):
    station, mast = await tower(30, **ROUGH)
    await elapse(12)
    shown = []
    station.station.watch(lambda name, state: name == "tower" and shown.append(state))
    await elapse(15)
    assert len(shown) <= 2 and not any(state["moving"] for state in shown)
    await until(lambda: [each["event"] for each in station.events] == ["parked"])
    assert mast.position < 3


async def test_shutting_down_does_not_wait_long_for_a_rough_mast(tower):
    station, mast = await tower(30, **ROUGH)
    point(station, 300)
    await until(lambda: mast.position > 70)
    asked_at = now()
    await station.shut_down()
    assert not mast.moving and now() - asked_at < 4


@pytest.mark.parametrize(
    "driver", ["gs232b", "rotorez", "rot2prog", "easycomm2", "rotctld", "dcu1"]
)
async def test_a_missed_stop_is_sent_again(tower, driver):
    station, mast = await tower(100, {"driver": driver})
    point(station, 300)
    await until(lambda: mast.position > 120)
    mast.missed_stops = 2
    await station.send("beam", "stop").done()
    assert not mast.powered and mast.position < 135


async def test_a_stop_that_is_never_obeyed_is_overdue_and_still_repeated(tower):
    station, mast = await tower(100, missed_stops=1000)
    rotator = station.station.devices["tower"]
    point(station, 350)
    await until(lambda: mast.position > 110)
    stop = station.send("beam", "stop")
    await elapse(1)
    assert rotator.left_running and not rotator.stop_is_overdue
    assert "keeps trying" in await stop.failed("stalled")
    assert rotator.stop_is_overdue and station.state("station")["owed"]
    mast.missed_stops = 0
    await until(lambda: not rotator.left_running, within_s=3)
    assert not mast.moving and mast.position < 300 and not station.state("station")["owed"]


async def test_a_jammed_motor_is_switched_off_though_stops_are_missed(tower):
    station, mast = await tower(100, missed_stops=5)
    mast.jam(True)
    assert "stalled at 100°" in await point(station, 200).failed("stalled")
    await until(lambda: not mast.powered, within_s=3)


@pytest.mark.parametrize("travel", [[0, 200], [0, 450]])
async def test_a_controller_that_passes_its_target_is_stopped_there(tower, travel):
    station, mast = await tower(100, {"travel": travel}, overruns=True)
    await point(station, 160).done()
    assert not mast.moving and mast.position == pytest.approx(160, abs=4)


async def test_an_overrun_is_named_and_not_driven_back(tower):
    station, mast = await tower(100, overruns=True, missed_stops=4)
    assert "overran 120°" in await point(station, 120).failed("stalled")
    assert not mast.moving and len(mast.starts) == 1


@pytest.mark.parametrize("at", [50, 200])
async def test_swapped_leads_are_named_within_a_few_degrees(tower, at):
    station, mast = await tower(at, {"travel": [0, 450]}, turns_backwards=True)
    await elapse(5)
    assert "turned the other way" in await point(station, at + 90).failed("stalled")
    assert not mast.moving and mast.position > at - 6


@pytest.mark.parametrize("at", [0, 20])
async def test_an_md01_that_takes_the_short_way_is_told_apart(tower, at):
    station, mast = await tower(at, {"driver": "md01"}, takes_short_way=True)
    message = await point(station, 300).failed("stalled")
    assert "turned the other way" in message and "short way, turn that off" in message
    assert not mast.moving and mast.position > at - 8


@pytest.mark.parametrize(("wrong", "seconds"), [(20, 0.3), (118, 0.3), (110, 0.8), (20, 2)])
@pytest.mark.parametrize("before_s", [0, 0.25])
async def test_wrong_readings_as_a_new_target_arrives_do_not_reverse_it(
    tower, wrong, seconds, before_s
):
    station, mast = await tower(100)
    point(station, 300)
    await until(lambda: mast.position > 126)
    mast.misread(wrong, seconds)
    await elapse(before_s)
    await point(station, 122).done()
    assert mast.position == pytest.approx(122, abs=3) and not mast.hard_reversals


@pytest.mark.parametrize(("wrong", "seconds"), [(35, 0.16), (40, 0.5), (300, 0.5), (999, 0.3)])
async def test_wrong_readings_do_not_end_a_turn(tower, wrong, seconds):
    station, mast = await tower(140)
    turn = point(station, 40)
    await until(lambda: mast.position < 120)
    mast.misread(wrong, seconds)
    await turn.done()
    assert mast.position == pytest.approx(40, abs=2) and len(mast.starts) == 1


@pytest.mark.parametrize(("seconds", "status"), [(3, "done"), (900, "failed")])
async def test_a_sensor_that_sticks_at_the_target_is_not_believed(tower, seconds, status):
    station, mast = await tower(100)
    turn = point(station, 0)
    await until(lambda: mast.position < 80)
    mast.misread(0, seconds)
    await until(lambda: not mast.powered, within_s=1.5)
    assert (await turn)["status"] == status
    assert mast.position == pytest.approx(0 if status == "done" else 72, abs=3)


async def test_a_mast_whose_readings_make_no_sense_is_stopped(tower):
    station, mast = await tower(100)
    turn = point(station, 300)
    await until(lambda: mast.position > 120)
    mast.spike_chance = 1
    await until(lambda: not mast.powered, within_s=2)
    await turn.failed("stalled")
    assert len(mast.starts) == 1


@pytest.mark.parametrize("wrong", [350, 380])
async def test_a_wrong_first_reading_does_not_choose_the_pass(start, wrong):
    station = await start("one-rotator", boot=False)
    mast = station.world.rotators["tower"]
    mast.place(14)
    first = iter([1])
    station.cables["tower"].before_command = lambda frame: mast.misread(wrong, next(first, 0))
    await station.boot()
    assert station.state("tower")["position"] == pytest.approx(14, abs=1)


async def test_a_mast_much_faster_than_its_speed_is_followed(tower):
    station, mast = await tower(100, speed=40)
    await point(station, 300).done()
    assert mast.position == pytest.approx(300, abs=2) and len(mast.starts) == 1


@pytest.mark.parametrize("method", ["read_position", "turn_to", "stop"])
async def test_a_drivers_exception_ends_in_a_stop(tower, monkeypatch, method):
    station, mast = await tower(100)
    point(station, 300)
    await until(lambda: mast.position > 110)
    sound, failures = getattr(Gs232, method), iter(range(3))

    async def failing(*arguments):
        if next(failures, None) is not None:
            raise ValueError("a mistake")
        return await sound(*arguments)

    monkeypatch.setattr(Gs232, method, failing)
    await point(station, 50 if method == "stop" else 310).failed("offline")
    await until(lambda: not mast.moving and not station.station.left_running, within_s=6)
    assert mast.position < 130


@pytest.mark.parametrize("travel", [[0, 360], [0, 450]])
async def test_k3ng_is_never_sent_360(tower, travel):
    station, mast = await tower(330, {"travel": travel}, k3ng=True)
    await point(station, 0).done()
    assert b"M360" not in station.heard and mast.position == pytest.approx(360, abs=4.2)


@pytest.mark.parametrize(("at", "bearing"), [(460, 340), (530, 200), (560, 150), (200, 250)])
async def test_stock_k3ng_turns_from_either_pass_just_after_its_reset(tower, at, bearing):
    station, mast = await tower(at, {"travel": [180, 630]})
    station.cables["tower"].firmware.boot()
    await point(station, bearing).done()
    assert abs(turn_between(mast.bearing, bearing)) < 3.5
    assert station.state("tower")["position"] == pytest.approx(mast.position, abs=1.5)


async def test_k3ng_is_not_reversed_while_its_pass_is_unknown(tower):
    station, mast = await tower(560, {"travel": [180, 630]})
    point(station, 230)
    await until(lambda: mast.position > 566)
    await point(station, 130).done()
    assert mast.position == pytest.approx(490, abs=3.5) and not mast.hard_reversals


async def test_stock_k3ng_with_the_wrong_travel_is_told_the_right_one(tower):
    station, mast = await tower(100)
    mast.travel, station.cables["tower"].firmware = (180, 630), K3ng(mast)
    mast.place(460)
    assert "travel = [180, 630]" in await point(station, 300).failed("stalled")


@pytest.mark.parametrize("rough", ["noise", "k3ng"])
async def test_a_scan_finds_the_lobe(start, rough):
    changes = {"antennas.loop": None, "devices.analyser": None, "devices.turntable": None}
    station = await start("range", changes | {"devices.tower.speed": 12})
    settings = ROUGH | {"coast_degrees": 3} if rough == "noise" else {"k3ng": True}
    await station.send("sim", "mast", device="tower", **settings).done()
    station.world.signal.bearing = 100
    result = await station.send("beam", "scan").done()
    assert result["peak_bearing"] == pytest.approx(100, abs=2) and len(result["points"]) > 345
    assert result["beamwidth"] == pytest.approx(70, abs=3)


async def test_sim_mast_refuses_what_a_controller_cannot_be(tower):
    station, mast = await tower(100, {"driver": "md01"})
    sim = station.send("sim", "mast", device="tower", k3ng=True, wind_degrees=2)
    assert "not a GS-232" in await sim.failed("bad_argument") and not mast.wind_degrees


@pytest.mark.parametrize("port", ["/dev/ttyACM0", "socket://127.0.0.1:2000"])
@pytest.mark.parametrize("error", ["no reply in 0.5 s", "unreadable reply"])
def test_the_diagnosis_gives_satnogs_baud_rate(port, error):
    assert "19200" in " ".join(advice(RotatorConfig(driver="easycomm2", port=port), error))
