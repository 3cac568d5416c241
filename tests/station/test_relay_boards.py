"""Boards that are inverted, cannot be read, or may obey late; and their keys in a station file."""

import asyncio

import pytest

from stationd.config.loader import ConfigError, parse_config
from tests.support.relays import BOARDS, board, four_square_on, is_inhibited, position, select
from tests.support.station import document
from tests.support.virtual_time import elapse, now, until

MUTE = BOARDS["mute lcus"]


async def test_without_read_back_a_move_sets_every_relay_and_so_mends_a_lost_command(start):
    station = await start("four-square", four_square_on(MUTE), boot=False)
    station.world.boards["box"].drive(3, True)
    await station.boot()
    await select(station, "SE")
    station.world.boards["box"].drive(1, False)
    await select(station, "SE")


async def test_without_read_back_a_replug_forgets_the_position(start):
    station = await start("four-square", four_square_on(MUTE))
    await select(station, "SE")
    await station.fault("box", "unplug")
    await station.online("box", False)
    await station.fault("box", "none")
    await station.online("box")
    assert station.state("foursquare")["position"] is None


async def test_relays_that_could_not_be_put_back_are_not_moved_to_listen(start):
    changes = {"devices.rig.ptt_request": True, "antennas.foursquare.separate_receive": True}
    station = await start("four-square", four_square_on(MUTE, changes))
    assert "put back" in await station.send("foursquare", "receive", "SW").failed("readback")
    assert station.nothing_moved()

    await select(station, "SE")
    await station.send("foursquare", "receive", "SW").done()
    station.key()
    await until(lambda: station.radio.drive_w)
    assert position(station) == "SE"


async def test_an_inverted_inhibit_holds_the_radio_from_power_up_until_all_is_known(start):
    changes = four_square_on(BOARDS["numato"], {"devices.guard.inverted": [1]})
    station = await start("four-square", changes, boot=False)
    station.cables["box"].unplug()
    await station.boot()
    await elapse(3)
    station.key()
    await station.cables["box"].plug_in()
    await station.online("box")
    await elapse(3)
    assert is_inhibited(station) and not station.radio.drive_w

    station.key(False)
    await until(lambda: is_inhibited(station) is False)
    assert station.world.boards["guard"].coils[0]
    await select(station, "SW")
    assert is_inhibited(station) is False


async def test_an_inverted_inhibit_stays_on_for_an_alarm_through_a_restart(start):
    station = await start("relay-tuner", {"devices.shack.inverted": [1]})
    await until(lambda: is_inhibited(station) is False)
    await station.send("sim", "load", antenna="dipole", broken=True).done()
    station.key()
    await until(lambda: is_inhibited(station))
    station.key(False)
    await station.shut_down()
    await station.boot()
    await elapse(3)
    assert is_inhibited(station)


@pytest.mark.parametrize("returns", [True, False])
async def test_inhibit_outlasts_a_command_that_a_broker_may_deliver_late(start, returns):
    station = await start("four-square", four_square_on(BOARDS["tasmota"]))
    cable = station.cables["box"]
    node, hear = cable.firmware.node, cable.firmware.node.hear
    delayed = []

    def out_of_range(topic, payload):
        if delayed or "POWER" in topic:
            delayed.append((topic, payload))
        return [] if delayed else hear(topic, payload)

    node.hear = out_of_range
    await station.send("foursquare", "select", "SW").failed("offline")
    station.key()
    await elapse(20)
    assert is_inhibited(station)
    if returns:
        hear(*delayed[0])
        node.hear = hear
    await until(lambda: station.radio.drive_w, within_s=15 if returns else 60)
    assert position(station) == ("SW" if returns else "NE")


@pytest.mark.parametrize("restarts", [False, True])
async def test_inhibit_outlasts_a_command_that_a_network_holds_up(start, restarts):
    station = await start("four-square", four_square_on(board("kmtronic", channels=4)))
    cable, hear = station.cables["box"], station.cables["box"].converse

    def congest_at_the_first_write(pending, data):
        if data[1] in (0, 9) or cable.congested_until:
            return hear(pending, data)
        cable.congested_until = now() + 20
        asyncio.get_running_loop().call_later(20, hear, pending, data)
        return b""

    cable.converse = congest_at_the_first_write
    await station.send("foursquare", "select", "SW").failed("offline")
    if restarts:
        await station.shut_down()
        await station.boot()
        assert "may yet obey" in (await station.send("station", "clear"))["error"]["message"]
    station.key()
    await until(lambda: position(station) == "SW", within_s=21)
    assert is_inhibited(station)
    station.key(False)
    await station.online("box")
    await elapse(1)
    if restarts:
        await station.send("station", "clear").done()
    assert not is_inhibited(station)


