"""A simulated tuner, load and meter on a bench, with no wires and no clock."""

import cmath
import math
import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulators import kat500
from simulators.world import loads
from simulators.world.bridge import Bridge
from simulators.world.network import Network
from simulators.world.radio import fold_back
from stationd.rf.matching.evidence import Reading
from stationd.rf.matching.lnetwork import Bank, Banks, Setting

PINNED_SWR = 9.99
TUNING_W = 10

Parts = tuple[tuple[float, ...], tuple[float, ...]]  # nH and pF

ATU100: Parts = (50, 100, 220, 450, 1000, 2200, 4400), (10, 22, 47, 100, 220, 470, 1000)
KAT500: Parts = kat500.INDUCTORS_NH, kat500.CAPACITORS_PF


@dataclass(frozen=True)
class Build:
    """How a bench's tuner and meter are built. The defaults are the reference bench."""

    parts: Parts = ATU100
    tolerance: float = 0.05
    self_capacitance_pf: tuple[float, float] = (0, 0)
    directivity_db: float = math.inf
    folds_back: bool = False
    has_stuck_relay: bool = False
    line_m: float = 0  # between meter and tuner, which the search is not told of
    meter: str = "scalar"  # or "vector", or "unsigned" for one that hides the reactance's sign


class Bench:
    def __init__(self, build: Build, rng: random.Random) -> None:
        nh, pf = build.parts
        self.banks = Banks(Bank(tuple(each / 1000 for each in nh)), Bank(pf))
        self.load, self.mhz = complex(50), 1.0
        self._build = build
        self._network = Network(
            nh, pf, rng, tolerance=build.tolerance, self_capacitance_pf=build.self_capacitance_pf
        )
        self._bridge = Bridge(rng, build.directivity_db)
        self._bridge.line_m = build.line_m
        self._sizes = len(nh), len(pf)
        self.stuck: tuple[int, bool] | None = None
        if build.has_stuck_relay:
            self.stuck = rng.randrange(len(nh) + len(pf) + 1), rng.random() < 0.5

    def true_swr(self, setting: Setting | None) -> float:
        impedance = self.load if setting is None else self._impedance_at(setting)
        return loads.swr(loads.reflection(impedance))

    def optimum_swr(self) -> float:
        """Return the lowest SWR of any setting, by trying every one."""
        coils, capacitors = (np.arange(2**size) for size in self._sizes)
        impedances = self._impedance(coils[:, None, None], capacitors[:, None], np.arange(2))
        return loads.swr(float(np.abs((impedances - 50) / (impedances + 50)).min()))

    def read(self, setting: Setting) -> Reading:
        impedance = self._impedance_at(setting)
        power = fold_back(loads.reflection(impedance)) if self._build.folds_back else 1
        if power * TUNING_W < 1:
            return Reading(setting, PINNED_SWR, pinned=True)
        shown = self._bridge.indicate(impedance, self.mhz, noisiness=power**-0.5)
        swr = min(round(loads.swr(abs(shown)), 2), PINNED_SWR)
        if self._build.meter == "scalar" or abs(shown) > 0.97:
            return Reading(setting, swr, pinned=swr == PINNED_SWR)
        signed = self._build.meter == "vector"
        shown = shown if signed else complex(shown.real, abs(shown.imag))
        return Reading(setting, swr, swr == PINNED_SWR, shown, signed)

    def _impedance_at(self, setting: Setting) -> complex:
        return complex(
            self._impedance(setting.inductors, setting.capacitors, setting.side == "load")
        )

    def _impedance(self, inductors: Any, capacitors: Any, load_side: Any) -> Any:
        masks = [inductors, capacitors, load_side]
        if self.stuck:
            bit, bank = self.stuck[0], 0
            while bank < 2 and bit >= self._sizes[bank]:
                bit, bank = bit - self._sizes[bank], bank + 1
            masks[bank] = masks[bank] & ~(1 << bit) | self.stuck[1] << bit
        return self._network.input_impedance(self.load, self.mhz, *masks)


def random_load(rng: random.Random, lowest_swr: float, highest_swr: float) -> complex:
    swr = math.exp(rng.uniform(math.log(lowest_swr), math.log(highest_swr)))
    reflection = cmath.rect((swr - 1) / (swr + 1), rng.uniform(0, math.tau))
    return 50 * (1 + reflection) / (1 - reflection)
