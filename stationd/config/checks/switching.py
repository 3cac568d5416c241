"""Faults of antenna switches and of the change-over that no one section shows by itself."""

from collections.abc import Collection, Iterator, Mapping

from stationd.antennas.base import AntennaConfig, RelayedConfig
from stationd.config.general import StationConfig
from stationd.core.failure import suggest
from stationd.core.validation import Fault
from stationd.devices.device import EquipmentConfig
from stationd.devices.radio import RadioConfig
from stationd.devices.receiver import ReceiverConfig


def switching_faults(
    station: StationConfig,
    devices: Mapping[str, EquipmentConfig],
    antennas: Mapping[str, AntennaConfig],
    names: Collection[str],
) -> Iterator[Fault]:
    """`names` are those of all antennas, with or without faults of their own."""
    receivers = {name: each for name, each in devices.items() if isinstance(each, ReceiverConfig)}
    radios = {name: each for name, each in devices.items() if isinstance(each, RadioConfig)}
    for name, receiver in receivers.items():
        for antenna in receiver.antennas:
            key = f"devices.{name}.antennas.{antenna}"
            is_shared = sum(antenna in each.antennas for each in receivers.values()) > 1
            is_delicate = name in radios and antenna in antennas and antennas[antenna].receive_only
            if antenna not in names:
                yield Fault(key, f"there is no such antenna; {suggest(antenna, names)}")
            elif (is_shared or is_delicate) and _is_passed_through(antenna, receiver):
                why = "is on two switches" if is_shared else "is receive-only"
                yield Fault(key, f"it {why}, so it needs a relay that no other antenna here closes")
            elif is_delicate and not station.inhibit:
                yield Fault(
                    key, "it is receive-only, so it needs station.inhibit to keep RF off it"
                )
    for name, each in antennas.items():
        is_apart = isinstance(each, RelayedConfig) and each.separate_receive
        if is_apart and (lack := _lack_for_change_over(station, radios)):
            yield Fault(
                f"antennas.{name}.separate_receive",
                f"stationd must own the change-over, or the relays would move under power: {lack}",
            )


def _is_passed_through(antenna: str, receiver: ReceiverConfig) -> bool:
    """Relays break one by one and then make one by one, on the way to any other antenna."""
    own = {*receiver.antennas[antenna]}
    return not own or any(own < {*relays} for relays in receiver.antennas.values())


def _lack_for_change_over(station: StationConfig, radios: Mapping[str, RadioConfig]) -> str | None:
    if not station.inhibit:
        return "it needs station.inhibit"
    if station.unprotected or not radios:
        return "it needs a radio whose PTT can be read, and unprotected = false"
    if mute := [name for name, radio in radios.items() if not radio.ptt_request]:
        return f"it needs ptt_request = true on {' and '.join(mute)}"
    return None