async def test_a_tasmota_can_be_the_inhibit_too(start):
    station = await start("four-square", {"devices.box": BOARDS["tasmota"]})
    await select(station, "SW")
    assert [each.relay for each in station.world.operations] == ["box.4", "box.2", "box.4"]


def faults(example, changes):
    with pytest.raises(ConfigError) as caught:
        parse_config(document(example, changes))
    return [str(fault) for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("example", "changes", "words"),
    [
        ("four-square", {"devices.box": MUTE}, "station.inhibit: box has no read-back"),
        ("four-square", {"devices.box": BOARDS["esphome"]}, "station.inhibit: box has no read"),
        ("two-radios", {"devices.switch": MUTE}, "left.antennas.doublet: switch has no read-back"),
        ("two-radios", {"devices.switch.inverted": [4]}, "give left beverage, which is receive"),
        ("relay-tuner", {"devices.coils": MUTE}, "devices.atu: coils has no read-back"),
        ("relay-tuner", {"devices.shack": MUTE}, "amplifier_standby: shack has no read-back"),
        ("relay-tuner", {"devices.shack.inverted": [2]}, "amplifier_standby: shack.2 is inverted"),
        ("analyser", {"devices.shack.inverted": [1, 2]}, "would give the analyser the feed line"),
    ],
)
def test_a_duty_that_a_relay_cannot_be_trusted_with_is_refused(example, changes, words):
    assert sum(words in fault for fault in faults(example, changes)) == 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (board("numato", inverted=[9]), "inverted: there is no relay 9"),
        (board("numato", inverted=[0]), "inverted[1]: should be at least 1"),
        (board("numato", address=2), "address: does not apply to a numato"),
        (board("kmtronic", read_back=False), "read_back: does not apply"),
        (board("modbus_tcp", parity="even"), "parity: does not apply"),
        (board("denkovi16", channels=8), "channels: should be"),
        (board("modbus_rtu", channels=65), "1 to 64"),
        (board("modbus_rtu", address=0), "every board on a bus obeys 0"),
        (board("modbus_tcp", port="COM3"), "socket://HOST:502"),
        (board("tasmota", port="socket://127.0.0.1:1883"), "mqtt://HOST"),
        (board("tasmota", port="mqtt://op:s3cret@127.0.0.1"), "username and password"),
        (board("numato", port="mqtt://op:s3cret@127.0.0.1"), "device path"),
        (board("tasmota", username="op", password=["s3cret"]), "text in quotes"),
        (board("tasmota", password="s3cret"), "needs a username"),
        (board("tasmota", topic="shed/#"), "one device's topic"),
        ({"driver": "tasmota", "port": "mqtt://127.0.0.1"}, "topic is required"),
        (board("esphome", switches=["Relay 1"]), "relay_1"),
        (board("esphome", switches=["a", "a"]), "twice"),
        (board("esphome", switches=[]), "switches is required"),
        (board("esphome", channels=4), "left out"),
    ],
)
def test_a_fault_in_a_boards_keys(table, words):
    (fault,) = faults("four-square", {"devices.more": table})
    assert fault.startswith("devices.more") and words in fault and "s3cret" not in fault


@pytest.mark.parametrize(
    ("first", "second", "key"),
    [
        (board("modbus_rtu"), board("modbus_rtu", address=1), "address"),
        (board("modbus_rtu"), board("modbus_rtu", address=2, baud=19200), "baud"),
        (board("modbus_rtu", baud=9600), board("modbus_rtu", address=2, parity="odd"), "parity"),
        (board("modbus_rtu"), board("numato"), "port"),
        (board("numato"), board("numato"), "port"),
        (board("tasmota"), board("tasmota"), "topic"),
    ],
)
def test_boards_that_cannot_share_a_port(first, second, key):
    (fault,) = faults("four-square", {"devices.one": first, "devices.two": second})
    assert fault.startswith(f"devices.two.{key}:") and "one" in fault
