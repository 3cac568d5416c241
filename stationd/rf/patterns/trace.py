"""Combines the timed headings and levels of a turning mast into one level a degree."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stationd.core.wording import STEADY_DB
from stationd.rf.geo.bearings import rounded
from stationd.rf.matching.chart import Reals
from stationd.rf.patterns.levels import LevelReading
from stationd.rf.patterns.pattern import Point

Timed = tuple[float, float]  # seconds, degrees

_SMOOTHED_READINGS = 2  # the spread of the average that steadies a rotator's readings
_LAGS_TRIED = 81
_LEAST_OVERLAP = 20  # degrees seen both ways


@dataclass(frozen=True)
class Trace:
    """A scan's levels by bearing. A figure that the readings do not show is None."""

    points: list[Point]
    at_floor: list[float] = field(default_factory=list)
    at_ceiling: list[float] = field(default_factory=list)
    lag_s: float | None = None
    drift_db: float | None = None
    scatter_db: float | None = None

    @classmethod
    def of(
        cls, readings: Iterable[tuple[float, LevelReading]], drift_db: float | None = None
    ) -> Self:
        """Build a trace from readings that each have a bearing of their own."""
        ordered = sorted(((rounded(at), heard) for at, heard in readings), key=lambda each: each[0])
        return cls(
            [(bearing, round(heard.db, 1)) for bearing, heard in ordered],
            at_floor=[bearing for bearing, heard in ordered if heard.limit == "floor"],
            at_ceiling=[bearing for bearing, heard in ordered if heard.limit == "ceiling"],
            drift_db=drift_db,
        )


def trace_of(
    headings: Sequence[Timed], levels: Sequence[LevelReading], usual_lag_s: float
) -> Trace:
    """Build a trace from timed headings and levels. This imports scipy.

    Headings must run on through north (359, 360, 361), so that they can be interpolated.

    Lag shifts the two directions apart, and drift lifts the later one. Both are found by making the
    directions agree, and then taken out.
    """
    if len(headings) < 2 or not levels:
        return Trace([])
    passes = _Passes(headings, levels)
    lags = np.linspace(0, max(4 * usual_lag_s, 10 / passes.speed), _LAGS_TRIED)
    scatters, drifts = np.transpose([passes.disagreement(lag) for lag in lags])
    if np.isnan(scatters).any():
        return passes.trace(usual_lag_s, 0)
    best = int(np.argmin(scatters))
    is_steady = scatters[best] <= STEADY_DB  # fading passes say little of lag or drift
    shows_lag = is_steady and scatters.max() > 1.5 * scatters[best]
    lag_s = float(lags[best]) if shows_lag else usual_lag_s
    return replace(
        passes.trace(lag_s, drifts[best] if is_steady else 0),
        lag_s=round(lag_s, 3) if shows_lag else None,
        drift_db=round(float(drifts[best] * np.ptp(passes.times)), 1) + 0.0,
        scatter_db=round(float(scatters[best]), 2),
    )


class _Passes:
    def __init__(self, headings: Sequence[Timed], levels: Sequence[LevelReading]) -> None:
        from scipy.ndimage import gaussian_filter1d

        times, degrees = np.transpose(headings)
        step_s = max(float(np.median(np.diff(times))), 1e-3)
        self._clock = np.arange(times[0], times[-1] + 2 * step_s, step_s)
        evenly = np.interp(self._clock, times, degrees)
        self._path = gaussian_filter1d(evenly, _SMOOTHED_READINGS, mode="nearest")
        self._rates = np.gradient(self._path, step_s)
        self.speed = max(float(np.percentile(np.abs(self._rates), 75)), 1)
        self.times = np.array([each.at for each in levels])
        self._decibels = np.array([each.db for each in levels])
        self._limits = np.array([each.limit or "" for each in levels])

    def disagreement(self, lag_s: float) -> tuple[float, float]:
        """Return the RMS dB between the two directions less drift, and the drift in dB a second."""
        is_sound = self._limits == ""
        (out_db, out_s), (back_db, back_s) = (
            [self._by_degree(lag_s, way & is_sound, each) for each in (self._decibels, self.times)]
            for way in self._directions(lag_s)
        )
        both = ~np.isnan(out_db - back_db)
        if both.sum() < _LEAST_OVERLAP:
            return np.nan, np.nan
        rise_db, apart_s = (out_db - back_db)[both], (out_s - back_s)[both]
        drift = float(rise_db @ apart_s / (apart_s @ apart_s))
        return float(np.sqrt(np.mean((rise_db - drift * apart_s) ** 2))), drift

    def trace(self, lag_s: float, drift: float) -> Trace:
        steady = self._decibels - drift * (self.times - self.times.mean()) * (self._limits == "")
        ways = np.array([self._by_degree(lag_s, way, steady) for way in self._directions(lag_s)])
        seen = np.flatnonzero(~np.isnan(ways).all(axis=0))
        levels = np.nanmean(ways[:, seen], axis=0)
        everything = np.full(len(steady), True)

        def mostly_at(limit: str) -> list[float]:
            share = self._by_degree(lag_s, everything, (self._limits == limit).astype(float))
            return [float(bearing) for bearing in seen if share[bearing] >= 0.5]

        points = [(float(at), round(float(db), 1)) for at, db in zip(seen, levels, strict=True)]
        return Trace(points, mostly_at("floor"), mostly_at("ceiling"))

    def _directions(self, lag_s: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        is_clockwise = np.interp(self.times - lag_s, self._clock, self._rates) > 0
        return is_clockwise, ~is_clockwise

    def _by_degree(self, lag_s: float, chosen: NDArray[np.bool_], values: Reals) -> Reals:
        """Share each reading between the whole degrees beside it. A degree with none is NaN."""
        heard_at = np.interp(self.times[chosen] - lag_s, self._clock, self._path)
        below = np.floor(heard_at)
        degrees = np.concatenate([below, below + 1]).astype(int) % 360
        shares = np.concatenate([1 - (heard_at - below), heard_at - below])
        weights = np.bincount(degrees, shares, 360)
        totals = np.bincount(degrees, shares * np.tile(values[chosen], 2), 360)
        return np.where(weights >= 0.5, totals / np.maximum(weights, 0.5), np.nan)
