"""What every relay driver must do, judged in the simulated world."""

import asyncio

import pytest

from drivers.errors import DeviceError
from drivers.port import Port
from drivers.relays import RELAY_BOARDS
from stationd.config.loader import parse_config
from stationd.simulation import simulated
from tests.support.relays import BOARDS, board, four_square_on, position, select
from tests.support.virtual_time import elapse, until

every_board = pytest.mark.parametrize("kind", BOARDS)
that_speak = pytest.mark.parametrize("kind", RELAY_BOARDS)


@pytest.fixture
async def station(start, kind):
    return await start("four-square", four_square_on(BOARDS[kind]))


def deliver_by(cable, carry):
    """`carry` is given each reply, and returns what arrives at once."""
    converse = cable.converse
    cable.converse = lambda pending, data: (reply := converse(pending, data)) and carry(reply)


def claims(station):
    """Every state of its relays that the board publishes from now on."""
    seen = set()
    station.station.watch(
        lambda name, state: name == "box" and state["online"] and seen.add(tuple(state["relays"]))
    )
    return seen


def is_true(claim, station):
    coils = station.world.boards["box"].coils
    return all(claimed in (None, coil) for claimed, coil in zip(claim, coils, strict=True))


def sizes():
    for name, driver in RELAY_BOARDS.items():
        for size in {driver.channel_counts[0], driver.channel_counts[-1]}:
            names = {"switches": [f"r{n}" for n in range(size)]} if name == "esphome" else {}
            yield pytest.param(board(name, channels=size, **names), id=f"{name}-{size}")


@pytest.mark.parametrize("table", [*sizes()])
async def test_each_channel_drives_its_own_relay(table):
    if "://" not in table["port"]:
        table = table | {"port": "socket://127.0.0.1:1"}
    async with simulated(parse_config({"devices": {"box": table}})) as shack:
        config, real = shack.config.devices["box"], shack.world.boards["box"]
        port = Port(config.line)
        driver = config.driver_class(port, *config.driver_options)
        await port.open()
        try:
            await driver.connect()
            channels = range(1, config.channels + 1)
            for on in (True, False):
                for channel in channels:
                    await driver.set_relay(channel, on)
                    read = await driver.read_relays()
                    assert real.coils == [(n <= channel) == on for n in channels]
                    assert list(read[:channel]) == real.coils[:channel]
        finally:
            port.close()
        with pytest.raises(DeviceError):
            await driver.read_relays()


@every_board
async def test_connecting_moves_nothing_and_claims_only_what_was_read(start, kind):
    station = await start("four-square", four_square_on(BOARDS[kind]), boot=False)
    station.world.boards["box"].drive(2, True)
    await station.boot()
    await elapse(3)
    state, can_read = station.state("box"), kind not in ("esphome", "mute lcus")
    assert (state["online"], state["read_back"]) == (True, can_read)
    assert state["relays"] == (station.world.boards["box"].coils if can_read else [None] * 8)
    assert station.state("foursquare")["position"] == ("SW" if can_read else None)

    await station.shut_down()
    assert [each.relay for each in station.world.operations] == ["box.2"]


@every_board
async def test_relays_wait_for_receive_and_break_before_they_make(station):
    await select(station, "SE")
    station.key()
    move = station.send("foursquare", "select", "SW")
    await elapse(2)
    assert position(station) == "SE"
    station.key(False)
    await move.done()
    broken, made = [each for each in station.world.operations if "box" in each.relay][-2:]
    assert (broken.relay, broken.on, made.relay, made.on) == ("box.1", False, "box.2", True)
    assert made.at - broken.at > station.world.boards["box"].relays[0].settle_s


@that_speak
async def test_replies_may_come_a_byte_at_a_time(start, kind):
    station = await start("four-square", four_square_on(BOARDS[kind]), boot=False)
    cable, backlog = station.cables["box"], asyncio.Queue()

    async def trickle():
        while True:
            for byte in await backlog.get():
                for client in cable.clients:
                    client.write(bytes([byte]))
                await asyncio.sleep(0.001)

    deliver_by(cable, lambda reply: backlog.put_nowait(reply) or b"")
    trickling = asyncio.create_task(trickle())
    await station.boot()
    await select(station, "NW")
    trickling.cancel()


@that_speak
@pytest.mark.parametrize("mishap", ["merged", "noise before", "noise after", "cut short"])
async def test_a_spoilt_reply_is_never_misread(station, mishap):
    await select(station, "SW")
    seen, replies = claims(station), []

    def spoil(reply):
        replies.append(reply)
        if mishap == "merged":
            return {1: b"", 2: b"".join(replies)}.get(len(replies), reply)
        noisy = b"\xfe\0\x13" + reply if mishap == "noise before" else reply + b"\xfe\0\x13"
        return reply if len(replies) > 1 else reply[:-1] if mishap == "cut short" else noisy

    deliver_by(station.cables["box"], spoil)
    await until(lambda: len(replies) > 5)
    await station.online("box")
    assert all(is_true(claim, station) for claim in seen)
    await select(station, "SE")


@that_speak
@pytest.mark.parametrize("fault", ["silence", "garbage", "unplug"])
async def test_it_goes_offline_and_returns_having_moved_nothing(station, fault):
    await select(station, "SW")
    seen, before = claims(station), len(station.world.operations)
    await station.fault("box", fault)
    await station.online("box", False)
    assert station.state("box")["relays"] is None
    await station.send("foursquare", "select", "SE").failed("offline")

    await station.fault("box", "none")
    await station.online("box")
    assert len(station.world.operations) == before
    assert all(is_true(claim, station) for claim in seen)
    await select(station, "SE")


@that_speak
async def test_a_relay_that_does_not_obey_is_named(station):
    await station.fault("box", "stuck", relay=2)
    assert "box.2 is not on" in await station.send("foursquare", "select", "SW").failed("readback")


@that_speak
async def test_a_command_that_draws_no_reply_is_not_sent_again(station):
    real, commands = station.world.boards["box"], []
    real.drive = lambda channel, coil: commands.append(channel)
    deliver_by(station.cables["box"], lambda reply: b"" if commands else reply)
    await station.send("foursquare", "select", "SW").failed("offline")
    assert len(commands) == 1


@every_board
async def test_an_inverted_relay_is_on_with_its_coil_released(start, kind):
    station = await start("four-square", four_square_on(BOARDS[kind] | {"inverted": [1, 3]}))
    real = station.world.boards["box"]
    assert not any(real.coils) and station.nothing_moved()
    await select(station, "NW")
    assert real.coils[:3] == [False, True, True]
    assert station.state("box")["relays"][:3] == [True, True, False]
