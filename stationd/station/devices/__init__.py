"""Supervised hardware: each device keeps its link up and remembers what it last read."""

from typing import Any

from stationd.station.config.devices import (
    DeviceConfig,
    MeterConfig,
    RadioConfig,
    RelayBoardConfig,
    RotatorConfig,
    TunerConfig,
)
from stationd.station.devices.device import Device
from stationd.station.devices.meter import Meter
from stationd.station.devices.radio import Radio
from stationd.station.devices.relay_board import RelayBoard
from stationd.station.devices.rotator import Rotator
from stationd.station.devices.tuner import Tuner
from stationd.station.store import Store

__all__ = ["Device", "Meter", "Radio", "RelayBoard", "Rotator", "Tuner", "build_device"]


def build_device(name: str, config: DeviceConfig, store: Store) -> Device[Any]:
    match config:
        case RotatorConfig():
            return Rotator(name, config)
        case RelayBoardConfig():
            return RelayBoard(name, config)
        case TunerConfig():
            return Tuner(name, config)
        case MeterConfig():
            return Meter(name, config)
        case RadioConfig():
            return Radio(name, config, store)
    raise TypeError(config)
