"""Several Modbus boards on one port."""

import asyncio

import pytest

from stationd.config.loader import parse_config
from stationd.core.concurrency import cancel
from stationd.devices.relay_board import RelayBoard
from stationd.simulation import simulated
from tests.support.relays import board, select
from tests.support.virtual_time import elapse, now

NAMES = ["spare", "box", "guard"]


@pytest.fixture(params=["modbus_rtu", "modbus_tcp"])
def bus(request):
    boards = {f"devices.{n}": board(request.param, address=a) for a, n in enumerate(NAMES, 1)}
    return boards | {"station.inhibit": "guard.1"}


async def timed_select(station, name):
    began = now()
    await select(station, name)
    return now() - began


async def test_they_share_one_connection_and_each_obeys_its_own_address(start, bus):
    station = await start("four-square", bus)
    await select(station, "NW")
    assert len(station.cables["box"].trunk.clients) == 1
    assert {each.relay for each in station.world.operations} == {"guard.1", "box.1", "box.2"}


@pytest.mark.parametrize("fault", ["silence", "garbage", "unplug"])
async def test_a_dead_board_neither_takes_the_others_offline_nor_delays_them_long(
    start, bus, fault
):
    station = await start("four-square", bus)
    await select(station, "SW")
    usual_s, lost = await timed_select(station, "SE"), set()
    station.station.watch(lambda name, state: state.get("online") is False and lost.add(name))
    await station.fault("spare", fault)
    times_s = [await timed_select(station, name) for name in ["SW", "SE"] * 8]
    assert lost == {"spare"}
    assert max(times_s) < usual_s + 0.6

    await station.fault("spare", "none")
    await station.online("spare")


async def test_the_search_for_a_dead_board_never_cuts_into_a_move(start, bus):
    """It could come between reading PTT and a write."""
    station = await start("four-square", bus | {"devices.box.settle_s": 3})
    await select(station, "SE")
    await station.fault("spare", "silence")
    spare, asked_at = station.cables["spare"].firmware, []
    station.cables["box"].trunk.before_command = lambda frame: (
        spare.answer(frame) and asked_at.append(now())
    )
    await select(station, "SW")
    await elapse(2)
    inhibited, _, _, released = (each.at for each in station.world.operations[-4:])
    assert asked_at and not any(inhibited <= at <= released for at in asked_at)


async def test_all_go_with_the_port_and_all_return(start, bus):
    station = await start("four-square", bus)
    station.cables["box"].trunk.unplug()
    await elapse(0.1)
    assert not any(station.state(name)["online"] for name in NAMES)
    await station.cables["box"].trunk.plug_in()
    for name in NAMES:
        await station.online(name)
    assert station.nothing_moved()


@pytest.mark.real_time
async def test_they_share_a_terminal_that_only_one_may_open():
    tables = {n: board("modbus_rtu", address=a, timeout_s=5) for a, n in enumerate(NAMES, 1)}
    async with simulated(parse_config({"devices": tables})) as shack:
        boards = [RelayBoard(name, each) for name, each in shack.config.devices.items()]
        links = [asyncio.create_task(each.supervise()) for each in boards]
        await asyncio.gather(*(each.tried.wait() for each in boards))
        await cancel(*links)
        assert [each.error for each in boards] == [None] * 3
