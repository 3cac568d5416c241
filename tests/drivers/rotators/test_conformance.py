"""What every rotator driver in the registry must do, over a cable that misbehaves."""

import asyncio
import random
from contextlib import suppress

import pytest

from drivers.errors import BadReply, LinkError, Refused, Silence
from drivers.port import Port
from drivers.rotators import ROTATORS
from drivers.serial_line import LineSettings
from simulators.wire import LoopbackCable, TerminalCable
from simulators.world.rotator import Rotator
from stationd.simulation.rotators import CONTROLLERS
from tests.support.virtual_time import elapse, now, until

READABLE = [name for name, driver in ROTATORS.items() if driver.reads_back]
every_driver = pytest.mark.parametrize("name", ROTATORS)
every_readable = pytest.mark.parametrize("name", READABLE)


class Bench:
    """A driver and its simulator. Each reply goes through `mangle`, and then out at `byte_s`."""

    def __init__(self, name, make_cable):
        self.mast = Rotator(random.Random(0), speed=60)
        self.mast.place(100)
        self.mast.elevation = 35
        self.moves_heard = 0
        self.mast.on_start.append(self._count_move)
        self.mangle = lambda reply: reply
        self.byte_s = 0
        self.cable = make_cable(CONTROLLERS[name](self.mast))
        self._answer, self.cable.converse = self.cable.converse, self._converse
        self._name = name
        self._busy_until = 0

    async def plug_in(self):
        await self.cable.plug_in()
        self.port = Port(LineSettings(self.cable.url))
        self.driver = ROTATORS[self._name](self.port)
        await self.reconnect()

    async def reconnect(self):
        self.port.close()
        await self.cable.plug_in()
        await self.port.open()
        await self.driver.connect()

    async def reads_true(self):
        reading = await self.driver.read_position()
        return reading == pytest.approx(self.mast.position, abs=1.5)

    async def works(self):
        """It turns, reads back if it can, and stops short."""
        await self.driver.turn_to(200)
        await until(lambda: self.mast.starts and not self.mast.moving)
        assert self.mast.position == pytest.approx(200, abs=1)
        if self.driver.reads_back:
            await self.driver.read_position()  # this one may meet what was left over
            assert await self.reads_true()
        await self.driver.turn_to(10)
        await until(lambda: self.mast.position < 190)
        await self.driver.stop()
        await until(lambda: not self.mast.moving)
        assert self.mast.position > 100
        assert (self.moves_heard, self.mast.elevation) == (2, 35)

    def _count_move(self):
        self.moves_heard += 1

    def _converse(self, pending, data):
        reply = self._answer(pending, data)
        reply = reply and self.mangle(reply)
        if not self.byte_s:
            return reply
        (client,) = self.cable.clients
        self._busy_until = max(self._busy_until, now()) + len(data) * self.byte_s
        for byte in reply:
            self._busy_until += self.byte_s
            asyncio.get_running_loop().call_at(self._busy_until, client.write, bytes([byte]))
        return b""


@pytest.fixture
def make_cable():
    return LoopbackCable


@pytest.fixture
async def bench(name, make_cable):
    bench = Bench(name, make_cable)
    await bench.plug_in()
    yield bench
    bench.port.close()
    bench.cable.unplug()


def test_every_driver_has_a_simulator():
    assert CONTROLLERS.keys() == ROTATORS.keys()


@every_driver
async def test_turns_reads_and_stops_with_the_elevation_left_alone(bench):
    await bench.works()


@every_driver
async def test_connecting_reading_and_stopping_move_nothing(bench):
    await bench.reconnect()
    if bench.driver.reads_back:
        assert await bench.reads_true()
    else:
        with pytest.raises(Refused):
            await bench.driver.read_position()
    await bench.driver.stop()
    await elapse(10)
    assert (bench.moves_heard, bench.mast.position, bench.mast.elevation) == (0, 100, 35)


@every_driver
async def test_connecting_does_not_stop_a_turn_made_by_hand(bench):
    bench.mast.drive_to(300)
    await bench.reconnect()
    await elapse(10)
    assert bench.mast.position == pytest.approx(300, abs=1)


@every_readable
async def test_replies_split_into_bytes_at_its_own_baud_rate(bench):
    bench.byte_s = 10 / bench.driver.default_baud
    await bench.works()


@every_readable
async def test_each_reply_merged_with_the_one_before(bench):
    replies = [b""]
    bench.mangle = lambda reply: replies.append(reply) or b"".join(replies[-2:])
    await bench.works()


@every_readable
async def test_noise_round_each_reply(bench):
    bench.mangle = lambda reply: b"\xe0\x00W\r\n\xff" + reply + b"\xfe"
    await bench.works()


@every_readable
@pytest.mark.parametrize(
    ("mangle", "error"),
    [
        (lambda reply: b"", Silence),
        (lambda reply: reply[:3], BadReply),
        (lambda reply: random.Random(0).randbytes(len(reply)), BadReply),
    ],
    ids=["silence", "cut short", "garbage"],
)
async def test_a_bad_reply_is_an_error_in_good_time_and_then_it_recovers(bench, mangle, error):
    bench.mangle, asked_at = mangle, now()
    with pytest.raises(error):
        await bench.driver.read_position()
    assert now() - asked_at < 6

    bench.mangle = lambda reply: reply
    await bench.reconnect()
    await bench.works()


@every_driver
async def test_a_move_is_never_resent_on_silence(bench):
    bench.mangle = lambda reply: b"" if bench.moves_heard else reply
    with suppress(Silence):
        await bench.driver.turn_to(200)
    await elapse(30)
    assert bench.moves_heard == 1


@every_driver
async def test_a_stop_gets_through_although_nothing_comes_back(bench):
    bench.mast.speed = 1
    await bench.driver.turn_to(200)
    await until(lambda: bench.mast.powered)
    bench.mangle = lambda reply: b""
    with suppress(Silence):
        await bench.driver.stop()
    await until(lambda: not bench.mast.powered, 1)


@every_driver
@pytest.mark.parametrize("sent_after_s", [0, 0.05, 0.3])
async def test_a_move_that_is_given_up_cannot_start_after_the_stop(bench, sent_after_s):
    bench.byte_s = 10 / bench.driver.default_baud
    turn = asyncio.create_task(bench.driver.turn_to(350))
    await elapse(sent_after_s)
    turn.cancel()
    await bench.driver.stop()
    await elapse(2)
    assert not bench.mast.powered


@every_driver
async def test_unplugged_it_fails_and_on_its_return_nothing_is_replayed(bench):
    bench.cable.unplug()
    await until(bench.port.closed.is_set)
    for attempt in (bench.driver.stop, lambda: bench.driver.turn_to(300)):
        with pytest.raises(LinkError):
            await attempt()
    await bench.reconnect()
    await bench.works()


class TestOnATerminal:
    @pytest.fixture
    def make_cable(self, tmp_path):
        return lambda firmware: TerminalCable(firmware, tmp_path / "by-id")

    @every_readable
    @pytest.mark.real_time
    async def test_a_replugged_adapter_is_found_by_its_stable_name(self, bench):
        bench.cable.unplug()
        await until(bench.port.closed.is_set, 5)
        await bench.reconnect()
        assert await bench.reads_true()
