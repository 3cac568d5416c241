"""The figures of an SWR curve: its dip, and how wide that is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stationd.rf.matching.chart import Reals

_USABLE_SWR = 2
_NEAR_THE_DIP = 0.08  # in reflected power over transmitted, above the least
_SIGNIFICANT = 4  # times the scatter from point to point
_LEAST_RISE = 0.02  # in reflection, on each side of a dip: a bridge's noise gives less


def figures_of(
    points: Sequence[tuple[float, float]], *, tuned: bool = False
) -> dict[str, float | None]:
    """Measure a curve of (MHz, SWR) points. A figure that lies outside the sweep is None.

    A curve that is `tuned` dips wherever the tuner was set for, so it shows no resonance.
    """
    mhz, swr = np.array(points).T
    lowest = int(swr.argmin())
    is_usable, dip_mhz = swr[lowest] <= _USABLE_SWR, _dip(mhz, swr, lowest)
    return {
        "from_mhz": float(mhz[0]),
        "to_mhz": float(mhz[-1]),
        "lowest_swr": round(float(swr[lowest]), 2),
        "dip_mhz": dip_mhz,
        "resonance_mhz": None if tuned else dip_mhz,
        "usable_from_mhz": _crossing(mhz[lowest::-1], swr[lowest::-1]) if is_usable else None,
        "usable_to_mhz": _crossing(mhz[lowest:], swr[lowest:]) if is_usable else None,
    }


def with_dip(sweep: dict[str, Any]) -> dict[str, Any]:
    """Correct a sweep that was stored when every dip, even a tuner's, was called resonance."""
    if "dip_mhz" in sweep:
        return sweep
    dip_mhz = sweep.get("resonance_mhz")
    return sweep | {"dip_mhz": dip_mhz, "resonance_mhz": None if sweep.get("tuned") else dip_mhz}


def _dip(mhz: Reals, swr: Reals, lowest: int) -> float | None:
    """Find the dip. Near it, reflected over transmitted power is a parabola in frequency."""
    if lowest in (0, len(mhz) - 1):
        return None
    reflection = (swr - 1) / (swr + 1)
    scatter = np.median(np.abs(np.diff(reflection, 2))) if len(mhz) > 20 else 0
    rise = min(reflection[:lowest].max(), reflection[lowest:].max()) - reflection[lowest]
    if rise <= max(_SIGNIFICANT * scatter, _LEAST_RISE):
        return None
    mismatch = (swr - 1) ** 2 / (4 * swr)
    outside = np.flatnonzero(mismatch > mismatch[lowest] * 1.1 + _NEAR_THE_DIP)
    first = min(outside[outside < lowest].max(initial=-1) + 1, lowest - 1)
    last = max(outside[outside > lowest].min(initial=len(mhz)) - 1, lowest + 1)
    near = slice(first, last + 1)
    curvature, slope, _ = np.polyfit(mhz[near] - mhz[lowest], mismatch[near], 2)
    vertex = mhz[lowest] - slope / (2 * curvature) if curvature > 0 else np.inf
    return round(float(vertex), 4) if mhz[first] < vertex < mhz[last] else None


def _crossing(mhz: Reals, swr: Reals) -> float | None:
    """Return the frequency at which SWR first passes the usable limit, going out from the dip."""
    beyond = np.flatnonzero(swr > _USABLE_SWR)
    if not len(beyond):
        return None
    pair = slice(beyond[0] - 1, beyond[0] + 1)
    return round(float(np.interp(_USABLE_SWR, swr[pair], mhz[pair])), 4)
