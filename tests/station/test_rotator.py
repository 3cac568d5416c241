import asyncio
from functools import partial
from itertools import pairwise

import pytest

from drivers.rotators import ROTATORS
from stationd.config.loader import ConfigError, parse_config
from stationd.rf.geo.bearings import turn_between
from tests.support.released import PLAIN_DEMO
from tests.support.station import document, fast
from tests.support.virtual_time import elapse, now, until

_DEMO = document("demo")
TOWER_ALONE = {
    f"{section}.{name}": None
    for section in ("devices", "antennas")
    for name in _DEMO[section].keys() - {"rig", "tower", "quad"}
} | {"station.inhibit": None}


async def tower(start, at=0, **settings):
    changes = {f"devices.tower.{key}": value for key, value in settings.items()}
    station = await start(PLAIN_DEMO, TOWER_ALONE | changes, boot=False)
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


@pytest.mark.parametrize("ahead", [3, 4])
async def test_a_goal_that_it_would_pass_before_obeying_does_not_reverse_it(start, ahead):
    station, mast = await tower(start, driver="rotorez", travel=[0, 360], speed=10)
    station.send("quad", "point", 200)
    await until(lambda: mast.position > 50)
    await station.send("quad", "point", 50 + ahead).done()
    assert mast.position == pytest.approx(50 + ahead, abs=2.5) and not mast.hard_reversals


async def test_a_mast_found_at_the_far_end_of_its_travel_is_followed_the_long_way(start):
    station, mast = await tower(start, at=360, driver="rotorez", travel=[0, 360], speed=30)
    await station.send("quad", "point", 10).done()
    assert mast.position == pytest.approx(10, abs=2.5)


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


async def test_a_mast_at_rest_is_read_once_before_it_is_turned(start):
    station, _ = await tower(start)
    heard = []
    station.cables["tower"].before_command = heard.append
    await station.send("quad", "point", 20).done()
    assert heard[:2] == [b"C2", b"M020"]


async def test_a_poll_with_no_news_does_not_stir_an_antenna(demo):
    for mast in demo.world.rotators.values():
        mast.reading_noise = 0
    await elapse(2)
    stirred = []
    for name in ("quad", "foursquare", "larae"):
        demo.station.targets[name].changed.listen(partial(stirred.append, name))
    await elapse(5)
    assert stirred == []

    demo.world.boards["box_c"].drive(1, True)
    await elapse(1)
    assert stirred == ["foursquare"] and demo.state("foursquare")["position"] == "SE"


async def test_the_time_that_a_reading_takes_does_not_delay_the_next(start):
    station, _ = await tower(start)
    cable, loop, asked_at = station.cables["tower"], asyncio.get_running_loop(), []
    converse, (client,) = cable.converse, cable.clients

    def slowly(pending, data):
        asked_at.append(now())
        loop.call_later(0.03, client.write, converse(pending, data))
        return b""

    cable.converse = slowly
    turn = station.send("quad", "point", 90)
    await elapse(10)
    assert max(later - earlier for earlier, later in pairwise(asked_at[3:])) < 0.151
    await turn.done()


@pytest.mark.parametrize("driver", ROTATORS)
async def test_every_driver_points_stops_and_parks_a_mast_centred_on_north(start, driver):
    station, mast = await tower(start, driver=driver, travel=[-180, 180], speed=30, park=20)
    mast.elevation = 35
    assert station.state("tower")["read_back"] is (driver != "dcu1")
    result = await station.send("quad", "point", 270).done()
    assert mast.position == pytest.approx(-90, abs=1.5)
    assert result["bearing"] == (None if driver == "dcu1" else pytest.approx(270, abs=2))

    turn = station.send("quad", "point", 170)
    await until(lambda: mast.position > -60)
    await station.send("quad", "stop").done()
    await turn.failed("stopped")
    assert not mast.powered and mast.position < 0

    await station.send("quad", "park").done()
    assert (mast.bearing, mast.elevation) == (pytest.approx(20, abs=2), 35)
    assert len(mast.starts) == 3 and mast.shortest_rest_s >= 1


@pytest.mark.parametrize("driver", ROTATORS)
async def test_every_driver_stops_a_mast_that_it_lost_in_mid_turn(start, driver):
    station, mast = await tower(start, driver=driver, travel=[0, 360])
    turn = station.send("quad", "point", 300)
    await until(lambda: mast.position > 10)
    await station.fault("tower", "unplug")
    await turn.failed("offline")
    assert "may not have stopped" in await station.send("quad", "stop").failed("offline")

    await station.fault("tower", "none")
    await station.online("tower")
    assert not mast.powered and mast.position < 60 and len(mast.starts) == 1


@pytest.mark.parametrize(
    ("driver", "travel", "at", "bearing", "position"),
    [
        ("easycomm2", [0, 450], 359, 5, 365),
        ("rot1prog", [-180, 540], 5, 350, -10),
        ("rot2prog", [-180, 540], 440, 100, 460),
        ("rotctld", [-180, 450], -20, 300, -60),
        ("rotorez", [0, 360], 340, 0, 360),
        ("rt21", [0, 360], 340, 0, 360),
    ],
)
async def test_each_family_uses_all_its_travel(start, driver, travel, at, bearing, position):
    station, mast = await tower(start, at, driver=driver, travel=travel)
    await station.send("quad", "point", bearing).done()
    assert mast.position == pytest.approx(position, abs=1.5)
    assert station.state("tower")["position"] == pytest.approx(position, abs=2)


