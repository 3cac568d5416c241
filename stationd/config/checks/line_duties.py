"""Faults of PTT sense, of an inhibit on a serial line, and of radios with no CAT link."""

from collections.abc import Iterator, Mapping

from stationd.antennas.base import AntennaConfig
from stationd.config.fields import Wire
from stationd.config.general import StationConfig
from stationd.core.validation import Fault
from stationd.devices.device import EquipmentConfig
from stationd.devices.lines import LinesConfig
from stationd.devices.no_cat import NoCatConfig
from stationd.devices.radio import RadioConfig


def line_faults(
    station: StationConfig,
    devices: Mapping[str, EquipmentConfig],
    antennas: Mapping[str, AntennaConfig],
) -> Iterator[Fault]:
    radios = {name: each for name, each in devices.items() if isinstance(each, RadioConfig)}
    if isinstance(wire := station.inhibit, Wire):
        adapter = devices.get(wire.board)
        if isinstance(adapter, LinesConfig):
            yield from _inhibit_faults(wire, adapter, radios, antennas)
    for name, radio in radios.items():
        if isinstance(radio, NoCatConfig) and not (radio.ptt_sense or station.unprotected):
            yield Fault(
                f"devices.{name}.ptt_sense",
                f"is required, since nothing else shows that {name} is receiving; or accept "
                "that relays may move under power, with station.unprotected = true",
            )
    for name, antenna in antennas.items():
        if isinstance(devices.get(antenna.meter or ""), NoCatConfig):
            problem = f"stationd has no CAT link to {antenna.meter}, so it cannot read its meter"
            yield Fault(f"antennas.{name}.meter", problem)


def _inhibit_faults(
    wire: Wire,
    adapter: LinesConfig,
    radios: Mapping[str, RadioConfig],
    antennas: Mapping[str, AntennaConfig],
) -> Iterator[Fault]:
    if adapter.at_rest[wire.line]:
        yield Fault(f"devices.{wire.board}.{wire.line}", f"{wire} is the inhibit; remove this key")
    lasting = [f"{name} has ptt_request" for name, each in radios.items() if each.ptt_request]
    lasting += [
        f"{name} is receive-only"
        for name, each in antennas.items()
        if each.receive_only and any(name in radio.antennas for radio in radios.values())
    ]
    if lasting and wire.line not in adapter.inverted:
        yield Fault(
            "station.inhibit",
            f"{lasting[0]}, so inhibit must outlast stationd, and {wire} drops when its port "
            f'closes; wire it so that low inhibits, and add "{wire.line}" to inverted',
        )
