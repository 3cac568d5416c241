import random

import pytest

from tests.support.released import PLAIN_DEMO
from tests.support.virtual_time import elapse, until


@pytest.fixture
async def two(start):
    return await start("two-radios")


def connected(station, radio="left"):
    antenna = station.world.switches[radio].connected
    return next((name for name, each in station.world.antennas.items() if each is antenna), None)


async def dial(station, radio, mhz):
    station.world.radios[radio].mhz = mhz
    await elapse(2)


async def test_two_radios_never_get_the_same_antenna(two):
    first, second = (two.send(radio, "connect", "doublet") for radio in ("left", "right"))
    await first.done()
    assert "left's switch has doublet" in await second.failed("busy")
    await two.send("left", "disconnect").done()
    await two.send("right", "connect", "doublet").done()
    assert (connected(two), connected(two, "right")) == (None, "doublet")
    assert two.state("right")["antenna"] == "doublet"


async def test_nor_under_any_mix_of_commands_bands_and_keying(two):
    rng, radios = random.Random(1), two.world.radios
    for name in radios:
        await two.send(name, "follow").done()
    for _ in range(200):
        name = rng.choice(list(radios))
        match rng.randrange(4):
            case 0:
                two.send(name, "connect", rng.choice(list(two.world.antennas)))
            case 1:
                radios[name].mhz = rng.choice([1.85, 3.7, 7.1, 14.2])
            case 2:
                radios[name].key(rng.random() < 0.3, by_operator=True)
            case 3:
                two.send("doublet", "compare", against=rng.choice(["beverage", "tribander"]))
        await elapse(rng.uniform(0, 0.4))
    await two.send("station", "stop").done()
    assert len(two.world.operations) > 30 and not two.world.misconnections


async def test_follows_the_band_and_remembers_the_operators_choice(two):
    await two.send("left", "follow").done()
    chosen = []
    for mhz in (14.2, 7.1, 3.6, 9.9):
        await dial(two, "left", mhz)
        chosen.append(connected(two))
    assert chosen == ["tribander", "foursquare", "doublet", "doublet"]

    await dial(two, "left", 21.2)
    await dial(two, "left", 14.2)
    await two.send("left", "connect", "doublet").done()
    await two.shut_down()
    await two.boot()
    for mhz, antenna in ((28.4, "tribander"), (14.1, "doublet")):
        await dial(two, "left", mhz)
        assert connected(two) == antenna


async def test_says_when_no_antenna_is_free_and_takes_it_once_it_is(two):
    await two.send("right", "connect", "tribander").done()
    await dial(two, "left", 21.2)
    await two.send("left", "follow").done()
    await elapse(5)
    assert [event["event"] for event in two.events] == ["follow_failed"]
    await two.send("right", "disconnect").done()
    await until(lambda: connected(two) == "tribander")


async def test_following_never_picks_a_receive_only_antenna_and_ends_on_stop(two):
    await dial(two, "left", 1.85)
    await two.send("left", "follow").done()
    await elapse(2)
    await two.send("left", "stop").done()
    await dial(two, "left", 14.2)
    assert {each.relay for each in two.world.operations} == {"box.8"}  # the inhibit


@pytest.mark.parametrize("key_after_s", [0.06, 0.12, 0.15, 0.2, 1])
async def test_a_receive_only_antenna_gets_no_rf(two, key_after_s):
    connect = two.send("left", "connect", "beverage")
    await elapse(key_after_s)
    two.key()
    await elapse(2)
    two.key(False)
    await connect.done()
    assert two.state("station")["inhibit"] and not two.world.misconnections
    await two.send("left", "connect", "doublet").done()
    assert not two.radio.inhibit.contact


async def test_stationd_does_not_key_a_receive_only_antenna(start):
    station = await start(PLAIN_DEMO, {"antennas.dipole.receive_only": True})
    for verb in ("tune", "sweep"):
        assert "receive-only" in await station.send("dipole", verb).failed("unsupported")


async def test_a_tune_connects_its_antenna_before_any_carrier(start):
    switch = {"devices.rig.antennas": {"quad": [], "dipole": ["box_c.5"]}}
    station = await start(PLAIN_DEMO, switch)
    keyed_on = set()
    station.radio.on_rf.append(
        lambda: station.radio.drive_w and keyed_on.add(connected(station, "rig"))
    )
    await station.tune_at(3.55)
    assert keyed_on == {"dipole"}


async def test_a_scan_listens_on_whichever_radio_has_the_antenna(two):
    await two.send("right", "connect", "foursquare").done()
    await dial(two, "right", 7.1)
    assert (await two.send("foursquare", "scan").done())["frequency_mhz"] == 7.1
    assert connected(two) is None


async def test_an_antenna_that_an_offline_switch_may_have_is_not_taken(start):
    board = {"driver": "kmtronic", "port": "/dev/other"}
    station = await start(
        "two-radios", {"devices.other": board, "devices.right.antennas": {"doublet": ["other.1"]}}
    )
    await station.fault("other", "unplug")
    await station.online("other", False)
    assert "may have" in await station.send("left", "connect", "doublet").failed("busy")
    await station.send("left", "connect", "tribander").done()


async def test_an_antennas_tuner_may_be_before_the_switch_so_it_waits_on_any_antenna(start):
    station = await start(PLAIN_DEMO, {"devices.rig.antennas": {"quad": [], "dipole": ["box_c.5"]}})
    station.key()
    await station.send("dipole", "set", inductance_uh=2).says("rig is transmitting")
    assert connected(station, "rig") == "quad" and station.nothing_moved()
