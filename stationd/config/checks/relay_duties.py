"""Duties that a relay cannot be trusted with if it is inverted, or cannot be read back."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from stationd.antennas.base import AntennaConfig
from stationd.config.fields import Relay
from stationd.config.general import StationConfig
from stationd.core.validation import Fault
from stationd.devices.analyser import AnalyserConfig
from stationd.devices.device import EquipmentConfig
from stationd.devices.radio import RadioConfig
from stationd.devices.receiver import ReceiverConfig
from stationd.devices.relay_board import RelayBoardConfig
from stationd.devices.relay_tuner import RelayTunerConfig


class _Duty(NamedTuple):
    key: str
    relay: Relay
    if_unread: str
    if_inverted: str | None = None


def duty_faults(
    station: StationConfig,
    devices: Mapping[str, EquipmentConfig],
    antennas: Mapping[str, AntennaConfig],
) -> list[Fault]:
    faults = []
    for key, relay, if_unread, if_inverted in _duties(station, devices, antennas):
        board = devices.get(relay.board)
        if not isinstance(board, RelayBoardConfig):
            continue  # it has faults of its own
        if not board.has_read_back:
            problem = f"{relay.board} has no read-back, so {if_unread}; use a board that has"
            faults.append(Fault(key, problem))
        elif if_inverted and relay.channel in board.inverted:
            faults.append(
                Fault(key, f"{relay} is inverted, so {if_inverted}; wire it the other way")
            )
    return list(dict.fromkeys(faults))


def _duties(
    station: StationConfig,
    devices: Mapping[str, EquipmentConfig],
    antennas: Mapping[str, AntennaConfig],
) -> Iterator[_Duty]:
    if isinstance(station.inhibit, Relay):
        yield _Duty(
            "station.inhibit", station.inhibit, "nothing shows that the radios are held off"
        )
    switched = [a for d in devices.values() if isinstance(d, ReceiverConfig) for a in d.antennas]
    delicate = {n for n, each in antennas.items() if each.receive_only or switched.count(n) > 1}
    for name, device in devices.items():
        key = f"devices.{name}"
        if isinstance(device, RadioConfig) and device.amplifier_standby:
            yield _Duty(
                f"{key}.amplifier_standby",
                device.amplifier_standby,
                "nothing shows that the amplifier is in standby",
                "the amplifier would be in standby from power-up, and be left there",
            )
        if isinstance(device, AnalyserConfig) and device.changeover:
            yield _Duty(
                f"{key}.changeover",
                device.changeover,
                "nothing shows that the analyser is out of line",
                "a loss of power would give the analyser the feed line",
            )
        if isinstance(device, RelayTunerConfig):
            yield from (_Duty(key, each, "its setting cannot be known") for each in device.relays)
        if isinstance(device, ReceiverConfig):
            for antenna in sorted(delicate & device.antennas.keys()):
                why = "is receive-only" if antennas[antenna].receive_only else "is on two switches"
                for relay in device.antennas[antenna]:
                    yield _Duty(
                        f"{key}.antennas.{antenna}",
                        relay,
                        f"nothing shows whether {name} has {antenna}, which {why}",
                        f"a loss of power would give {name} {antenna}, which {why}",
                    )
