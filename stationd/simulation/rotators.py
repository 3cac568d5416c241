"""The simulated controller for each rotator driver."""

from collections.abc import Callable
from functools import partial

from simulators.rotators.dcu1 import Dcu1, RotorEz, Rt21
from simulators.rotators.easycomm import Easycomm
from simulators.rotators.gs232 import Gs232
from simulators.rotators.rotctld import Rotctld
from simulators.rotators.spid import Md01, Rot1Prog, Rot2Prog
from simulators.wire import Firmware
from simulators.world.rotator import Rotator
from stationd.devices.rotator import RotatorConfig

CONTROLLERS: dict[str, Callable[[Rotator], Firmware]] = {
    "dcu1": Dcu1,
    "easycomm2": Easycomm,
    "gs232a": partial(Gs232, model="A"),
    "gs232b": partial(Gs232, model="B"),
    "md01": Md01,
    "rot1prog": Rot1Prog,
    "rot2prog": Rot2Prog,
    "rotctld": Rotctld,
    "rotorez": RotorEz,
    "rt21": Rt21,
}


def controller(config: RotatorConfig, rotator: Rotator) -> Firmware:
    return CONTROLLERS[config.driver](rotator)
