"""Three routines that scipy also has. Loading it would cost the daemon a second, in mid-job."""

import math
from collections.abc import Iterator

import numpy as np

from stationd.rf.matching.chart import Reals

_HALVINGS = 52  # as many as a float has bits


def blurred(values: Reals, spread: int) -> Reals:
    """A Gaussian average. Beyond each end, the values are taken to stay as they are."""
    reach = 4 * spread
    weights = np.exp(-((np.arange(-reach, reach + 1) / spread) ** 2) / 2)
    weights /= weights.sum()
    shifted = np.lib.stride_tricks.sliding_window_view(np.pad(values, reach, "edge"), len(values))
    pairs = (weights[by] * (shifted[by] + shifted[-1 - by]) for by in range(reach))
    average: Reals = sum(pairs, weights[reach] * values)
    return average


def peak_flanks(
    heights: Reals, least_prominence: float, deepest: float
) -> Iterator[tuple[float, float]]:
    """Where each peak's sides pass half its prominence, or `deepest` below it if that is sooner."""
    middle = heights[1:-1]
    for top in 1 + np.flatnonzero((middle > heights[:-2]) & (middle >= heights[2:])):
        left, right = heights[top::-1], heights[top:]
        prominence = min(_deepest_fall(left), _deepest_fall(right))
        if prominence >= least_prominence:
            level = heights[top] - min(prominence / 2, deepest)
            yield top - _steps_to(level, left), top + _steps_to(level, right)


def student_t(confidence: float, freedom: int) -> float:
    """How many standard errors, either way, hold that share of Student's distribution."""
    low, high = 0.0, math.pi / 2
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _share_within(middle, freedom) < confidence else (low, middle)
    return math.sqrt(freedom) * math.tan(low)


def _deepest_fall(outward: Reals) -> float:
    """From its start, before it climbs any higher than that."""
    is_past = np.maximum.accumulate(outward) > outward[0]
    return float(outward[0] - outward[~is_past].min())


def _steps_to(level: float, outward: Reals) -> float:
    below = int(np.argmax(outward <= level))
    return below - float((level - outward[below]) / (outward[below - 1] - outward[below]))


def _share_within(angle: float, freedom: int) -> float:
    """Where t is √freedom · tan(angle), the integral is a short series in the cosine."""
    is_odd, cosine = freedom % 2, math.cos(angle)
    share = 2 / math.pi * angle * is_odd
    term = math.sin(angle) * (2 / math.pi * cosine if is_odd else 1)
    for n in range(2 + is_odd, freedom + 1, 2):
        share += term
        term *= cosine**2 * (n - 1) / n
    return share
