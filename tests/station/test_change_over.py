"""Receiving in one position and transmitting in another."""

import random

import pytest

from tests.support.relays import position
from tests.support.virtual_time import elapse, now, until


@pytest.fixture
async def apart(start):
    """It transmits SE and listens SW. `sent_into` is every position that RF has met."""
    station = await start("two-radios")
    antenna, station.sent_into = station.world.antennas["foursquare"], set()
    await station.send("left", "connect", "foursquare").done()
    await station.send("right", "connect", "doublet").done()
    await station.send("foursquare", "select", "SE").done()
    await station.send("foursquare", "receive", "SW").done()

    def note():
        if any(radio.drive_w for radio in station.world.radios.values()):
            station.sent_into.add(antenna.position and antenna.position.name)

    for radio in station.world.radios.values():
        radio.on_rf.append(note)
    for relay in antenna.relays:
        relay.on_change.append(note)
    return station


@pytest.mark.parametrize("radio", ["left", "right"])
async def test_changes_over_for_each_transmission(apart, radio):
    assert (position(apart), apart.state("foursquare")["transmit_position"]) == ("SW", "SE")
    radio, keyed_at = apart.world.radios[radio], now()
    radio.key(True, by_operator=True)
    await until(lambda: radio.drive_w)
    assert now() - keyed_at < 0.2
    await elapse(3)
    assert radio.drive_w
    radio.key(False, by_operator=True)
    await until(lambda: position(apart) == "SW", within_s=1)
    assert apart.sent_into == {"SE"}


async def test_keying_at_any_moment_never_meets_the_receive_position(apart):
    rng = random.Random(0)
    for _ in range(150):
        apart.key(not apart.radio.keyed)
        await elapse(rng.uniform(0.005, 0.5))
    assert apart.sent_into == {"SE"} and len(apart.world.operations) > 100


async def test_select_changes_only_where_it_transmits(apart):
    result = await apart.send("foursquare", "select", "NW").done()
    assert (position(apart), result["transmit_position"]) == ("SW", "NW")
    apart.key()
    await until(lambda: apart.radio.drive_w)
    assert apart.sent_into == {"NW"}


@pytest.mark.parametrize(
    ("name", "verb", "ends_on"),
    [("foursquare", "receive", "SE"), ("station", "stop", "SE"), ("foursquare", "park", "NE")],
)
async def test_ending_it_releases_inhibit(apart, name, verb, ends_on):
    await apart.send(name, verb).done()
    await elapse(1)
    assert (position(apart), apart.radio.inhibit.contact) == (ends_on, False)


async def test_shutting_down_leaves_it_fit_to_transmit(apart):
    await apart.shut_down()
    assert (position(apart), apart.radio.inhibit.contact) == ("SE", False)


async def test_null_and_scan_change_only_where_it_listens(apart):
    await apart.send("sim", "signal", bearing=225).done()
    await apart.send("foursquare", "null").done()
    await apart.send("foursquare", "scan").done()
    assert (position(apart), apart.state("foursquare")["transmit_position"]) == ("NE", "SE")


async def test_a_relay_that_will_not_change_over_keeps_rf_off_and_is_announced(apart):
    await apart.fault("box", "stuck", relay=2)
    apart.key()
    await elapse(5)
    assert not apart.sent_into
    assert [event["event"] for event in apart.events] == ["change_over_failed"]
    await apart.fault("box", "none")
    await until(lambda: apart.radio.drive_w)
    assert apart.sent_into == {"SE"}


async def test_a_lost_radio_may_be_asking_to_transmit(apart):
    await apart.fault("left", "unplug")
    await until(lambda: not apart.radio.inhibit.contact)
    assert position(apart) == "SE"
    await apart.fault("left", "none")
    await until(lambda: position(apart) == "SW")


async def test_it_is_refused_without_the_change_over(start):
    station = await start("four-square")
    assert "separate_receive" in await station.send("foursquare", "receive", "SW").failed(
        "unsupported"
    )


async def test_listening_where_it_transmitted_still_changes_over_after_a_select(start):
    station = await start("two-radios")
    await station.send("left", "connect", "foursquare").done()
    await station.send("foursquare", "receive", "NE").done()
    await station.send("foursquare", "select", "SW").done()
    station.key()
    await until(lambda: station.radio.drive_w)
    assert position(station) == "SW"


@pytest.mark.parametrize("seed", [2, 3])
async def test_whatever_is_sent_a_stop_leaves_it_fit_to_transmit(apart, seed):
    rng, names = random.Random(seed), ["NE", "SE", "SW", "NW"]
    commands = [("receive", names), ("select", names), ("compare", names), ("scan", [""])]
    commands += [(verb, [""]) for verb in ("peak", "null", "stop", "receive", "park")]
    for _ in range(15):
        for _ in range(10):
            verb, words = rng.choice(commands)
            apart.send("foursquare", verb, rng.choice(words))
            apart.key(rng.random() < 0.3)
            await elapse(rng.expovariate(5))
        await apart.send("foursquare", "stop").done()
        apart.key(False)
        await elapse(3)
        assert apart.radio.inhibit.contact is False
        assert position(apart) == apart.state("foursquare")["transmit_position"] is not None
    errors = {each.finals[0].get("error", {}).get("code") for each in apart.sent}
    assert "internal" not in errors and None not in apart.sent_into
