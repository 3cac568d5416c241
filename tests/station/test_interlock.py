from itertools import count

import pytest

from tests.support.relays import position
from tests.support.virtual_time import elapse, now, until

NO_INHIBIT = {"station.inhibit": None}
SECOND_RADIO = {"devices.rig2": {"driver": "rigctld", "port": "socket://127.0.0.1:4534"}}
both_ways = pytest.mark.parametrize("changes", [{}, NO_INHIBIT], ids=["inhibit", "ptt"])


@both_ways
async def test_a_move_during_transmit_waits_says_so_and_the_newest_happens_on_unkey(start, changes):
    station = await start("four-square", changes)
    station.key()
    older = station.send("foursquare", "select", "SE")
    await older.says("rig is transmitting")
    newer = station.send("foursquare", "select", "SW")
    await older.failed("superseded")
    await elapse(20)
    assert station.nothing_moved()  # not even inhibit, which would cut the transmission
    assert station.state("station")["jobs"][0]["waiting"] == "rig is transmitting"

    station.key(False)
    await newer.done()
    assert position(station) == "SW"
    assert "box.1" not in [each.relay for each in station.world.operations]


async def test_the_wait_has_a_limit_after_which_the_move_is_forgotten(start):
    station = await start("four-square", {"station.unkey_wait_s": 5})
    station.key()
    assert "transmitting" in await station.send("foursquare", "select", "SE").failed("interlock")
    station.key(False)
    await elapse(5)
    assert station.nothing_moved()


async def test_a_stopped_move_does_not_happen_on_unkey(start):
    station = await start("four-square")
    station.key()
    move = station.send("foursquare", "select", "SE")
    await move.says("waiting")
    await station.send("foursquare", "stop").done()
    station.key(False)
    await elapse(5)
    assert station.nothing_moved()


async def unreadable(station, trouble):
    if code := {"no PTT": -11, "radio off": -5}.get(trouble):
        station.cables["rig"].firmware.errors["get_ptt"] = code
    else:
        await station.fault("rig", trouble)


@pytest.mark.parametrize(
    ("changes", "trouble"),
    [
        ({}, "no PTT"),
        *((NO_INHIBIT, each) for each in ("silence", "garbage", "unplug", "no PTT", "radio off")),
    ],
)
async def test_a_radio_that_cannot_be_read_counts_as_transmitting(start, changes, trouble):
    station = await start("four-square", changes | {"station.unkey_wait_s": 10})
    await unreadable(station, trouble)
    message = await station.send("foursquare", "select", "SE").failed("interlock")
    assert "may be transmitting" in message
    assert station.nothing_moved()


@pytest.mark.parametrize("trouble", ["silence", "garbage", "unplug", "radio off"])
async def test_inhibit_covers_a_radio_that_does_not_answer(start, trouble):
    station = await start("four-square")
    await unreadable(station, trouble)
    await station.online("rig", False)
    station.key()
    await station.send("foursquare", "select", "SE").done()
    assert position(station) == "SE" and not station.world.operations_under_rf


async def test_but_not_one_that_was_lost_in_mid_transmission(start):
    station = await start("four-square", {"station.unkey_wait_s": 10})
    station.key()
    await until(lambda: station.state("rig")["transmitting"])
    await station.fault("rig", "unplug")
    await station.send("foursquare", "select", "SE").failed("interlock")
    assert station.nothing_moved()


async def test_ptt_is_read_afresh_and_not_from_rigctlds_cache(start):
    station = await start("four-square", NO_INHIBIT)
    await station.send("foursquare", "select", "SW").done()
    station.key()
    await station.send("foursquare", "select", "SE").says("transmitting")
    assert position(station) == "SW"


async def test_the_gaps_in_keying_are_not_an_unkey(start):
    station = await start("four-square", NO_INHIBIT)
    station.key()
    move = station.send("foursquare", "select", "SE")
    for down in [True, False] * 30:
        station.key(down)
        await elapse(0.08)
    assert station.nothing_moved()
    await move.done()


