"""Two radios that share equipment: each is held up, and silenced, only by what it can reach."""

import pytest

from tests.support.virtual_time import elapse, until

OWN_INHIBITS = {
    "station.inhibit": None,
    "devices.left.inhibit": "box.7",
    "devices.right.inhibit": "box.8",
}
CODED = {
    "devices.left.antennas": {
        "tribander": ["switch.1"],
        "foursquare": ["switch.2"],
        "doublet": ["switch.1", "switch.2"],
    }
}
SHARED_AMPLIFIER = OWN_INHIBITS | {
    "devices.left.antennas": None,
    "devices.right.antennas": None,
    "devices.left.to": "a",
    "devices.right.to": "b",
    "path.a": {"kind": "switch", "to": {"amp": ["switch.1"], "beverage": ["switch.2"]}},
    "path.b": {"kind": "switch", "to": {"amp": ["switch.3"], "doublet": ["switch.4"]}},
    "path.amp": {"kind": "amplifier", "standby": "box.6", "to": "far"},
    "path.far": {"kind": "switch", "to": {"tribander": ["switch.5"], "foursquare": ["switch.6"]}},
}


async def on_the_air(station, name):
    """Returns a list that gathers the times when that radio's RF is cut off."""
    radio, gaps = station.world.radios[name], []
    radio.key(True, by_operator=True)
    await until(lambda: station.state(name)["transmitting"] and radio.drive_w)
    radio.on_rf.append(lambda: radio.keyed and not radio.drive_w and gaps.append(name))
    return gaps


async def test_one_radio_switches_and_listens_while_the_other_transmits(start):
    station = await start("two-radios", OWN_INHIBITS)
    await station.send("right", "connect", "doublet").done()
    gaps = await on_the_air(station, "right")
    await station.send("left", "connect", "foursquare").done()
    await station.send("foursquare", "select", "SW").done()
    await station.send("foursquare", "receive", "NE").done()
    await station.send("left", "connect", "beverage").done()
    await elapse(1)
    assert station.state("left")["reason_code"] == "receive_only"
    assert station.state("left")["inhibited"] and station.state("right")["may_transmit"]
    assert not gaps


async def test_an_inhibit_that_they_share_never_cuts_into_a_transmission_for_a_move(start):
    station = await start("two-radios")
    await station.send("left", "connect", "foursquare").done()
    await station.send("right", "connect", "doublet").done()
    gaps = await on_the_air(station, "right")
    move = station.send("foursquare", "select", "SW")
    await move.says("right is transmitting")
    station.world.radios["right"].key(False, by_operator=True)
    await move.done()
    assert not gaps


async def test_a_radio_on_no_antenna_holds_a_shared_inhibit_only_while_it_is_keyed(start):
    station = await start("two-radios")
    await station.send("left", "connect", "doublet").done()
    assert station.state("left")["may_transmit"] and not station.state("right")["inhibited"]
    station.world.radios["right"].key(True, by_operator=True)
    await until(lambda: station.state("right")["inhibited"], within_s=0.5)
    assert station.state("left")["reason_code"] == "shared_inhibit"
    await station.fault("right", "unplug")  # as RF may do to it
    await elapse(3)
    assert not station.world.radios["right"].drive_w


async def test_a_coded_switch_waits_for_the_radio_whose_antenna_it_passes_through(start):
    station = await start("two-radios", OWN_INHIBITS | CODED)
    await station.send("right", "connect", "tribander").done()
    await on_the_air(station, "right")
    await station.send("left", "connect", "foursquare").done()
    await station.send("left", "disconnect").done()
    move = station.send("left", "connect", "doublet")
    await move.says("right is transmitting")
    station.world.radios["right"].key(False, by_operator=True)
    await move.done()


async def test_a_shared_amplifier_goes_to_one_radio_at_a_time(start):
    station = await start("two-radios", SHARED_AMPLIFIER)
    result = await station.send("left", "connect", "tribander").done()
    assert result["route"] == ["left", "a", "amp", "far", "tribander"]
    assert "left's switch has amp" in await station.send("right", "connect", "foursquare").failed(
        "busy"
    )
    gaps = await on_the_air(station, "left")
    await station.send("right", "connect", "doublet").done()
    await station.send("foursquare", "select", "SW").done()
    assert not gaps
    station.key(False)
    await station.send("left", "connect", "beverage").done()
    await station.send("right", "connect", "foursquare").done()
    assert station.state("foursquare")["connected_to"] == "right"


