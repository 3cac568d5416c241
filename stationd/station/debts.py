"""Lists what stationd should have done to its equipment by now, and keeps trying to do."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

from stationd.devices.device import Device
from stationd.devices.radio import Radio
from stationd.safety.pending_restores import PendingRestores
from stationd.store.owed import Owed


class Debt(NamedTuple):
    device: str
    what: Literal["unkey", "stop", "put_back"]
    message: str
    is_orphaned: bool = False  # its device has left the station file, so only a person can pay it


def debts_of(
    devices: Iterable[Device[Any]], restores: PendingRestores, owed: Owed
) -> Iterator[Debt]:
    for device in devices:
        if device.stop_is_overdue and isinstance(device, Radio):
            yield Debt(device.name, "unkey", f"{device.name} may still be transmitting")
        elif device.stop_is_overdue:
            yield Debt(device.name, "stop", f"{device.name} may still be turning")
    for note in owed.unclaimed:
        what = note.duty if note.duty == "unkey" or note.duty == "stop" else "put_back"
        left = {"unkey": "keyed", "stop": "turning", "put_back": "switched for a measurement"}[what]
        message = f"{note.name} may have been left {left}, and the station file no longer has it"
        yield Debt(note.name, what, message, is_orphaned=True)
    for name in restores.names:
        yield Debt(name, "put_back", f"{name} is still to be put back")