async def test_the_order_is_inhibit_wait_ptt_break_make_settle_read_back_release(start):
    station = await start("four-square")
    await station.send("foursquare", "select", "SE").done()
    station.world.operations.clear()
    ptt_reads, relay_reads = [], []
    station.cables["rig"].before_command = lambda f: b"get_ptt" in f and ptt_reads.append(now())
    station.cables["box"].before_command = lambda f: f[1] == 9 and relay_reads.append(now())
    await station.send("foursquare", "select", "SW").done()

    inhibit, broken, made, released = operations = station.world.operations
    order = [("box.4", True), ("box.1", False), ("box.2", True), ("box.4", False)]
    assert [(each.relay, each.on) for each in operations] == order
    assert any(inhibit.at + 0.05 <= at <= broken.at for at in ptt_reads)
    assert made.at - broken.at >= 0.03
    assert any(made.at + 0.03 <= at <= released.at for at in relay_reads)


def key_at_command(station, number):
    """The operator keys just as the nth command from now reaches any device."""
    commands = count(1)
    for cable in station.cables.values():
        cable.before_command = lambda frame: next(commands) == number and station.key()


async def key_at_every_moment_of_a_move(station):
    await station.send("foursquare", "select", "SE").done()
    for number in range(1, 30):
        key_at_command(station, number)
        move = station.send("foursquare", "select", "SW" if number % 2 else "SE")
        await until(lambda: station.radio.keyed)
        await elapse(2)
        station.key(False)
        await move.done()


async def test_with_inhibit_no_moment_of_keying_makes_a_hot_switch(start):
    station = await start("four-square")
    await key_at_every_moment_of_a_move(station)
    assert not station.world.operations_under_rf


async def test_without_inhibit_the_window_that_the_manual_admits_is_real(start):
    station = await start("four-square", NO_INHIBIT)
    station.hot_switches_expected = True
    await key_at_every_moment_of_a_move(station)
    assert station.world.hot_switches


@both_ways
async def test_a_stop_never_ends_between_break_and_make(start, changes):
    station = await start("four-square", changes)
    for after_s in [0.02 * step for step in range(25)]:
        await station.send("foursquare", "select", "SE").done()
        station.send("foursquare", "select", "SW")
        await elapse(after_s)
        await station.send("station", "stop").done()
        assert position(station) in ("SE", "SW")
        assert not station.world.boards["box"].relays[3].energised


async def test_nothing_moves_if_inhibit_does_not_read_back(start):
    station = await start("four-square")
    await station.fault("box", "stuck", relay=4)
    assert "inhibit" in await station.send("foursquare", "select", "SE").failed("readback")
    assert station.nothing_moved()


async def test_inhibit_is_released_when_its_board_returns(demo):
    inhibit = demo.world.boards["box_c"].relays[7]
    demo.cables["box_a"].before_command = lambda f: f[1] != 9 and demo.cables["box_c"].unplug()
    await demo.send("larae", "point", 20).failed("offline")
    assert inhibit.energised
    await demo.fault("box_c", "none")
    await until(lambda: not inhibit.energised)


@pytest.mark.parametrize(("fed_by", "waits"), [(None, True), (["rig2"], True), (["rig"], False)])
async def test_every_radio_that_can_feed_an_antenna_must_be_receiving(start, fed_by, waits):
    changes = SECOND_RADIO | NO_INHIBIT | {"antennas.foursquare.fed_by": fed_by}
    station = await start("four-square", changes)
    station.world.radios["rig2"].key(True, by_operator=True)
    station.send("foursquare", "select", "SE")
    await elapse(5)
    assert position(station) == ("NE" if waits else "SE")


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        ({}, "inhibit"),
        (NO_INHIBIT, "ptt"),
        ({"station": {"unprotected": True}, "devices.rig": None}, "unprotected"),
    ],
)
async def test_the_state_shows_how_the_station_is_protected(start, changes, shown):
    station = await start("four-square", changes)
    await station.send("foursquare", "select", "SE").done()
    assert station.state("station")["protection"] == shown


async def test_a_shared_tuner_waits_for_every_radio_that_feeds_it(start):
    station = await start(
        "tuner",
        {
            "devices.other": {"driver": "rigctld", "port": "socket://127.0.0.1:4534"},
            "antennas.dipole.fed_by": ["rig"],
            "antennas.wire": {"kind": "fixed", "tuner": "atu", "radio": "other"},
            "antennas.wire.fed_by": ["other"],
        },
    )
    other = station.world.radios["other"]
    other.key(True, by_operator=True)
    command = station.send("dipole", "set", inductance_uh=2)
    await elapse(3)
    assert not station.world.operations and not command.finals
    other.key(False, by_operator=True)
    await command.done()
