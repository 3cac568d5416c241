"""Simulates the kinds of antenna that are more than a wire."""

import math

from simulators.world import antennas
from simulators.world.antennas import Antenna
from stationd.antennas.dummy_load import DummyLoadConfig
from stationd.antennas.larae_config import LaraeConfig
from stationd.antennas.rotary import RotaryConfig
from stationd.antennas.switched import SwitchedConfig
from stationd.simulation.builder import Builder
from stationd.simulation.kinds import simulate_antenna


@simulate_antenna.register
def _dummy_load(config: DummyLoadConfig, builder: Builder) -> Antenna:
    return antennas.DummyLoad()


@simulate_antenna.register
def _rotary(config: RotaryConfig, builder: Builder) -> Antenna:
    field = antennas.loop_field if config.bidirectional else antennas.beam_field
    return antennas.RotaryBeam(builder.world.rotators[config.rotator], field, config.mast_offset)


@simulate_antenna.register
def _switched(config: SwitchedConfig, builder: Builder) -> Antenna:
    return antennas.SwitchedArray(
        [antennas.Position(p.name, p.bearing, builder.closed(p.relays)) for p in config.positions]
    )


@simulate_antenna.register
def _larae(config: LaraeConfig, builder: Builder) -> Antenna:
    """Paced out from the first tower, backwards along the line, without the daemon's sums."""
    towers, behind_m, line = [], 0.0, math.radians(config.line_bearing)
    degree_s = 1 / 360 / (config.design_mhz * 1e6)
    for number, tower in enumerate(config.towers):
        lines = [(builder.relay(each.relay), each.degrees * degree_s) for each in tower.delays]
        states = {builder.closed(each.relays): each.degrees * degree_s for each in tower.states}
        east_m, north_m = -behind_m * math.sin(line), -behind_m * math.cos(line)
        rotator, feed_s = builder.world.rotators[tower.rotator], tower.feed_degrees * degree_s
        towers.append(antennas.Tower(rotator, east_m, north_m, lines, states, feed_s))
        behind_m += config.spacing_m[min(number, len(config.spacing_m) - 1)]
    return antennas.LineOfYagis(towers, config.takeoff)
