"""Compares levels that were read at different moments of a fading signal."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from stationd.rf.patterns.calibration import Limit

_CONFIDENCE = 0.95
_STEPS_TO_AVERAGE = 2  # a level that wanders over this many of a meter's steps averages them out


class LevelReading(NamedTuple):
    """One reading of a level."""

    at: float  # seconds
    db: float
    limit: Limit | None = None


class Block(NamedTuple):
    """Four readings in the order A, B, B, A, so that a steady rise or fall cancels."""

    a_before: LevelReading
    b_first: LevelReading
    b_second: LevelReading
    a_after: LevelReading

    @property
    def difference_db(self) -> float:
        return -fmean(against(b, self.a_before, self.a_after).db for b in self[1:3])


def against(heard: LevelReading, before: LevelReading, after: LevelReading) -> LevelReading:
    """Return a level relative to a reference that was read before and after it."""
    reference_db = np.interp(heard.at, [before.at, after.at], [before.db, after.db])
    return LevelReading(
        heard.at, heard.db - float(reference_db), heard.limit or before.limit or after.limit
    )


def interval(
    differences_db: Sequence[float], blocks: Sequence[Block], step_db: float
) -> tuple[float, float | None, float | None]:
    """Return the mean difference and its 95 % limits. This imports scipy.

    A steady signal does not average out the meter's steps, so they are added to the limits.
    """
    from scipy.special import stdtrit

    mean, count = fmean(differences_db), len(differences_db)
    if count < 2:
        return round(mean, 2), None, None
    student_t = float(stdtrit(count - 1, (1 + _CONFIDENCE) / 2))
    scatter = student_t * stdev(differences_db) / math.sqrt(count)
    sides = ([each.db for b in blocks for each in pair(b)] for pair in (_a_side, _b_side))
    steady = sum(max(side) - min(side) < _STEPS_TO_AVERAGE * step_db for side in sides)
    half_width = math.hypot(scatter, 1.96 * step_db * math.sqrt(steady / 12))
    return round(mean, 2), round(mean - half_width, 2), round(mean + half_width, 2)


def _a_side(block: Block) -> tuple[LevelReading, LevelReading]:
    return block.a_before, block.a_after


def _b_side(block: Block) -> tuple[LevelReading, LevelReading]:
    return block.b_first, block.b_second
