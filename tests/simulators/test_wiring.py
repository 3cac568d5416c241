"""RF in the simulated world goes where the contacts send it. No daemon runs here."""

from dataclasses import replace

import numpy as np
import pytest

from simulators.world import loads
from simulators.world.antennas import RotaryBeam
from simulators.world.tuner import drive_bank
from simulators.world.world import World
from stationd.antennas.rotary import RotaryConfig
from stationd.config.loader import parse_config
from stationd.rf.bands import BAND_NAMES
from stationd.simulation.builder import Builder
from tests.support.station import document
from tests.support.virtual_time import elapse


def build(name, changes=None):
    world = World()
    Builder(parse_config(document(name, changes)), world).build()
    return world


async def put(world, **closed):
    """Close just these channels of each board, and wait for the contacts."""
    for name, channels in closed.items():
        for channel, relay in enumerate(world.boards[name].relays, 1):
            relay.drive(channel in channels)
    await elapse(0.02)


def key(radio, down=True):
    radio.key(down, by_operator=True)


async def match(world, antenna, mhz):
    """Set the tuner to its best for an antenna, by trying every setting. Returns the SWR."""
    tuner, load = world.tuners["atu"], world.antennas[antenna].load(mhz)
    settings = [each.ravel() for each in np.mgrid[:256, :256, :2]]
    ohms = tuner.network.input_impedance(load, mhz, *settings)
    coils, capacitors, side = (int(s[np.argmin(abs((ohms - 50) / (ohms + 50)))]) for s in settings)
    drive_bank(tuner.inductors, coils)
    drive_bank(tuner.capacitors, capacitors)
    drive_bank([tuner.in_circuit, tuner.load_side], 1 + 2 * side)
    await elapse(0.02)
    return swr(world, antenna, mhz)


def swr(world, antenna, mhz):
    return loads.swr(loads.reflection(world.antennas[antenna].impedance(mhz)))


async def test_each_transmission_is_recorded_where_it_ends():
    world = build("common", {"path.sw.to.ground": ["remote.7"]})
    for channels in ([], [3], [7], [3, 4]):
        await put(world, remote=channels)
        key(world.radios["rig"])
        await elapse(1)
        key(world.radios["rig"], False)
    deliveries = world.wiring.deliveries
    assert [each.end for each in deliveries] == ["open", "doublet", "ground", "doublet", "endfed"]
    assert [each.ended - each.began for each in deliveries] == pytest.approx([1] * 5)
    assert not world.hot_switches


async def test_a_shared_bridge_sees_the_amplifier_and_the_antenna_that_is_connected():
    world = build("common")
    bridge, seen = world.bridges["atu"], []
    for shack, remote in (([3], [6]), ([2, 3], [6]), ([2, 3], [3]), ([2, 3], [])):
        await put(world, shack=shack, remote=remote)
        key(world.radios["rig"])
        seen.append(bridge.sample())
        key(world.radios["rig"], False)
    assert [each.forward_w for each in seen[:2]] == [1000, 100]
    assert seen[1].swr < 1.05 < 3 < seen[2].swr < 5 < 30 < seen[3].swr


async def test_each_antenna_can_be_matched_on_its_bands_and_the_setting_suits_no_other():
    world, bands = build("common"), {}
    for name, table in document("common")["antennas"].items():
        for band in table.get("bands", []):
            bands.setdefault(band, []).append(name)
    for band, names in bands.items():
        for name in names:
            assert await match(world, name, BAND_NAMES[band]) < 1.3
            others = world.antennas.keys() - {name, "dummy"}
            assert min(swr(world, each, BAND_NAMES[band]) for each in others) > 2.5


async def test_a_relay_feels_only_the_radio_that_is_switched_to_it():
    world = build("two-radios")
    await put(world, switch=[1, 6])
    key(world.radios["left"])
    await put(world, box=[1])
    assert not world.hot_switches
    key(world.radios["right"])
    await put(world, box=[])
    assert [each.relay for each in world.hot_switches] == ["box.1"]


