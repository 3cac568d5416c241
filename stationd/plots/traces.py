"""Puts overlays on the axes of the first run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stationd.plots import captions
from stationd.plots.style import Run
from stationd.rf.geo.bearings import rounded
from stationd.rf.patterns.pattern import Point

_DEEPEST_MEASURED_DB = 60  # anything deeper is a model's null, and would squash the rest
_USUAL_RANGE_DB = 40


@dataclass(frozen=True)
class Trace:
    label: str
    points: list[Point]
    limits: dict[str, list[Point]]  # those at the meter's "floor" and at its "ceiling"

    @property
    def peak_db(self) -> float:
        return max(level for _, level in self.points)


def traces_of(runs: Sequence[Run], align: bool = False) -> list[Trace]:
    return [_trace(run, runs[0], align and run is not runs[0]) for run in runs]


def fitting_range_db(traces: Sequence[Trace]) -> float:
    depths = [each.peak_db - min(level for _, level in each.points) for each in traces]
    deepest = max(depth if depth <= _DEEPEST_MEASURED_DB else _USUAL_RANGE_DB for depth in depths)
    return 10 * max(1, math.ceil(deepest / 10))


def label(run: Run, first: Run, changes: Sequence[str] = ()) -> str:
    subject = f": {captions.subject(run)}" * (captions.subject(run) != captions.subject(first))
    words = ", ".join([captions.name(run) + subject, *captions.circumstances(run)])
    return words + (f" ({', '.join(changes)})" if changes else "")


def shares_a_zero(run: Run, first: Run) -> bool:
    """Whether two runs' levels have the same reference. Plain dB has none."""
    return run is first or bool(run["unit"] == first["unit"] != "dB")


def _trace(run: Run, first: Run, align: bool) -> Trace:
    # Level against heading is the mirror image of gain against direction.
    is_mirrored = run["angles"] != first["angles"]
    sense = -1 if is_mirrored else 1
    is_turned = align or is_mirrored
    turn = _peak_angle(first) - sense * _peak_angle(run) if is_turned else 0
    is_lifted = align or not shares_a_zero(run, first)
    lift = _strongest(first)[1] - _strongest(run)[1] if is_lifted else 0
    moved = {at: (rounded(sense * at + turn), level + lift) for at, level in run["points"]}
    changes = {"mirrored": is_mirrored, "peaks lined up": is_turned, "levels matched": is_lifted}
    return Trace(
        label(run, first, [words for words, applies in changes.items() if applies]),
        sorted(moved.values()),
        {
            limit: [moved[at] for at in run[f"at_{limit}"] if at in moved]
            for limit in ("floor", "ceiling")
        },
    )


def _peak_angle(run: Run) -> float:
    if run.get("peak_bearing") is not None:
        return float(run["peak_bearing"])
    return _strongest(run)[0] if run["angles"] == "heading" else 0


def _strongest(run: Run) -> Point:
    at, level = max(run["points"], key=lambda point: point[1])
    return at, level
