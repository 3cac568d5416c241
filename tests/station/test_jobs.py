import pytest

from tests.support.virtual_time import elapse, until


async def test_a_conflicting_command_is_busy_and_disturbs_nothing(demo):
    scan = demo.send("quad", "scan")
    assert "quad is scanning" in await demo.send("quad", "point", 10).failed("busy")
    assert "rig is in use" in await demo.send("dipole", "tune").failed("busy")
    await demo.send("foursquare", "select", "SE").done()
    await scan.done()


async def test_two_antennas_on_one_mast_take_turns(start):
    station = await start("demo", {"antennas.upper": {"kind": "rotary", "rotator": "tower"}})
    first = station.send("quad", "point", 90)
    second = station.send("upper", "point", 30)
    await first.failed("superseded")
    await second.done()
    scan = station.send("quad", "scan", from_bearing=20, to_bearing=60)
    assert "tower is in use" in await station.send("upper", "point", 10).failed("busy")
    await scan.done()


async def test_a_newer_point_carries_on_without_stopping_the_motor(demo):
    older = demo.send("quad", "point", 90)
    await elapse(5)
    newer = demo.send("quad", "point", 120)
    await older.failed("superseded")
    assert demo.state("quad")["target"] is not None
    await newer.done()
    assert len(demo.world.rotators["tower"].starts) == 1


@pytest.mark.parametrize("name", ["quad", "tower", "station"])
@pytest.mark.parametrize("payload", ["", "PRESS", "{broken", "x" * 9000, '{"id": 1}'], ids=len)
async def test_stop_always_works(demo, name, payload):
    await demo.send(name, "stop", payload).done()
    turn = demo.send("quad", "point", 200)
    await elapse(5)
    await demo.send(name, "stop", payload).done()
    assert not demo.world.rotators["tower"].moving
    await turn.failed("stopped")
    assert (demo.state("quad")["target"], demo.state("quad")["moving"]) == (None, False)


async def test_stop_on_one_antenna_leaves_the_others(demo):
    larae, quad = demo.send("larae", "point", 90), demo.send("quad", "point", 90)
    await elapse(3)
    await demo.send("larae", "stop").done()
    await larae.failed("stopped")
    await quad.done()


async def test_station_stop_ends_what_other_hands_began(demo):
    demo.world.rotators["north"].drive_to(300)
    demo.radio.key(True, by_operator=False)
    await elapse(2)
    await demo.send("station", "stop").done()
    assert not (demo.world.rotators["north"].moving or demo.radio.keyed)


async def test_station_stop_is_not_held_up_by_an_idle_device_that_is_missing(demo):
    await demo.fault("north", "unplug")
    await demo.online("north", False)
    turn = demo.send("quad", "point", 200)
    await elapse(3)
    assert await demo.send("station", "stop").done() == {
        "ended": [{"name": "quad", "verb": "point"}],
        "transmitting": [],
        "unreachable": ["north"],
    }
    await turn.failed("stopped")


async def test_a_stop_that_cannot_be_delivered_says_so_and_is_sent_later(demo):
    turn = demo.send("quad", "point", 300)
    await elapse(3)
    await demo.fault("tower", "unplug")
    await turn.failed("offline")
    assert "tower may not have stopped" in await demo.send("station", "stop").failed("offline")

    await demo.fault("tower", "none")
    await until(lambda: not demo.world.rotators["tower"].moving, within_s=2)


async def test_shutting_down_stops_the_motors(demo):
    turn = demo.send("larae", "point", 200)
    await elapse(3)
    await demo.shut_down()
    assert "shutting down" in await turn.failed("stopped")
    assert not any(rotator.moving for rotator in demo.world.rotators.values())
