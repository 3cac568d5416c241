"""Supervised hardware: each device keeps its link up and remembers what it last read."""

from collections.abc import Mapping
from typing import Any, TypeVar

from drivers.capabilities import MeterReading
from stationd.station.config.devices import (
    AnalyserConfig,
    DeviceConfig,
    LevelMeterConfig,
    LinesConfig,
    LoggerRadioConfig,
    MeterConfig,
    NoCatConfig,
    RadioConfig,
    RelayBoardConfig,
    RotatorConfig,
    TunerConfig,
)
from stationd.station.devices.analyser import Analyser
from stationd.station.devices.device import Device, Equipment
from stationd.station.devices.lines import Lines
from stationd.station.devices.meter import Meter, Wattmeter
from stationd.station.devices.no_cat import LoggerRadio, NoCatRadio
from stationd.station.devices.radio import Radio
from stationd.station.devices.receiver import LevelMeter, Receiver
from stationd.station.devices.relay_board import RelayBoard
from stationd.station.devices.relay_tuner import RelayTuner
from stationd.station.devices.rotator import BlindRotator, Rotator
from stationd.station.devices.switchgear import Switchgear
from stationd.station.devices.tuner import SerialTuner, Tuner
from stationd.station.store import Store

__all__ = [
    "Analyser",
    "Device",
    "Equipment",
    "Lines",
    "Meter",
    "MeterReading",
    "Radio",
    "Receiver",
    "RelayBoard",
    "RelayTuner",
    "Rotator",
    "Switchgear",
    "Tuner",
    "build_device",
    "of_kind",
]

T = TypeVar("T")

_RADIOS: dict[type[RadioConfig], type[Radio]] = {
    LoggerRadioConfig: LoggerRadio,
    NoCatConfig: NoCatRadio,
}


def of_kind(kind: type[T], devices: Mapping[str, object]) -> dict[str, T]:
    return {name: each for name, each in devices.items() if isinstance(each, kind)}


def build_device(name: str, config: DeviceConfig, store: Store) -> Device[Any]:
    match config:
        case RotatorConfig():
            return (Rotator if config.reads_back else BlindRotator)(name, config)
        case RelayBoardConfig():
            return RelayBoard(name, config)
        case TunerConfig():
            return SerialTuner(name, config)
        case MeterConfig():
            return Wattmeter(name, config)
        case AnalyserConfig():
            return Analyser(name, config)
        case LevelMeterConfig():
            return LevelMeter(name, config)
        case LinesConfig():
            return Lines(name, config)
        case RadioConfig():
            return _RADIOS.get(type(config), Radio)(name, config, store)
    raise TypeError(config)
