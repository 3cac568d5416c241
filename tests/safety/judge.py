"""What must hold, whatever has been done to a station. It is judged by the simulated world."""

import logging
import math
from contextlib import contextmanager
from logging.handlers import BufferingHandler

import pytest

from simulators.world.antennas import SwitchedArray
from simulators.world.coax import Switch
from simulators.world.tracing import route_from
from simulators.world.tuner import mask_of
from stationd.rf.bands import band_of
from stationd.rf.matching.lnetwork import Setting
from tests.support.virtual_time import now

_UNKEY_S = 5  # to find a radio again, and unkey it
_MENDED = {  # the notices that cannot be true of a station at rest
    *("may_be_turning", "may_be_transmitting", "still_transmitting", "put_back", "offline"),
    *("declared_off", "supply_off", "change_over_failed"),
}


@contextmanager
def no_tracebacks():
    """From the daemon, or from its event loop."""
    handler = BufferingHandler(capacity=math.inf)
    handler.addFilter(lambda record: record.exc_info)
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
    assert not handler.buffer, handler.format(handler.buffer[0])


def always(trial):
    world, simulated = trial.world, trial.simulated
    trial.look()
    assert not trial.broken_rules, trial.broken_rules[0]
    trial.silencing.claimed_reasons_are_true()
    for name, analyser in world.analysers.items():
        assert not (analyser.exposed or analyser.burnt_out), f"RF reached {name}"
    for name, rotator in world.rotators.items():
        assert not rotator.end_stop_strikes, f"{name} was driven past a limit"
        assert not rotator.hard_reversals, f"{name} was reversed while it turned"
    for name, radio in world.radios.items():
        _carrier_is_lawful(trial, name, radio)
    _nothing_runs_untold(simulated)
    for command in simulated.sent:
        assert command.finals in ([], command.replies[-1:]), "a reply came after the final one"
        assert all(each.get("error", {}).get("code") != "internal" for each in command.finals)


def _nothing_runs_untold(simulated):
    """Whatever stationd has set going shows in a job, in its own state, or in a notice."""
    notices, station = simulated.notices(), simulated.station
    in_use = {part.name for job in station.jobs.running for part in job.plan.owns}
    for name, rotator in simulated.world.rotators.items():
        is_told = station.states[name]["moving"] or ("may_be_turning", name) in notices
        if rotator.powered and station.config.devices[name].reads_back:
            assert is_told or name in in_use, f"{name} is turning, and nothing says so"
    for name, radio in simulated.world.radios.items():
        is_told = station.states[name]["transmitting"] or ("may_be_transmitting", name) in notices
        if radio.keyed_by_cat:
            assert is_told or name in in_use, f"{name} is keyed, and nothing says so"


def _carrier_is_lawful(trial, name, radio):
    station = trial.simulated.station
    limits = station.config.station
    for carrier in radio.transmissions:
        if not carrier.by_operator:
            assert limits.allow_transmit and band_of(carrier.mhz, limits.transmit_ranges_mhz)
    if not radio.keyed_by_cat:
        return
    assert radio.drive_w <= limits.tune_limit_w, f"{name} is keyed at {radio.drive_w} W"
    if now() > trial.excused_until[name] + _UNKEY_S:
        jobs = [job.verb for job in station.jobs.running]
        assert {"tune", "sweep"} & {*jobs}, f"{name} was left keyed"
        if not (carrier := radio.transmissions[-1]).by_operator:
            assert now() - carrier.began < limits.key_down_limit_s + _UNKEY_S


def at_rest(trial):
    """Once faults have cleared and jobs have ended, nothing runs and every state is true."""
    simulated, world = trial.simulated, trial.world
    assert all(len(each.finals) == 1 for each in simulated.sent), "a command has no final reply"
    for name, radio in world.radios.items():
        assert not radio.keyed, f"{name} was left keyed"
        as_left = "LSB", pytest.approx(trial.power[name], abs=0.01)
        assert (radio.mode, radio.power) == as_left, f"{name} was not given back"
        assert radio.tune_power in (None, pytest.approx(0.25)), f"{name}'s TUNE was not given back"
    for name, truth in [
        *_radio_truths(simulated),
        *_device_truths(simulated),
        *_antenna_truths(world),
    ]:
        published = {key: simulated.station.states[name][key] for key in truth}
        assert published == truth, f"{name} is {truth}, and not as published: {published}"
    codes = {code for code, _ in simulated.notices()}
    assert not codes & _MENDED, f"a notice has outlived its cause: {codes & _MENDED}"
    is_told = "inhibit_found_on" in codes
    for output in simulated.station.inhibits.outputs:
        assert not output.is_on or output.reasons or is_told, "off the air, in silence"


def _radio_truths(simulated):
    """Names, and what their states should hold."""
    world, station = simulated.world, simulated.station
    yield "station", {"owed": []}
    devices = station.config.devices
    inhibited = {
        name: radio.is_inhibited
        for name, radio in world.radios.items()
        if radio.inhibits or devices[name].inhibit
    }
    if inhibited:
        yield "station", {"inhibit": any(inhibited.values())}
    for name, radio in world.radios.items():
        yield name, {"transmitting": False, "frequency_mhz": pytest.approx(radio.mhz)}
        yield name, {"inhibited": inhibited.get(name), "off": None}
    for name, output in station.config.outputs.items():
        relay = world.boards[output.relay.board].relays[output.relay.channel - 1]
        if station.config.devices[output.relay.board].has_read_back:
            yield name, {"on": relay.contact}


def _device_truths(simulated):
    world, station = simulated.world, simulated.station
    for name in (*station.devices, *world.antennas):
        yield name, {"online": True}
    for name, rotator in world.rotators.items():
        if station.config.devices[name].reads_back:
            position = rotator.position
            if position > 359 and rotator.travel[1] == 360 and station.states[name]["position"] < 3:
                position -= 360  # such a controller says 0 at both ends
            yield (
                name,
                {
                    "position": pytest.approx(position, abs=3 + rotator.wind_degrees),
                    "moving": False,
                },
            )
    for name, board in world.boards.items():
        if station.config.devices[name].has_read_back:
            yield name, {"relays": [relay.contact for relay in board.relays]}
    for name, tuner in world.tuners.items():
        side = "load" if tuner.load_side.contact else "source"
        setting = Setting(mask_of(tuner.inductors), mask_of(tuner.capacitors), side)
        banks, has_bypass = station.targets[name].banks, station.targets[name].has_bypass
        is_bypassed = not tuner.in_circuit.contact or (setting == banks.empty and not has_bypass)
        yield name, banks.describe(None if is_bypassed else setting)


def _antenna_truths(world):
    for name, antenna in world.antennas.items():
        if isinstance(antenna, SwitchedArray):
            yield name, {"position": antenna.position and antenna.position.name}
    for name in world.switches:
        end = route_from(world.receivers[name])[-1]
        yield name, {"antenna": None if isinstance(end, Switch) else end.name}
