"""Interpolates a measured load between the frequencies of its sweep."""

from collections.abc import Sequence

import numpy as np

from stationd.rf.bands import AMATEUR_BANDS_MHZ
from stationd.rf.matching.chart import Complexes, Reals, reflection_of

Points = Sequence[tuple[float, complex]]  # MHz and ohms, in order


def reflections_at(points: Points, mhz: Reals) -> Complexes:
    measured = reflection_of(np.array([ohms for _, ohms in points], np.complex128))
    return np.asarray(np.interp(mhz, [at for at, _ in points], measured), np.complex128)


def bands_in(points: Points) -> list[tuple[float, float]]:
    """Return the part of each amateur band that the sweep covers."""
    spans = [(max(low, points[0][0]), min(high, points[-1][0])) for low, high in AMATEUR_BANDS_MHZ]
    return [(low, high) for low, high in spans if low < high]