async def test_rf_runs_back_through_the_other_radios_switch():
    world = build("two-radios")
    await put(world, switch=[1])
    key(world.radios["left"])
    await put(world, switch=[1, 7])
    assert not world.hot_switches
    await put(world, switch=[1, 5])
    assert "switch.5" in [each.relay for each in world.hot_switches]
    assert world.misconnections == {"left transmitted into right"}


@pytest.mark.parametrize(("seconds", "is_left"), [(0.1, False), (2, True)])
async def test_two_radios_may_pass_through_one_antenna_but_not_stay(seconds, is_left):
    world = build("two-radios")
    await put(world, switch=[1, 5])
    await elapse(seconds)
    await put(world, switch=[1])
    assert bool(world.misconnections) == is_left


async def test_a_tuner_that_two_antennas_share_feels_both_their_radios():
    second = {"driver": "rigctld", "port": "socket://127.0.0.1:4534"}
    other = {"kind": "fixed", "tuner": "atu", "radio": "second", "fed_by": ["second"]}
    changes = {"devices.second": second, "antennas.other": other}
    world = build("tuner", changes | {"antennas.dipole.fed_by": ["rig"]})
    for on, radio in enumerate(world.radios.values()):
        key(radio)
        world.tuners["atu"].in_circuit.drive(not on)
        await elapse(0.02)
        key(radio, False)
    assert [each.rf_w for each in world.hot_switches] == [100, 100]


async def test_a_radios_own_inhibit_silences_it_alone():
    world = build("two-radios", {"devices.left.inhibit": "box.7"})
    for radio in world.radios.values():
        key(radio)
    for channel, watts in ((7, [0, 100]), (8, [0, 0])):
        await put(world, box=[channel])
        assert [each.drive_w for each in world.radios.values()] == watts


async def test_a_radio_is_dead_without_its_supply_and_takes_time_to_start(start):
    station = await start("common", boot=False)
    radio, cable = station.radio, station.cables["rig"]

    def signs_of_life():
        station.key()
        signs = bool(radio.drive_w), bool(cable.converse(bytearray(), b"f\n"))
        station.key(False)
        return signs

    assert signs_of_life() == (True, True)
    await put(station.world, shack=[])
    assert signs_of_life() == (False, False)
    await put(station.world, shack=[3])
    assert signs_of_life() == (False, False)
    await elapse(2)
    assert signs_of_life() == (True, True)


async def test_an_antenna_faces_away_from_its_mast_by_its_offset():
    world = build("common")
    assert world.antennas["warc"].lobe_bearing(18.1) % 180 == 90


async def test_a_patch_lasts_until_the_switch_moves(start):
    station = await start("range")
    await station.send("sim", "listen", "loop").done()
    assert station.radio.antenna is station.world.antennas["loop"]
    await station.send("rig", "connect", "dipole").done()
    assert station.radio.antenna.connected is station.world.antennas["dipole"]


async def test_the_truth_says_where_rf_would_go_and_the_power_switch_works(start):
    station = await start("range")
    await station.send("sim", "power", "off").done()
    await station.online("rig", False)
    (radio,) = (await station.send("sim", "truth").done())["radios"]
    assert (radio["on"], radio["reaches"], radio["may_reach"]) == (False, ["beam"], ["loop"])
    await station.send("sim", "power", "on").done()
    await station.online("rig")


async def test_a_kind_with_no_simulation_of_its_own_gets_its_bases():
    class Hexbeam(RotaryConfig):
        pass

    config, world = parse_config(document("one-rotator")), World()
    name, beam = next(iter(config.antennas.items()))
    Builder(replace(config, antennas={name: Hexbeam.model_construct(**vars(beam))}), world).build()
    assert isinstance(world.antennas[name], RotaryBeam)