@pytest.mark.parametrize(
    ("driver", "travel", "words"),
    [("rotorez", [0, 450], "can only count"), ("easycomm2", [-90, 450], "span only 360")],
)
def test_a_travel_that_the_protocol_cannot_express_is_refused(driver, travel, words, tmp_path):
    changes = {"devices.tower.driver": driver, "devices.tower.travel": travel}
    with pytest.raises(ConfigError, match=words):
        parse_config(document("demo", changes), tmp_path)


async def test_a_scan_is_true_over_a_line_of_600_baud(start):
    station, _ = await tower(start, driver="rot2prog")
    cable, loop = station.cables["tower"], asyncio.get_running_loop()
    converse, (client,) = cable.converse, cable.clients

    def slowly(pending, data):
        loop.call_later(
            13 / 60, lambda: loop.call_later(12 / 60, client.write, converse(pending, data))
        )
        return b""

    cable.converse, station.world.signal.bearing = slowly, 100
    result = await station.send("quad", "scan", from_bearing=30, to_bearing=170).done()
    assert result["peak_bearing"] == pytest.approx(100, abs=1)
    assert result["beamwidth"] == pytest.approx(70, abs=2)


async def blind(start, at=0, **settings):
    return await tower(start, at, driver="dcu1", travel=[-180, 180], **settings)


async def test_without_read_back_no_estimate_is_ever_shown(start):
    station, mast = await blind(start, 170)
    states = []
    station.station.watch(lambda name, state: name in ("tower", "quad") and states.append(state))
    result = await station.send("quad", "point", 200).done()
    assert not mast.moving and mast.bearing == pytest.approx(200, abs=1)
    assert (result["target"], result["read_back"], result["moving"]) == (200, False, None)
    assert {state["bearing"] for state in states} == {None}
    assert any(state["moving"] for state in states)
    shown = station.state("tower")
    assert (shown["online"], shown["position"], shown["moving"]) == (True, None, None)


async def test_without_read_back_a_turn_is_timed_from_the_last_one(start):
    station, mast = await blind(start, speed=20)
    await station.send("quad", "point", 90).done()
    began_at = now()
    await station.send("quad", "point", 110).done()
    assert now() - began_at < 5
    assert not mast.moving and mast.bearing == pytest.approx(110, abs=1)

    station.send("quad", "point", 200)
    await until(lambda: mast.position < -100)
    await station.send("quad", "point", 120).done()
    assert not mast.moving and mast.bearing == pytest.approx(120, abs=1)


async def test_without_read_back_a_slow_turn_is_neither_cut_short_nor_reversed(start):
    station, mast = await blind(start, speed=60, brake_delay_s=3)
    mast.speed = 2
    await station.send("quad", "point", 170).done()
    await elapse(2)
    assert mast.powered
    await station.send("quad", "point", 0).done()
    assert len(mast.starts) == 2 and mast.shortest_rest_s >= 3


async def test_without_read_back_a_repeated_target_does_not_stop_the_motor(start):
    station, mast = await blind(start, speed=30)
    for _ in range(8):
        last = station.send("quad", "point", 170)
        await elapse(0.9)
    await last.done()
    assert len(mast.starts) == 1 and mast.bearing == pytest.approx(170, abs=1)

    mast.place(100)
    await station.send("quad", "point", 170).done()
    await until(lambda: mast.bearing > 169)


async def test_without_read_back_shutting_down_stops_a_turn(start):
    station, mast = await blind(start)
    station.send("quad", "point", 170)
    await until(lambda: mast.powered)
    await station.shut_down()
    assert not mast.powered


async def test_without_read_back_whatever_needs_a_heading_is_refused(start):
    changes = {"devices.tower.travel": [0, 360], "devices.south.travel": [0, 360]}
    changes |= {"devices.tower.driver": "dcu1", "devices.south.driver": "dcu1"}
    station = await start("demo", changes | fast("north", "centre", "south"))
    for name, verb, arguments in [
        *(("quad", "scan", how) for how in ({}, {"step": 10}, {"passive": True})),
        *(("quad", verb, {}) for verb in ("peak", "null")),
        *(("larae", verb, {}) for verb in ("scan", "peak", "null", "track", "step")),
    ]:
        assert "cannot report" in await station.send(name, verb, **arguments).failed("unsupported")
    assert station.nothing_moved()

    await station.send("larae", "point", 60).done()
    result = await station.send("larae", "step").done()
    assert station.world.rotators["south"].bearing == pytest.approx(result["target"], abs=2)
    assert (result["bearing"], result["gain_dbd"], result["read_back"]) == (None, None, False)


@pytest.mark.parametrize("bearing", [100, 101, 102])
async def test_a_flicker_after_a_turn_is_not_a_new_turn(start, bearing):
    station, mast = await tower(start)
    mast.reading_noise = 0
    await station.send("quad", "point", bearing).done()
    mast.place(mast.position + 1)
    for _ in range(40):
        await elapse(0.05)
        assert not station.state("tower")["moving"]
