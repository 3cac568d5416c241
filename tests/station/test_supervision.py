from itertools import pairwise

import pytest

from tests.support.virtual_time import elapse, now


@pytest.mark.parametrize("kind", ["silence", "garbage", "unplug"])
@pytest.mark.parametrize("device", ["tower", "box_a", "atu", "rig"])
async def test_a_device_goes_offline_alone_and_returns_having_moved_nothing(demo, device, kind):
    await demo.fault(device, kind)
    await demo.online(device, False)
    known = {key for key, value in demo.state(device).items() if value is not None}
    not_read_from_it = {"calibrated", "may_transmit", "inhibited"}
    not_read_from_it |= {"antenna", "antennas", "following", "route", "band", "taken"}
    assert known - not_read_from_it == {"kind", "driver", "online", "error"}
    assert demo.state("north")["online"]

    await elapse(10)
    await demo.fault(device, "none")
    await demo.online(device)
    assert demo.state(device)["error"] is None
    assert demo.nothing_moved()


async def test_a_port_that_never_answers_is_retried_with_back_off_while_the_rest_runs(start):
    station = await start(boot=False)
    cable, asked_at = station.cables["tower"], []
    cable.converse = lambda pending, data: asked_at.append(now()) or b""
    await station.boot()
    assert "tower is offline: no reply" in await station.send("quad", "point", 9).failed("offline")
    await station.send("foursquare", "select", "SW").done()

    await elapse(60)
    gaps = [later - earlier for earlier, later in pairwise(asked_at[::2])]
    assert gaps[0] < 2.5
    assert gaps[-1] > 8


async def test_adopts_what_it_finds(start):
    station = await start(boot=False)
    station.world.boards["box_c"].drive(2, True)
    station.world.rotators["tower"].place(222)
    await station.boot()
    assert station.state("foursquare")["position"] == "SW"
    assert station.state("quad")["bearing"] == pytest.approx(222, abs=1)
    await station.shut_down()
    assert [each.relay for each in station.world.operations] == ["box_c.2"]


async def test_waits_out_a_controllers_boot(start):
    station = await start("demo", {"devices.tower.boot_s": 5}, boot=False)
    heard_at = []
    station.cables["tower"].before_command = lambda frame: heard_at.append(now())
    await station.boot()
    await station.online("tower")
    assert heard_at[0] == pytest.approx(5)
