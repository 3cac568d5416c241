import pytest

from stationd.rf.bearings import turn_between
from tests.support.virtual_time import elapse, now


async def tower(start, at=0, **settings):
    changes = {f"devices.tower.{key}": value for key, value in settings.items()}
    station = await start("demo", changes, boot=False)
    station.world.rotators["tower"].place(at)
    await station.boot()
    return station, station.world.rotators["tower"]


@pytest.mark.parametrize(
    ("settings", "at", "bearing", "position"),
    [
        ({}, 355, 1, 361),
        ({}, 200, 80, 80),
        ({}, 300, 80, 440),
        ({"travel": [0, 360]}, 350, 10, 10),
        ({"travel": [-180, 180]}, 0, 270, -90),
        ({"travel": [-180, 180]}, -90, 180, 180),
        ({"travel": [0, 360], "offset": -180}, 180, 270, 90),
        ({"travel": [0, 360], "scale": 1.25}, 0, 100, 80),
        ({"travel": [0, 360], "scale": 1.25}, 280, 40, 320),
    ],
)
async def test_takes_the_nearest_legal_path(start, settings, at, bearing, position):
    station, mast = await tower(start, at, **settings)
    result = await station.send("quad", "point", bearing).done()
    assert mast.position == pytest.approx(position, abs=1.5)
    assert abs(turn_between(mast.bearing, bearing)) < 2
    assert abs(turn_between(result["bearing"], bearing)) <= 2
    assert len(mast.starts) == 1


async def test_follows_a_controller_that_shows_its_overlap_as_small_numbers(start):
    station, mast = await tower(start, 340)
    station.cables["tower"].firmware.wraps = True
    await station.send("quad", "point", 30).done()
    await station.send("quad", "point", 350).done()
    assert mast.position == pytest.approx(350, abs=1.5)


@pytest.mark.parametrize(("at", "bearing", "tolerance"), [(0, 358, 8), (359, 0, 2), (100, 101, 2)])
async def test_does_not_start_for_less_than_its_tolerance(start, at, bearing, tolerance):
    station, _ = await tower(start, at, tolerance=tolerance)
    await station.send("quad", "point", bearing).done()
    assert station.nothing_moved()


async def test_refuses_a_bearing_outside_its_travel(start):
    station, _ = await tower(start, travel=[0, 180], offset=90)
    assert "from 90° to 270°" in await station.send("quad", "point", 0).failed("bad_argument")
    assert station.nothing_moved()


async def test_rapid_opposite_commands_never_reverse_a_turning_motor(start):
    station, mast = await tower(start, 200, brake_delay_s=3)
    for bearing in [100, 300] * 15:
        last = station.send("quad", "point", bearing)
        await elapse(0.7)
    await last.done()
    assert mast.shortest_rest_s >= 3
    assert len(mast.starts) <= 7


async def test_a_stall_is_named_and_the_motor_switched_off(start):
    station, mast = await tower(start)
    turn = station.send("quad", "point", 200)
    await elapse(5)
    await station.fault("tower", "stall")
    jammed_at = now()
    assert "tower stalled at 2" in await turn.failed("stalled")
    assert now() - jammed_at < 8
    assert not mast.powered


async def test_a_crawl_is_noticed(start):
    station, mast = await tower(start)
    mast.speed = 1
    assert "configured speed" in await station.send("quad", "point", 90).failed("stalled")
    assert not mast.powered


async def test_parks(start):
    station, mast = await tower(start, 40, park=130)
    await station.send("quad", "park").done()
    assert mast.bearing == pytest.approx(130, abs=2)


async def test_points_at_a_locator_either_way_round(start):
    station, mast = await tower(start)
    await station.send("quad", "point", "KP20").done()
    assert mast.bearing == pytest.approx(17, abs=2)
    await station.send("quad", "point", to="kp20", long_path=True).done()
    assert mast.bearing == pytest.approx(197, abs=2)


async def test_shows_a_turn_made_by_hand_and_is_otherwise_quiet(start):
    station, mast = await tower(start, 100)
    changes = []
    station.station.watch(lambda name, state: name == "quad" and changes.append(state))
    await elapse(20)
    assert len(changes) <= 2

    mast.drive_to(160)
    await elapse(5)
    assert station.state("quad")["moving"]
    await elapse(10)
    assert station.state("quad")["bearing"] == pytest.approx(160, abs=2)
    assert (station.state("quad")["moving"], station.state("quad")["target"]) == (False, None)
