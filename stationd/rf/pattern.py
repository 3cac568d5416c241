"""From timed readings to an azimuth pattern, and the figures that describe it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationd.rf.bearings import rounded

Point = tuple[float, float]  # bearing, dB
Timed = tuple[float, float]  # seconds, value

_WIDEST_GAP = 30  # degrees; nothing is known about the inside of a wider one
_STEPS_PER_DEGREE = 10


@dataclass(frozen=True)
class Figures:
    """None where the readings do not show it."""

    peak_bearing: float | None = None
    beamwidth: float | None = None
    front_to_back: float | None = None


def pair_readings(
    headings: Sequence[Timed], levels: Sequence[Timed], meter_lag_s: float
) -> list[Point]:
    """Give each level the heading at which it was heard, and average within each degree.

    Headings must run on through north (359, 360, 361), so that they can be interpolated.
    """
    if not headings or not levels:
        return []
    heading_times, degrees = np.transpose(headings)
    level_times, decibels = np.transpose(levels)
    heard_at = np.interp(level_times - meter_lag_s, heading_times, degrees).round() % 360
    return [
        (float(bearing), round(float(decibels[heard_at == bearing].mean()), 1))
        for bearing in np.unique(heard_at)
    ]


def figures(points: Sequence[Point]) -> Figures:
    if len(points) < 3:
        return Figures()
    levels = _all_round(points)
    if np.isnan(levels).all() or np.nanmax(levels) - np.nanmin(levels) <= 3:
        return Figures()
    top = int(np.nanargmax(levels))
    # A meter with steps reads the whole nose of a lobe alike, so its level is an average, and
    # its bearing comes from the flanks.
    ahead = np.roll(levels, -top)
    right = _steps_until_below(ahead, ahead[0] - 1.01)
    left = _steps_until_below(ahead[::-1], ahead[0] - 1.01)
    if right is None or left is None:
        return Figures()
    top += (right - left) // 2
    ahead = np.roll(levels, -top)
    peak_db = _mean_around(ahead, 0, (right + left) // 6)
    right = _steps_until_below(ahead, peak_db - 3)
    left = _steps_until_below(ahead[::-1], peak_db - 3)
    if right is None or left is None:
        return Figures(peak_bearing=rounded(top / _STEPS_PER_DEGREE))
    peak = top + (right - left) // 2
    back_db = _mean_around(levels, peak + 180 * _STEPS_PER_DEGREE, 3 * _STEPS_PER_DEGREE)
    return Figures(
        peak_bearing=rounded(peak / _STEPS_PER_DEGREE),
        beamwidth=(right + left) / _STEPS_PER_DEGREE,
        front_to_back=None if np.isnan(back_db) else round(peak_db - back_db, 1),
    )


def with_gaps(points: Sequence[Point]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Bearings from 0 to 360 and their levels, NaN where nothing was measured."""
    bearings, decibels = np.transpose(sorted(points))
    grid = np.arange(360 * _STEPS_PER_DEGREE + 1) / _STEPS_PER_DEGREE
    levels = np.interp(grid, bearings, decibels, period=360)
    for start, end in zip(bearings, np.append(bearings[1:], bearings[0] + 360), strict=True):
        if end - start > _WIDEST_GAP:
            past_start = (grid - start) % 360
            levels[(past_start > 0) & (past_start < end - start)] = np.nan
    return grid, levels


def _all_round(points: Sequence[Point]) -> NDArray[np.float64]:
    """Smoothed over 3°, which turns a stepped meter's flicker into a slope."""
    levels = with_gaps(points)[1][:-1]
    reach = 3 * _STEPS_PER_DEGREE // 2
    smooth: NDArray[np.float64] = np.mean(
        [np.roll(levels, shift) for shift in range(-reach, reach + 1)], axis=0
    )
    return smooth


def _steps_until_below(levels: NDArray[np.float64], threshold: float) -> int | None:
    """None if the readings run out first."""
    ended = np.flatnonzero(~(levels > threshold))
    return int(ended[0]) if ended.size and not np.isnan(levels[ended[0]]) else None


def _mean_around(levels: NDArray[np.float64], index: int, reach: int) -> float:
    return float(levels.take(range(index - reach, index + reach + 1), mode="wrap").mean())
