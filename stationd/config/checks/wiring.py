"""Faults of measuring and protection that no one section shows by itself."""

from collections.abc import Iterator, Mapping

from stationd.antennas.base import AntennaConfig
from stationd.config.checks.line_duties import line_faults
from stationd.config.checks.relay_duties import duty_faults
from stationd.config.fields import Wire
from stationd.config.general import StationConfig
from stationd.core.validation import Fault
from stationd.devices.analyser import AnalyserConfig
from stationd.devices.device import EquipmentConfig

Roles = Mapping[str, str | None]


def wiring_faults(
    station: StationConfig,
    roles: Roles,
    devices: Mapping[str, EquipmentConfig],
    antennas: Mapping[str, AntennaConfig],
) -> Iterator[Fault]:
    for name, device in devices.items():
        if isinstance(device, AnalyserConfig) and (problem := _exposure(device, station, roles)):
            yield Fault(f"devices.{name}.changeover", problem)
    for name, antenna in antennas.items():
        for key, problem in _antenna_problems(antenna, station, roles):
            yield Fault(f"antennas.{name}.{key}", problem)
    yield from duty_faults(station, devices, antennas)
    yield from line_faults(station, devices, antennas)


def _exposure(analyser: AnalyserConfig, station: StationConfig, roles: Roles) -> str | None:
    relay, inhibit = analyser.changeover, station.inhibit
    if relay is None:
        is_at_risk = "radio" in roles.values()
        return "is required, since a radio would destroy an analyser" if is_at_risk else None
    if inhibit is None:
        return "needs station.inhibit, to keep every radio off the air while it is on"
    if isinstance(inhibit, Wire):
        return f"needs station.inhibit on a relay of {relay.board}, so that the two fail together"
    if inhibit.board != relay.board:
        return f"should be on {inhibit.board} with station.inhibit, so that the two fail together"
    return None


def _antenna_problems(
    antenna: AntennaConfig, station: StationConfig, roles: Roles
) -> Iterator[tuple[str, str]]:
    tuner, meter = roles.get(antenna.tuner or "", "none"), roles.get(antenna.meter or "", "none")
    if tuner == "relay tuner" and meter == "none":
        yield "meter", f"is required, since {antenna.tuner} has no bridge of its own"
    if meter == "radio" and antenna.meter != (antenna.radio or station.radio or antenna.meter):
        yield "meter", f"{antenna.meter} is not this antenna's radio"
    if antenna.alarm_swr and meter in ("none", "analyser") and tuner in ("none", "relay tuner"):
        yield "alarm_swr", "needs a meter that stays in line during transmit"
    if antenna.alarm_inhibit and not station.inhibit:
        yield "alarm_inhibit", "needs station.inhibit"
