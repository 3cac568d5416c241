"""Tuners, and what they are measured with."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from drivers import DRIVERS
from drivers.capabilities import TunerDriver
from drivers.serial_line import LineSettings
from stationd.rf.lnetwork import Bank, Banks, Side
from stationd.station.config.devices.base import DeviceConfig, EquipmentConfig
from stationd.station.config.fields import Relay, RelayName, Section, repeated

BANKS = {
    name: Banks(Bank(driver.inductors_uh), Bank(driver.capacitors_pf))
    for name, driver in DRIVERS.items()
    if issubclass(driver, TunerDriver)
}


class MeterConfig(DeviceConfig):
    role = "meter"

    meter_lag_s: float = Field(0.1, ge=0, le=5)
    full_scale_swr: float | None = Field(None, ge=2, le=100)


class TunerConfig(MeterConfig):
    role = "tuner"

    meter_lag_s: float = Field(0.05, ge=0, le=5)
    settle_s: float = Field(0.05, gt=0, le=5)

    @property
    def banks(self) -> Banks:
        return BANKS[self.driver]

    @property
    def line(self) -> LineSettings:
        return replace(super().line, drops_unsent=True)


class Coil(Section):
    uh: float = Field(ge=0.001, le=1000)
    relay: RelayName


class Capacitor(Section):
    pf: float = Field(ge=0.5, le=100_000)
    relay: RelayName


class RelayTunerConfig(EquipmentConfig):
    """It has no port, only relays on boards."""

    role = "relay tuner"

    inductors: list[Coil] = Field(min_length=1, max_length=12)
    capacitors: list[Capacitor] = Field(min_length=1, max_length=12)
    load_side: RelayName | None = None
    side: Side | None = None
    in_circuit: RelayName | None = None

    @property
    def relays(self) -> list[Relay]:
        relays = [each.relay for each in self.inductors] + [each.relay for each in self.capacitors]
        return [*relays, *filter(None, (self.load_side, self.in_circuit))]

    @property
    def banks(self) -> Banks:
        return Banks(
            Bank(tuple(each.uh for each in self.inductors)),
            Bank(tuple(each.pf for each in self.capacitors)),
            (self.side,) if self.side else ("source", "load"),
        )

    @model_validator(mode="after")
    def _is_one_network(self) -> Self:
        if (self.load_side is None) == (self.side is None):
            raise ValueError(
                'give either load_side, the relay that moves the capacitors, or side = "load" or '
                '"source" if they are wired to one'
            )
        if twice := repeated(self.relays):
            raise ValueError(f"{twice[0]} is used more than once")
        return self


class AnalyserConfig(DeviceConfig):
    role = "analyser"

    changeover: RelayName | None = None
