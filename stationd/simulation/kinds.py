"""How each kind of section is simulated. A module of this package registers its own kinds.

A kind with no simulation of its own gets that of the section that it is derived from.
"""

import sys
from functools import singledispatch
from pathlib import Path
from typing import TYPE_CHECKING

from simulators.wire import Cable, Firmware, LoopbackCable, TerminalCable
from simulators.world.antennas import Antenna
from simulators.world.coax import Part
from stationd.antennas.base import AntennaConfig
from stationd.core.failure import Code, Failure
from stationd.devices.device import DeviceConfig, EquipmentConfig
from stationd.path.elements import ElementConfig

if TYPE_CHECKING:
    from stationd.simulation.builder import Builder


@singledispatch
def simulate_device(config: EquipmentConfig, name: str, builder: "Builder") -> Firmware | None:
    """Put a device into the world. Returns its firmware, if it has a port that answers."""
    raise Failure(Code.UNSUPPORTED, f"{name} cannot be simulated: its kind has no simulator")


@singledispatch
def simulate_antenna(config: AntennaConfig, builder: "Builder") -> Antenna:
    return Antenna()


@singledispatch
def simulate_element(config: ElementConfig, builder: "Builder") -> Part:
    """The builder cables it to whatever its `to` names."""
    return Part()


def serial_cable(config: DeviceConfig, firmware: Firmware, link: Path) -> Cable:
    """A pseudo-terminal at `link` for a device path, and a loopback port for a network one."""
    if config.is_remote or sys.platform == "win32":
        return LoopbackCable(firmware)
    return TerminalCable(firmware, link)


cable_for = singledispatch(serial_cable)


@singledispatch
def port_keys(config: DeviceConfig, cable: Cable) -> dict[str, object]:
    """The keys of a device's section that must change for it to use a simulated cable."""
    return {"port": cable.url}
