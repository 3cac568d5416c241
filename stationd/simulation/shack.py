"""Cables simulated devices to the world that a station file describes."""

import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from simulators.bus import Bus
from simulators.radios.n1mm import DatagramCable
from simulators.wire import Cable, Firmware, LoopbackCable, TerminalCable
from simulators.world import loads
from simulators.world.world import World
from stationd.config.loader import Config
from stationd.devices.device import DeviceConfig
from stationd.devices.level_meter import LevelMeterConfig
from stationd.devices.lines import LinesConfig
from stationd.devices.no_cat import LoggerRadioConfig
from stationd.devices.receiver import ReceiverConfig
from stationd.devices.relay_board import RelayBoardConfig
from stationd.devices.rotator import RotatorConfig
from stationd.rf.matching.sweep import Points
from stationd.simulation.builder import Builder

Sweeps = Mapping[str, Points]  # by antenna


@dataclass(frozen=True)
class Shack:
    world: World
    cables: dict[str, Cable]
    config: Config  # the same station, with its ports on the simulators
    first_mhz: float


@asynccontextmanager
async def build_shack(
    config: Config, seed: int = 0, sweeps: Sweeps | None = None
) -> AsyncIterator[Shack]:
    """A device path becomes a pseudo-terminal, and a network port a loopback one."""
    builder = Builder(config, World(seed))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="stationd-")))
        cables = _cables(config, builder.build(), folder)
        for cable in cables.values():
            await cable.plug_in()
            stack.callback(cable.unplug)
        for name, points in (sweeps or {}).items():
            builder.world.antennas[name].load = loads.measured(points)
        devices = {**config.devices} | {
            name: _plugged_into(cable, config.devices[name]) for name, cable in cables.items()
        }
        yield Shack(builder.world, cables, replace(config, devices=devices), builder.mhz)


def _cables(config: Config, firmware: Mapping[str, Firmware], folder: Path) -> dict[str, Cable]:
    sharers: dict[tuple[str, str], list[str]] = {}
    for name in firmware:
        device = config.devices[name]
        bus = device.bus if isinstance(device, RelayBoardConfig) else None
        sharers.setdefault(("bus", bus) if bus else ("device", name), []).append(name)
    cables: dict[str, Cable] = {}
    for first, *others in sharers.values():
        lay = partial(_cable, config.devices[first], folder / first)
        if others:
            names = [first, *others]
            cables |= zip(names, Bus([firmware[name] for name in names], lay).spurs, strict=True)
        else:
            cables[first] = lay(firmware[first])
    return {name: cables[name] for name in firmware}


def _cable(device: DeviceConfig, link: Path, firmware: Firmware) -> Cable:
    if isinstance(device, RelayBoardConfig) and device.is_on_a_broker:
        return LoopbackCable(firmware, "mqtt")
    if isinstance(device, LinesConfig):
        return LoopbackCable(firmware, "rfc2217")
    if isinstance(device, LoggerRadioConfig):
        return DatagramCable(firmware)
    if isinstance(device, LevelMeterConfig) or device.is_remote or sys.platform == "win32":
        return LoopbackCable(firmware)
    return TerminalCable(firmware, link)


def _plugged_into(cable: Cable, device: DeviceConfig) -> DeviceConfig:
    if isinstance(device, LevelMeterConfig) and isinstance(cable, LoopbackCable):
        resource = f"TCPIP0::127.0.0.1::{cable.port}::SOCKET"
        return device.model_copy(update={"port": resource, "visa_library": "@py"})
    if isinstance(device, RelayBoardConfig):
        # A terminal refuses parity, and a simulated broker has no business with a real login.
        plain = {"parity": "none", "username": None, "password": None, "ca_file": None}
        return device.model_copy(update={"port": cable.url, **plain})
    return device.model_copy(update={"port": cable.url})


def sped_up(config: Config, factor: float) -> Config:
    """The same station with faster rotators, and S-meters to keep up with them."""

    def faster(device: DeviceConfig) -> dict[str, float]:
        if isinstance(device, RotatorConfig):
            return {
                "speed": device.speed * factor,
                "brake_delay_s": device.brake_delay_s / factor,
                "stall_s": max(device.stall_s / factor, 1),
            }
        if isinstance(device, ReceiverConfig):
            return {"meter_lag_s": device.meter_lag_s / max(factor, 1)}
        return {}

    devices = {name: each.model_copy(update=faster(each)) for name, each in config.devices.items()}
    return replace(config, devices=devices)
