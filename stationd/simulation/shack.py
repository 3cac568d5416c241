"""Builds the world that a station file describes, and cables simulated devices to it."""

import math
import sys
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from simulators import kat500
from simulators.gs232 import Gs232
from simulators.kmtronic import KmTronic
from simulators.lp100a import Lp100a
from simulators.rigctld import Rigctld
from simulators.wire import Cable, Firmware, LoopbackCable, TerminalCable
from simulators.world import antennas, loads
from simulators.world.radio import Bridge, Radio
from simulators.world.relay import Relay, RelayBoard
from simulators.world.rotator import Rotator
from simulators.world.tuner import Tuner
from simulators.world.world import World
from stationd.station.config import Config, fields
from stationd.station.config.antennas import (
    AntennaConfig,
    LaraeConfig,
    RotaryConfig,
    SwitchedConfig,
)
from stationd.station.config.devices import (
    DeviceConfig,
    RadioConfig,
    RelayBoardConfig,
    RotatorConfig,
    TunerConfig,
)

_USUAL_SPEED = 6
_START_DELAY_S = 0.3
_METER_LAG_S = 0.3
_FIRST_MHZ = 3.8


@dataclass(frozen=True)
class Shack:
    world: World
    cables: dict[str, Cable]
    config: Config  # the same station, with its ports on the simulators
    first_mhz: float


@asynccontextmanager
async def simulated(config: Config, seed: int = 0) -> AsyncIterator[Shack]:
    """A device path becomes a pseudo-terminal, and a network port a loopback one."""
    builder = _Builder(config, World(seed))
    cables: dict[str, Cable] = {}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="stationd-")))
        for name, firmware in builder.build().items():
            if "://" in config.devices[name].port or sys.platform == "win32":
                cables[name] = LoopbackCable(firmware)
            else:
                cables[name] = TerminalCable(firmware, folder / name)
            await cables[name].plug_in()
            stack.callback(cables[name].unplug)
        devices = {
            name: device.model_copy(update={"port": cables[name].url})
            for name, device in config.devices.items()
        }
        yield Shack(builder.world, cables, replace(config, devices=devices), builder.mhz)


def sped_up(config: Config, factor: float) -> Config:
    """The same station with faster rotators, and S-meters to keep up with them."""

    def faster(device: DeviceConfig) -> dict[str, float]:
        if isinstance(device, RotatorConfig):
            return {
                "speed": device.speed * factor,
                "brake_delay_s": device.brake_delay_s / factor,
                "stall_s": max(device.stall_s / factor, 1),
            }
        if isinstance(device, RadioConfig):
            return {"meter_lag_s": device.meter_lag_s / max(factor, 1)}
        return {}

    devices = {name: each.model_copy(update=faster(each)) for name, each in config.devices.items()}
    return replace(config, devices=devices)


class _Builder:
    def __init__(self, config: Config, world: World) -> None:
        self._config = config
        self.world = world
        speeds = [each.speed for each in config.devices.values() if isinstance(each, RotatorConfig)]
        self._pace = max([_USUAL_SPEED, *speeds]) / _USUAL_SPEED
        lines = [each for each in config.antennas.values() if isinstance(each, LaraeConfig)]
        self.mhz = lines[0].design_mhz if lines else _FIRST_MHZ

    def build(self) -> dict[str, Firmware]:
        firmware = {name: self._device(name, each) for name, each in self._config.devices.items()}
        for name, antenna in self._config.antennas.items():
            self._erect(name, antenna)
        if inhibit := self._config.station.inhibit:
            self.world.wire_inhibit(self._relay(inhibit))
        return firmware

    def _device(self, name: str, config: DeviceConfig) -> Firmware:
        world, rng = self.world, self.world.rng_for(name)
        if isinstance(config, RotatorConfig):
            world.rotators[name] = Rotator(
                rng,
                speed=config.speed,
                travel=(config.travel[0], config.travel[1]),
                offset=config.offset,
                scale=config.scale,
                start_delay_s=_START_DELAY_S / self._pace,
            )
            return Gs232(world.rotators[name], "A" if config.driver == "gs232a" else "B")
        if isinstance(config, RelayBoardConfig):
            world.boards[name] = RelayBoard(name, config.channels, world.operations)
            return KmTronic(world.boards[name])
        if isinstance(config, RadioConfig):
            world.radios[name] = Radio(
                rng,
                world.signal,
                mhz=self.mhz,
                max_w=config.max_power_w,
                meter_lag_s=_METER_LAG_S / self._pace,
            )
            return Rigctld(world.radios[name])
        world.bridges[name] = Bridge(rng)
        if isinstance(config, TunerConfig):
            banks = kat500.INDUCTORS_NH, kat500.CAPACITORS_PF
            world.tuners[name] = Tuner(name, *banks, rng, world.operations)
            return kat500.Kat500(world.tuners[name], world.bridges[name])
        return Lp100a(world.bridges[name])

    def _erect(self, name: str, config: AntennaConfig) -> None:
        world, antenna = self.world, self._antenna(config)
        feeders = [world.radios[radio] for radio in self._config.feeders_of(config)]
        if config.tuner:
            antenna.tuner, antenna.load = world.tuners[config.tuner], loads.dipole_80m
        for meter in filter(None, (config.tuner, config.meter)):
            world.bridges[meter].antenna, world.bridges[meter].radios = antenna, feeders
        world.erect(name, antenna, feeders, world.radios.get(self._config.radio_for(config) or ""))

    def _antenna(self, config: AntennaConfig) -> antennas.Antenna:
        match config:
            case RotaryConfig():
                return antennas.RotaryBeam(self.world.rotators[config.rotator])
            case SwitchedConfig():
                return antennas.SwitchedArray(
                    [
                        antennas.Position(
                            each.name, each.bearing, frozenset(map(self._relay, each.relays))
                        )
                        for each in config.positions
                    ]
                )
            case LaraeConfig():
                return antennas.LineOfYagis(self._towers(config), config.takeoff)
        return antennas.Antenna()

    def _towers(self, config: LaraeConfig) -> list[antennas.Tower]:
        """Paced out from the first tower, backwards along the line, without the daemon's sums."""
        towers, behind_m, line = [], 0.0, math.radians(config.line_bearing)
        for number, tower in enumerate(config.towers):
            delay_lines = [
                (self._relay(each.relay), each.degrees / 360 / (config.design_mhz * 1e6))
                for each in tower.delays
            ]
            east_m, north_m = -behind_m * math.sin(line), -behind_m * math.cos(line)
            rotator = self.world.rotators[tower.rotator]
            towers.append(antennas.Tower(rotator, east_m, north_m, delay_lines))
            behind_m += config.spacing_m[min(number, len(config.spacing_m) - 1)]
        return towers

    def _relay(self, relay: fields.Relay) -> Relay:
        return self.world.boards[relay.board].relays[relay.channel - 1]
