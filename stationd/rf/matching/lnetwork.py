"""A relay-switched L network: a series coil, and a shunt capacitor on one side of it."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from stationd.rf.matching.chart import Reals

Side = Literal["load", "source"]


@dataclass(frozen=True, order=True)
class Setting:
    """The state of a tuner's relays. Where a setting is optional, None means bypass."""

    inductors: int = 0  # a bit for each part
    capacitors: int = 0
    side: Side = "source"


@dataclass(frozen=True)
class Bank:
    """A bank's marked values, bit 0 first. They do not double exactly, so masks are unordered."""

    parts: tuple[float, ...]

    @cached_property
    def totals(self) -> Reals:
        """The bank's total value for each mask."""
        totals: Reals = every_mask(len(self.parts)) @ np.array(self.parts)
        return totals

    @cached_property
    def _distinct_totals(self) -> Reals:
        return np.sort([*{*self.totals.round(3)}])  # np.unique would load numpy.ma in mid-job

    def value(self, mask: int) -> float:
        return round(float(self.totals[mask]), 3)

    def nearest(self, value: float) -> int:
        return int(np.abs(self.totals - value).argmin())

    def stepped(self, mask: int, steps: int) -> int:
        """Return the mask that is `steps` distinct values up or down, stopping at the ends."""
        values = self._distinct_totals
        index = int(np.abs(values - self.totals[mask]).argmin()) + steps
        return self.nearest(values[min(max(index, 0), len(values) - 1)]) if steps else mask


@dataclass(frozen=True)
class Banks:
    inductors_uh: Bank
    capacitors_pf: Bank
    sides: tuple[Side, ...] = ("source", "load")

    @property
    def empty(self) -> Setting:
        return Setting(side=self.sides[0])

    def toggled(self, setting: Setting, relay: int) -> Setting:
        """Invert one relay of a setting. Relays count from 0: coils, capacitors, then side."""
        coils, capacitors = len(self.inductors_uh.parts), len(self.capacitors_pf.parts)
        if relay < coils:
            return replace(setting, inductors=setting.inductors ^ 1 << relay)
        if relay < coils + capacitors:
            return replace(setting, capacitors=setting.capacitors ^ 1 << relay - coils)
        return replace(setting, side="load" if setting.side == "source" else "source")

    def describe_stuck(self, relay: int, is_on: bool) -> str:
        parts = [f"L{n} ({uh:g} µH)" for n, uh in enumerate(self.inductors_uh.parts, 1)]
        parts += [f"C{n} ({pf:g} pF)" for n, pf in enumerate(self.capacitors_pf.parts, 1)]
        if relay < len(parts):
            return f"{parts[relay]} is stuck {'in' if is_on else 'out of'} circuit"
        return f"the side relay is stuck on the {'load' if is_on else 'source'} side"

    def nearest(self, inductance_uh: float, capacitance_pf: float, side: Side) -> Setting:
        return Setting(
            self.inductors_uh.nearest(inductance_uh),
            self.capacitors_pf.nearest(capacitance_pf),
            side if side in self.sides else self.sides[0],
        )

    def describe(self, setting: Setting | None) -> dict[str, Any]:
        parts = setting or self.empty
        return {
            "inductance_uh": self.inductors_uh.value(parts.inductors),
            "capacitance_pf": self.capacitors_pf.value(parts.capacitors),
            "side": parts.side,
            "bypassed": setting is None,
        }

    def words(self, setting: Setting | None) -> str:
        form = "{inductance_uh:g} µH, {capacitance_pf:g} pF on the {side} side"
        return form.format(**self.describe(setting)) if setting else "bypass"


@cache
def every_mask(count: int) -> Reals:
    return bits(np.arange(2**count), count)


def bits(masks: int | NDArray[np.int64], count: int) -> Reals:
    """Return each mask as a row of 0 and 1."""
    return np.array(np.asarray(masks)[..., None] >> np.arange(count) & 1, dtype=np.float64)
