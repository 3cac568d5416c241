"""Converts a meter's readings to true decibels."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

Limit = Literal["floor", "ceiling"]


class Level(NamedTuple):
    db: float
    limit: Limit | None = None  # the truth may lie beyond it


class Calibration:
    """A curve of straight lines between (reading, dB) pairs. An AGC voltage may fall as dB rise."""

    def __init__(self, pairs: Sequence[Sequence[float]]) -> None:
        if len(pairs) < 2 or any(len(pair) != 2 for pair in pairs):
            raise ValueError("should be two or more pairs of [reading, true dB]")
        self.pairs = sorted([reading, db] for reading, db in pairs)
        is_rising = self.pairs[-1][1] > self.pairs[0][1]
        for (reading, db), (next_reading, next_db) in pairwise(self.pairs):
            if reading == next_reading or db == next_db or (next_db > db) != is_rising:
                raise ValueError(
                    f"a stronger signal must always move the reading the same way, but "
                    f"{db:g} dB reads {reading:g} and {next_db:g} dB reads {next_reading:g}"
                )
        self._readings, self._decibels = np.transpose(self.pairs)

    @property
    def db_per_unit(self) -> float:
        """The curve's average slope."""
        return float(np.ptp(self._decibels) / np.ptp(self._readings))

    def level(self, reading: float) -> Level:
        """Convert a reading to dB. One beyond the table is marked as at the floor or ceiling."""
        db = float(np.interp(reading, self._readings, self._decibels))
        if self._readings[0] <= reading <= self._readings[-1]:
            return Level(db)
        return Level(db, "floor" if db == self._decibels.min() else "ceiling")


def from_attenuator(readings: dict[float, float], zero_reading: float | None) -> Calibration:
    """Build a calibration from readings, keyed by dB of attenuation.

    An attenuator fixes no absolute level, so `zero_reading` is taken as 0 dB.

    Steps that read alike are one point, at their middle. At either end they are left out: the meter
    was against its stop.
    """
    runs: list[tuple[float, list[float]]] = []
    for attenuation, reading in sorted(readings.items()):
        if not runs or abs(reading - runs[-1][0]) > _alike_within(readings):
            runs.append((reading, []))
        runs[-1][1].append(attenuation)
    pairs = [
        [reading, -float(np.mean(steps))]
        for number, (reading, steps) in enumerate(runs)
        if len(steps) == 1 or 0 < number < len(runs) - 1
    ]
    if len(pairs) < 2:
        raise ValueError("too few steps moved the meter; use smaller ones, or another level")
    curve, shift = Calibration(pairs), 0.0
    if zero_reading is not None:
        nearest = min(max(zero_reading, curve.pairs[0][0]), curve.pairs[-1][0])
        shift = nearest - zero_reading - curve.level(nearest).db
    return Calibration([[round(reading, 4), round(db + shift, 2)] for reading, db in pairs])


def _alike_within(readings: dict[float, float]) -> float:
    return (max(readings.values()) - min(readings.values())) / 200
