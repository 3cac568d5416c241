"""Antennas, one file a kind."""

from stationd.antennas.base import Antenna, Steerable
from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
from stationd.antennas.switched import Switched
from stationd.station.config.antennas import (
    AntennaConfig,
    LaraeConfig,
    RotaryConfig,
    SwitchedConfig,
)
from stationd.station.station import Station

__all__ = ["Antenna", "Larae", "Rotary", "Steerable", "Switched", "build_antenna"]


def build_antenna(name: str, config: AntennaConfig, station: Station) -> Antenna:
    match config:
        case RotaryConfig():
            return Rotary(name, config, station)
        case SwitchedConfig():
            return Switched(name, config, station)
        case LaraeConfig():
            return Larae(name, config, station)
    return Antenna(name, config, station)
