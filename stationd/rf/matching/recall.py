"""Predicts from earlier tunes the load at a frequency, and the setting to try there."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from stationd.rf.bands import band_of
from stationd.rf.matching.chart import along_locus, seen_from, swr_of
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.evidence import Hint
from stationd.rf.matching.lnetwork import Setting

SAME_FREQUENCY = 0.0003  # as a fraction of it

FURTHEST = 0.15  # likewise: no memory says anything beyond this
_LEAST_UNCERTAINTY = 0.07
_DRIFT = 25  # ln SWR for each unit of relative frequency, for an antenna of ordinary Q
_WORTH_A_CHANGE = 0.06  # in ln SWR, over a setting that has been measured
_CHANGED = 0.25  # in ln SWR
_GOOD_ENOUGH_SWR = 1.25
_WORTH_THE_WEAR = 1.1


@dataclass(frozen=True)
class Memory:
    """An earlier tune. `load` is the reflection that would make an error-free tuner read so."""

    mhz: float
    load: complex
    setting: Setting | None
    swr: float | None = None  # None if the setting was worked out and never measured


@dataclass(frozen=True)
class Expectation:
    load: complex
    uncertainty: float  # in ln SWR
    setting: Setting | None
    nearest: Memory
    is_exact: bool  # the nearest memory is of this very frequency

    @property
    def is_measured(self) -> bool:
        return self.is_exact and self.nearest.swr is not None

    def is_contradicted_by(self, swr: float | None, predicted: complex) -> bool:
        """Whether a reading is so much worse than predicted that the antenna must have changed."""
        if not (swr and self.nearest.swr):
            return False
        margin = _CHANGED if self.is_exact else 2 * _CHANGED + 5 * self.uncertainty
        return math.log(swr / max(swr_of(predicted), self.nearest.swr)) > margin

    def hint(self, circuit: Circuit) -> Hint:
        """Express the prediction at a measured setting, if any, so that part errors cancel."""
        setting = (self.nearest.swr and self.nearest.setting) or circuit.banks.empty
        return Hint(setting, circuit.typical_reflection(self.load, setting), self.uncertainty)


def expect(
    circuit: Circuit, memories: Iterable[Memory], mhz: float, bypass_swr: float = 1
) -> Expectation | None:
    """Predict the load and the setting at `mhz`, or return None if no memory is near enough."""
    usable = [
        each
        for each in memories
        if band_of(each.mhz) == band_of(mhz) and abs(each.mhz / mhz - 1) < FURTHEST
    ]
    if not usable:
        return None
    nearest = min(usable, key=lambda each: abs(each.mhz - mhz))
    gap = abs(nearest.mhz / mhz - 1)
    if gap <= SAME_FREQUENCY:
        return Expectation(
            nearest.load, _LEAST_UNCERTAINTY, nearest.setting, nearest, is_exact=True
        )

    load, uncertainty = nearest.load, _DRIFT * gap
    beyond = [each for each in usable if (each.mhz > mhz) != (nearest.mhz > mhz)]
    if beyond:
        pair = nearest, min(beyond, key=lambda each: abs(each.mhz - mhz))
        low, high = sorted(pair, key=lambda each: each.mhz)
        fraction = (mhz - low.mhz) / (high.mhz - low.mhz)
        load = along_locus(low.load, high.load, fraction)
        span = max(math.log(swr_of(seen_from(low.load, high.load))), 10 * (high.mhz / low.mhz - 1))
        uncertainty = fraction * (1 - fraction) * min(span, 0.4 * span**2)

    def distance(setting: Setting | None) -> float:
        penalty = 0 if nearest.swr and setting == nearest.setting else _WORTH_A_CHANGE
        return math.log(swr_of(circuit.typical_reflection(load, setting))) + penalty

    setting = min(circuit.typical_setting(load), nearest.setting, key=distance)
    if swr_of(load) <= bypass_swr:
        setting = None
    return Expectation(
        load, math.hypot(_LEAST_UNCERTAINTY, uncertainty), setting, nearest, is_exact=False
    )


def worth_leaving(circuit: Circuit, present: Setting | None, known: Expectation) -> bool:
    """Whether the remembered setting improves on the present one enough to move relays for."""
    stay, move = (
        swr_of(circuit.typical_reflection(known.load, each)) for each in (present, known.setting)
    )
    return known.is_measured or stay > max(_GOOD_ENOUGH_SWR, move * _WORTH_THE_WEAR)
