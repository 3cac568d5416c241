"""Finds the fewest tuner settings that hold an SWR across a band. Bypass is not counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stationd.rf.matching.chart import Complexes, Reals, log_swr
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.lnetwork import Bank, Banks, Setting

_MOST_VALUES = 256  # of one bank; a larger one is thinned
_BYPASS = 0
_HALVINGS = 8

Stretch = tuple[int, int, int]  # a choice, and its first and last step


@dataclass(frozen=True)
class Segment:
    from_mhz: float
    to_mhz: float
    setting: Setting | None
    worst_swr: float
    holds: bool  # false where no setting does; it is then the best for the middle


@dataclass(frozen=True)
class BandPlan:
    banks: Banks
    mhz: Reals
    loads: Complexes
    limit_swr: float
    segments: list[Segment]

    @property
    def setting_count(self) -> int:
        return len({each.setting for each in self.segments if each.setting and each.holds})


def plan_band(banks: Banks, mhz: Reals, loads: Complexes, limit_swr: float) -> BandPlan:
    """Plan a band for the fewest settings, then the lowest worst SWR. Loads are reflections."""
    settings, at_points = _useful_settings(banks, mhz, loads, limit_swr)
    # A setting holds a step only if it holds both ends, so that the segments meet.
    at_steps = np.maximum(at_points[:, :-1], at_points[:, 1:])
    best = at_steps.min(axis=0)
    is_unmatchable = best > limit_swr

    def cover(swr: float) -> list[Stretch]:
        return _cover(at_steps <= swr, is_unmatchable)

    fewest = _count(cover(limit_swr))
    low, high = float(best[~is_unmatchable].max(initial=1)), limit_swr
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if _count(cover(middle)) <= fewest else (middle, high)

    segments = []
    for choice, first, last in _evened(cover(high), at_steps, is_unmatchable):
        span = slice(first, last + 2)
        setting, middle_step = settings[choice], (first + last + 1) // 2
        if is_unmatchable[first]:
            setting = Circuit(banks, mhz[middle_step]).typical_setting(loads[middle_step])
        worst = np.exp(log_swr(reflections_across(banks, setting, mhz[span], loads[span])).max())
        start, end = (round(float(mhz[step]), 4) for step in (first, last + 1))
        segments.append(
            Segment(start, end, setting, round(float(worst), 2), not is_unmatchable[first])
        )
    return BandPlan(banks, mhz, loads, limit_swr, segments)


def reflections_across(
    banks: Banks, setting: Setting | None, mhz: Reals, loads: Complexes
) -> Complexes:
    pairs = zip(mhz, loads, strict=True)
    return np.array([Circuit(banks, at).typical_reflection(load, setting) for at, load in pairs])


def _useful_settings(
    banks: Banks, mhz: Reals, loads: Complexes, limit_swr: float
) -> tuple[list[Setting | None], NDArray[np.float32]]:
    """List bypass and each setting that holds the limit somewhere, with their SWR at each point."""
    coils, capacitors = _masks(banks.inductors_uh), _masks(banks.capacitors_pf)
    limit = (limit_swr - 1) / (limit_swr + 1)
    holders = []
    for at, load in zip(mhz, loads, strict=True):
        sizes = np.abs(Circuit(banks, at).typical_grid(load, coils, capacitors)).ravel()
        holding = np.flatnonzero(sizes <= limit)
        holders.append((holding, sizes[holding]))
    useful = np.unique(np.concatenate([holding for holding, _ in holders]))
    table = np.full((1 + len(useful), len(mhz)), np.inf, np.float32)
    table[_BYPASS] = np.exp(log_swr(loads))
    for point, (holding, sizes) in enumerate(holders):
        table[1 + np.searchsorted(useful, holding), point] = (1 + sizes) / (1 - sizes)
    cells = zip(
        *np.unravel_index(useful, (len(banks.sides), len(coils), len(capacitors))), strict=True
    )
    settings = [Setting(int(coils[c]), int(capacitors[k]), banks.sides[s]) for s, c, k in cells]
    return [None, *settings], table


def _masks(bank: Bank) -> NDArray[np.int64]:
    ascending: NDArray[np.int64] = np.argsort(bank.totals)
    if len(ascending) > _MOST_VALUES:
        ranks = np.geomspace(1, len(ascending), 2 * _MOST_VALUES, dtype=int)
        ascending = ascending[np.unique(ranks) - 1]
    return ascending


def _cover(holds: NDArray[np.bool_], is_unmatchable: NDArray[np.bool_]) -> list[Stretch]:
    """Cover the band from the left, each time with the setting that reaches furthest.

    For intervals on a line, this greedy choice needs the fewest.
    """
    stretches, step = [], 0
    while step < len(is_unmatchable):
        choice = _BYPASS
        if is_unmatchable[step]:
            reach = int(_run_lengths(is_unmatchable[None, step:])[0])
        elif holds[_BYPASS, step]:
            reach = int(_run_lengths(holds[:1, step:])[0])
        else:
            candidates = np.flatnonzero(holds[:, step])
            reaches = _run_lengths(holds[candidates, step:])
            choice, reach = int(candidates[reaches.argmax()]), int(reaches.max())
        stretches.append((choice, step, step + reach - 1))
        step += reach
    return stretches


def _run_lengths(rows: NDArray[np.bool_]) -> NDArray[np.int64]:
    lengths: NDArray[np.int64] = np.where(rows.all(axis=1), rows.shape[1], rows.argmin(axis=1))
    return lengths


def _count(stretches: Sequence[Stretch]) -> int:
    return sum(choice != _BYPASS for choice, _, _ in stretches)


def _evened(
    stretches: Sequence[Stretch], swr: NDArray[np.float32], is_unmatchable: NDArray[np.bool_]
) -> list[Stretch]:
    """Give each stretch its best setting, then change over where the next one is better."""
    choices = [
        choice and int(swr[:, first : last + 1].max(axis=1).argmin())
        for choice, first, last in stretches
    ]
    starts = [first for _, first, _ in stretches] + [len(is_unmatchable)]
    for index, (before, after) in enumerate(pairwise(choices), start=1):
        if is_unmatchable[starts[index - 1]] or is_unmatchable[starts[index]]:
            continue
        while starts[index] - 1 > starts[index - 1]:
            if swr[after, starts[index] - 1] > swr[before, starts[index] - 1]:
                break
            starts[index] -= 1
    spans = zip(choices, pairwise(starts), strict=True)
    return [(choice, first, end - 1) for choice, (first, end) in spans]
