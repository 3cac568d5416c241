"""The [devices.NAME] sections. The driver decides which kind a section is."""

import re
from typing import ClassVar, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from drivers import DRIVERS
from drivers.capabilities import (
    AnalyserDriver,
    Driver,
    MeterDriver,
    RadioDriver,
    RelayBoardDriver,
    RotatorDriver,
    TunerDriver,
)
from stationd.rf.lnetwork import Bank, Banks, Side
from stationd.rf.travel import Travel
from stationd.station.config.fields import Bearing, Range, Relay, RelayName, Section


class EquipmentConfig(Section):
    role: ClassVar[str]

    driver: str


class DeviceConfig(EquipmentConfig):
    port: str
    baud: int | None = Field(None, ge=50, le=4_000_000)
    dtr: bool = False
    rts: bool = False
    boot_s: float = Field(0, ge=0, le=60)

    @field_validator("port")
    @classmethod
    def _is_a_port(cls, port: str) -> str:
        url = re.fullmatch(r"(?:socket|rfc2217)://(?:[\w.-]+|\[[\w:]+\]):(\d{1,5})(?:\?.*)?", port)
        if url and 1 <= int(url[1]) <= 65535:
            return port
        if re.fullmatch(r"[\w.-]+:\d+", port):
            raise ValueError(f'a network port needs its scheme: "socket://{port}"')
        if "://" in port or not port or port != port.strip() or not port.isprintable():
            raise ValueError(
                f"should be a device path, socket://HOST:PORT or rfc2217://HOST:PORT, not {port!r}"
            )
        return port

    @model_validator(mode="after")
    def _leaves_rts_to_a_driver_that_needs_it(self) -> Self:
        if DRIVERS[self.driver].needs_rts and (self.rts or self.port.startswith("socket:")):
            raise ValueError(
                f"the {self.driver} is woken by pulses on RTS; leave rts off, and use a device "
                "path or rfc2217://, since socket:// carries no such line"
            )
        return self


class RotatorConfig(DeviceConfig):
    role = "rotator"

    travel: Range = Field([0, 360])
    offset: float = Field(0, ge=-360, le=360)
    scale: float = Field(1, ge=0.5, le=2)
    speed: float = Field(6, gt=0, le=1000)
    tolerance: float = Field(2, ge=1, le=45)
    brake_delay_s: float = Field(1, ge=0, le=60)
    stall_s: float = Field(5, gt=0, le=120)
    park: Bearing | None = None

    @property
    def geometry(self) -> Travel:
        return Travel(self.travel[0], self.travel[1], self.offset, self.scale)

    @field_validator("travel")
    @classmethod
    def _suits_the_controller(cls, travel: list[float], info: ValidationInfo) -> list[float]:
        driver = DRIVERS[info.data["driver"]]
        assert issubclass(driver, RotatorDriver)
        low, high = driver.widest_travel
        if travel[0] < low or travel[1] > high:
            raise ValueError(f"a {info.data['driver']} can only count from {low} to {high}")
        if travel[0] < 0 and travel[1] - travel[0] > 360:
            raise ValueError(
                "below 0 it can span only 360; for an overlap, count from 0 and set an offset"
            )
        if travel[1] - travel[0] < 10:
            raise ValueError("should span at least 10 degrees")
        return travel

    @field_validator("park")
    @classmethod
    def _is_within_reach(cls, park: float, info: ValidationInfo) -> float:
        known = info.data
        if known.keys() >= {"travel", "offset", "scale"}:
            low, high = known["travel"]
            if not Travel(low, high, known["offset"], known["scale"]).positions_for(park, 1):
                raise ValueError(f"{park:g}° is outside this rotator's travel")
        return park


class RelayBoardConfig(DeviceConfig):
    role = "relay board"

    channels: int = 8
    settle_s: float = Field(0.03, gt=0, le=5)

    @field_validator("channels")
    @classmethod
    def _is_a_size_that_is_made(cls, channels: int, info: ValidationInfo) -> int:
        driver = DRIVERS[info.data["driver"]]
        assert issubclass(driver, RelayBoardDriver)
        if channels not in driver.channel_counts:
            sizes = ", ".join(map(str, driver.channel_counts))
            raise ValueError(f"should be one of {sizes} for a {info.data['driver']}")
        return channels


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
        if twice := [relay for relay in self.relays if self.relays.count(relay) > 1]:
            raise ValueError(f"{twice[0]} is used more than once")
        return self


class AnalyserConfig(DeviceConfig):
    role = "analyser"

    changeover: RelayName | None = None


class RadioConfig(DeviceConfig):
    role = "radio"

    max_power_w: float = Field(100, gt=0, le=2000)
    tune_mode: str = "RTTY"
    meter_lag_s: float = Field(0.3, ge=0, le=5)
    swr_lag_s: float = Field(0.25, ge=0, le=5)
    full_scale_swr: float = Field(5, ge=2, le=100)
    amplifier_standby: RelayName | None = None

    @field_validator("tune_mode")
    @classmethod
    def _gives_a_carrier(cls, mode: str) -> str:
        if mode.upper() not in ("RTTY", "RTTYR", "FM", "AM", "CW"):
            raise ValueError("should be a mode that gives a carrier: RTTY, RTTYR, FM, AM or CW")
        return mode.upper()


_SECTIONS: dict[type[Driver], type[DeviceConfig]] = {
    RotatorDriver: RotatorConfig,
    RelayBoardDriver: RelayBoardConfig,
    TunerDriver: TunerConfig,  # before the meter that every tuner also is
    MeterDriver: MeterConfig,
    AnalyserDriver: AnalyserConfig,
    RadioDriver: RadioConfig,
}

DEVICE_SECTIONS: dict[str, type[EquipmentConfig]] = {
    name: next(section for kind, section in _SECTIONS.items() if issubclass(driver, kind))
    for name, driver in DRIVERS.items()
}
DEVICE_SECTIONS["relay_tuner"] = RelayTunerConfig

BANKS = {
    name: Banks(Bank(driver.inductors_uh), Bank(driver.capacitors_pf))
    for name, driver in DRIVERS.items()
    if issubclass(driver, TunerDriver)
}