async def test_an_antenna_with_two_routes_takes_the_free_one_and_has_memories(start):
    tuner = {
        "devices.atu": {"driver": "kat500", "port": "/dev/ttyUSB5"},
        "antennas.doublet.tuner": "atu",
    }
    past_the_amplifier = {"amp": ["switch.3"], "doublet": ["switch.4"]}
    far = {"tribander": ["switch.5"], "doublet": ["switch.6"]}
    outputs = {
        "path.b": {"kind": "switch", "to": past_the_amplifier},
        "path.far": {"kind": "switch", "to": far},
    }
    station = await start(
        "two-radios", SHARED_AMPLIFIER | tuner | outputs | {"antennas.doublet.radio": "right"}
    )
    await station.send("left", "connect", "tribander").done()
    await station.send(
        "doublet", "import", memories=[{"frequency_mhz": 7.1, "bypassed": True}]
    ).done()
    assert (await station.send("right", "connect", "doublet").done())["route"] == [
        "right",
        "b",
        "doublet",
    ]


async def test_a_radio_that_takes_an_antenna_in_its_receive_position_is_inhibited(start):
    station = await start("two-radios", OWN_INHIBITS)
    await station.send("foursquare", "receive", "SW").done()
    await station.send("right", "connect", "foursquare").done()
    assert station.state("right")["reason_code"] == "switched_for_receiving"
    await on_the_air(station, "right")
    assert station.world.antennas["foursquare"].position.name == "NE"


SHARED_TUNER = {
    "devices.other": {"driver": "rigctld", "port": "socket://127.0.0.1:4534"},
    "antennas.dipole.fed_by": ["rig"],
    "antennas.dipole.meter": None,
    "antennas.dipole.alarm_swr": 3,
    "antennas.wire": {"kind": "fixed", "tuner": "atu", "radio": "other", "alarm_swr": 3},
    "antennas.wire.fed_by": ["other"],
}


async def test_a_tuner_shared_by_hand_says_which_antenna_it_has_stopped_following(start):
    station = await start("tuner", SHARED_TUNER)
    for antenna in ("dipole", "wire"):
        await station.send(antenna, "follow").done()
    assert [(each["name"], each["event"]) for each in station.events] == [
        ("dipole", "follow_ended")
    ]
    assert [station.state(each)["following"] for each in ("dipole", "wire")] == [False, True]


async def test_following_does_not_undo_a_setting_made_for_the_other_antenna(start):
    station = await start("tuner", SHARED_TUNER)
    await station.send("dipole", "follow").done()
    await elapse(2)
    await station.send("wire", "set", inductance_uh=2).done()
    await elapse(5)
    assert station.state("atu")["inductance_uh"] == pytest.approx(2, abs=0.2)


async def test_its_alarm_names_the_antenna_of_the_radio_that_is_transmitting(start):
    station = await start("tuner", SHARED_TUNER)
    for antenna in ("dipole", "wire"):
        await station.send("sim", "load", antenna=antenna, broken=True).done()
    station.world.radios["other"].key(True, by_operator=True)
    await elapse(3)
    assert [each["name"] for each in station.events] == ["wire"]


@pytest.mark.parametrize("key_after_s", [0, 0.02, 0.05, 0.1, 0.15])
async def test_a_tune_ends_when_the_other_radio_keys_into_its_tuner(start, key_after_s):
    box = {"driver": "kmtronic", "port": "/dev/ttyUSB8"}
    inhibit = {
        "devices.box": box,
        "devices.other": SHARED_TUNER["devices.other"] | {"inhibit": "box.1"},
    }
    station = await start("tuner", SHARED_TUNER | inhibit)
    station.radio.mhz = 3.55
    tune = station.send("dipole", "tune")
    await until(lambda: tune.readings)
    await elapse(key_after_s)
    station.world.radios["other"].key(True, by_operator=True)
    assert (await tune)["status"] == "failed" and not station.world.hot_switches


@pytest.mark.parametrize(
    ("verb", "arguments"), [("connect", {"antenna": "beam"}), ("set", {"inductance_uh": 2})]
)
async def test_a_radio_with_no_path_may_be_on_anothers_coax(common, verb, arguments):
    other = {"devices.other": SHARED_TUNER["devices.other"], "station.radio": "rig"}
    station = await common(other)
    await on_the_air(station, "other")
    await station.send("rig", verb, **arguments).says("other is transmitting")
