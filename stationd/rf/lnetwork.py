"""A relay-switched L network: a series coil, and a shunt capacitor on one side of it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

LINE_OHMS = 50.0

Side = Literal["load", "source"]


@dataclass(frozen=True, order=True)
class Setting:
    inductors: int = 0  # a bit for each part
    capacitors: int = 0
    side: Side = "source"


@dataclass(frozen=True)
class Banks:
    """Marked values, bit 0 first. They are not exact doublings."""

    inductors_uh: tuple[float, ...]
    capacitors_pf: tuple[float, ...]

    def inductance_uh(self, setting: Setting) -> float:
        return round(float(bits(setting.inductors, len(self.inductors_uh)) @ self.inductors_uh), 3)

    def capacitance_pf(self, setting: Setting) -> float:
        return float(bits(setting.capacitors, len(self.capacitors_pf)) @ self.capacitors_pf)


def bits(masks: int | NDArray[np.int64], count: int) -> NDArray[np.float64]:
    """Each mask as a row of 0 and 1."""
    return np.array(np.asarray(masks)[..., None] >> np.arange(count) & 1, dtype=np.float64)


def swr_of(reflection: float) -> float:
    return (1 + reflection) / max(1 - reflection, 1e-6)


def reflection_of(swr: float) -> float:
    return (swr - 1) / (swr + 1)
