"""What would bring someone out to the site."""

import asyncio
from collections.abc import Iterator
from typing import Any, NamedTuple

from stationd.devices.device import Device
from stationd.devices.radio import Radio
from stationd.station.station import Station


class Problem(NamedTuple):
    name: str
    problem: str
    message: str


def problems_of(station: Station, broker: asyncio.Event | None) -> Iterator[Problem]:
    """The worst first. `broker` is set while MQTT is connected."""
    for device in station.left_running:
        if _is_overdue(device):
            yield Problem(device.name, "left_running", f"{device.name} may not have stopped")
    for name, state in station.states.items():
        if state.get("alarm"):
            yield Problem(name, "alarm", f"{name} has an alarm")
    for name, device in station.devices.items():
        if not device.online:
            yield Problem(name, "offline", f"{name} is offline")
    if any(output.is_unexplained for output in station.inhibits.outputs):
        yield Problem("station", "inhibited", "inhibit was found on")
    if station.store.state()["error"]:
        yield Problem("station", "store", "the store cannot be written")
    if broker and not broker.is_set():
        yield Problem("station", "no_broker", "the MQTT broker is not connected")


def _is_overdue(device: Device[Any]) -> bool:
    """Every turn ends with a stop that is owed for a moment."""
    return isinstance(device, Radio) or not device.online
