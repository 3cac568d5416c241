"""Simulates a driver from another package: on its own simulator, or else as a built-in device."""

import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import replace
from typing import Any

from simulators.wire import Firmware
from simulators.world.world import World
from stationd.config.loader import Config
from stationd.core.failure import Code, Failure
from stationd.devices.device import DeviceConfig
from stationd.devices.plugins import is_plugin, own_simulator
from stationd.devices.rotator import RotatorConfig
from stationd.simulation.shack import Shack, Sweeps, build_shack

log = logging.getLogger(__name__)

_STAND_INS = {
    "rotator": "gs232b",
    "relay board": "kmtronic",
    "tuner": "kat500",
    "meter": "lp100a",
    "analyser": "nanovna",
    "radio": "rigctld",
}
_GS232_SPAN = 450


@asynccontextmanager
async def simulated(
    config: Config, seed: int = 0, sweeps: Sweeps | None = None
) -> AsyncIterator[Shack]:
    """The world is built for stand-ins. Then a plug-in's own simulator takes over its cable."""
    devices, simulators = dict(config.devices), {}
    for name, device in config.devices.items():
        if is_plugin(device):
            devices[name] = device.model_copy(update={"driver": _STAND_INS[device.role]})
            if simulator := _simulator(name, device):
                simulators[name] = simulator
            else:
                log.warning("%s is simulated as a %s", name, devices[name].driver)
                devices[name] = _within_reach(devices[name])
    async with build_shack(replace(config, devices=devices), seed, sweeps) as built:
        devices = dict(built.config.devices)
        for name, simulator in simulators.items():
            with _blaming_the_simulator(name):
                built.cables[name].firmware = simulator(_parts(built.world)[name])
            devices[name] = config.devices[name].model_copy(update={"port": devices[name].port})
        yield replace(built, config=replace(built.config, devices=devices))


def _simulator(name: str, device: DeviceConfig) -> Any:
    with _blaming_the_simulator(name):
        simulator = own_simulator(device)
        if simulator is None:
            return None
        if not (isinstance(simulator, type) and issubclass(simulator, Firmware)):
            raise TypeError("it should be a subclass of Firmware")
        if device.role not in ("rotator", "relay board", "meter"):
            raise TypeError("only a rotator, a relay board or a meter can have one of its own")
        return simulator


def _parts(world: World) -> dict[str, object]:
    return {**world.rotators, **world.boards, **world.bridges}


def _within_reach(device: DeviceConfig) -> DeviceConfig:
    """A rotator covers the same bearings, in numbers that a GS-232 can count."""
    if not isinstance(device, RotatorConfig):
        return device
    low, high = device.travel
    span = min(high - low, _GS232_SPAN)
    return device.model_copy(
        update={
            "travel": [0, span],
            "scale": device.scale * (high - low) / span,
            "offset": (device.offset + low * device.scale) % 360,
        }
    )


@contextmanager
def _blaming_the_simulator(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise Failure(Code.UNSUPPORTED, f"the simulator of {name} is broken: {error}") from error
