"""What a tracking program may do to a motor."""

from itertools import pairwise

import pytest

from tests.support.virtual_time import elapse, until

OK = "RPRT 0\n"
ROTATOR_ONLY = dict.fromkeys(["antennas.dipole", "devices.atu"])


async def track(client, bearings, preamble=None, gap_s=0):
    for bearing in bearings:
        if preamble:
            assert await client.ask(preamble) == OK
            await elapse(gap_s)
        assert await client.ask(f"P {bearing:.2f} 10.00") == OK
        await elapse(1 - gap_s)


@pytest.mark.parametrize("preamble", [None, "S"])
async def test_the_same_bearing_every_second_is_one_start(tracked, preamble):
    station, client = await tracked(changes=ROTATOR_ONLY)
    await track(client, [90] * 25, preamble, gap_s=0.1)
    assert len(station.mast.starts) == 1 and abs(station.mast.bearing - 90) < 2


@pytest.mark.parametrize(
    ("bearings", "preamble", "gap_s"),
    [
        ([10 + 1.5 * n for n in range(40)], None, 0),
        ([10 + 1.5 * n for n in range(40)], "S", 0.5),
        ([20, 5] * 20, None, 0),
    ],
    ids=["a pass", "a slow stop before each", "to and fro"],
)
async def test_a_stream_of_bearings_is_paced(tracked, bearings, preamble, gap_s):
    station, client = await tracked(changes=ROTATOR_ONLY)
    await track(client, bearings, preamble, gap_s)
    await elapse(5)
    await until(lambda: not station.state("quad")["moving"])
    assert abs(station.mast.bearing - bearings[-1]) < 3
    assert len(station.mast.starts) <= 5 + len(bearings) / 5
    assert station.mast.shortest_rest_s >= 1
    assert all(later - earlier > 1 for earlier, later in pairwise(station.mast.starts))


@pytest.mark.parametrize("then", [[], ["P 999 0"], ["S", "S"]])
async def test_a_stop_that_no_good_bearing_follows_stops(tracked, then):
    station, client = await tracked()
    await track(client, [150, 150], "S")
    for line in ["S", *then]:
        await client.ask(line)
    client.writer.write(b"q\n")
    await elapse(0.4)
    assert not station.mast.powered


async def test_a_stop_is_held_back_only_after_one_that_was_a_preamble(tracked):
    station, client = await tracked(changes=ROTATOR_ONLY)
    for preamble, is_held_back in [(None, False), ("S", True), (None, False)]:
        await track(client, [150, 150], preamble)
        assert station.mast.powered
        await client.ask("S")
        await elapse(0.01)
        assert station.mast.powered is is_held_back
        await elapse(3)


async def test_a_bearing_that_was_kept_waiting_does_not_outlive_a_stop(tracked):
    station, client = await tracked()
    for bearing in range(100, 110):
        await client.ask(f"P {bearing} 0")
    await elapse(2)
    await station.send("station", "stop").done()
    await elapse(8)
    assert len(station.mast.starts) == 1 and station.mast.bearing < 20


async def test_a_stop_leaves_the_tuner_following(tracked):
    station, client = await tracked(changes={"antennas.quad.tuner": "atu", "antennas.dipole": None})
    await station.send("quad", "follow").done()
    await client.ask("S")
    await elapse(1)
    assert station.state("quad")["following"]


async def test_a_stop_withdraws_a_switch_that_waits_for_receive(tracked):
    station, client = await tracked("foursquare")
    station.key()
    await track(client, [225])
    await client.ask("S")
    await elapse(1)
    station.key(False)
    await elapse(2)
    assert station.nothing_moved()


async def test_a_jammed_rotator_is_left_alone(tracked):
    station, client = await tracked(changes=ROTATOR_ONLY)
    await station.fault("tower", "stall")
    replies = []
    for bearing in range(90, 115):
        replies.append(await client.ask(f"P {bearing} 0"))
        await elapse(1)
    assert len(station.mast.starts) == 1 and set(replies[10:]) == {"RPRT -9\n"}
    await station.fault("tower", "none")
    await station.send("quad", "stop").done()
    assert await client.ask("P 90 0") == OK


async def test_a_jog_goes_the_way_that_was_asked_and_no_further_than_the_limit(tracked):
    station, client = await tracked(changes={"devices.tower.speed": 30})
    station.mast.place(300)
    await elapse(3)
    for line, position in [("M 16 -1", 450), ("M 8 -1", 280)]:
        assert await client.ask(line) == OK
        await until(lambda: station.mast.moving)
        await until(lambda: not station.state("quad")["moving"])
        assert abs(station.mast.position - position) < 4
