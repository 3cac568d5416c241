"""Finds how far an antenna has changed, from the SWR of ordinary transmissions on different days.

SWR also moves with the dial, the tuner, the heading and the power, so only like is compared with
like. Behind a tuner, a reading puts the antenna's impedance somewhere on a circle, around the load
that the tuner's setting would match. The gap between two days' circles is about the least
that the antenna can have changed, so retuning makes no change, and hides only a small one.

Distances are in ln SWR, in which a change of 0.18 takes an SWR of 1.5 to 1.8, or 3 to 3.6.
"""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from statistics import median_low
from typing import NamedTuple, Self

import numpy as np
from pydantic import TypeAdapter

from stationd.rf.geo.bearings import turn_between
from stationd.rf.matching.chart import flip, inside, seen_from, swr_of
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.lnetwork import Banks, Setting

DRIFTED = math.log(1.2)

_SETTLED = math.log(1.12)
_DAYS_OF_DRIFT = 5  # with readings, in a row
_LEAST_SPAN_DAYS = 7  # longer than most rain or ice
_DAYS_SETTLED = 3
_FEWEST_BASELINE_DAYS = 3
_MOST_BASELINE_DAYS = 5

_NEAR_FREQUENCY = 0.0015
_SAME_FREQUENCY = 0.0003
_SHARPEST_Q = 50  # of an antenna, to say what a small difference in frequency could explain
_SAME_HEADING = 20
_LIKE_POWER = 3  # times
_AMPLE_POWER_W = 25  # with less, a bridge's diodes can make SWR read low
_DIODE_ERROR = 0.3
_BENEFIT_OF_DOUBT = 0.9 * DRIFTED


@dataclass(frozen=True)
class Match:
    """What a tuner's setting is a match for, at one frequency."""

    setting: str
    real: float  # the load, as a reflection
    imaginary: float
    doubt: float  # how far from that the tolerance of its parts may put it

    @classmethod
    def of(cls, banks: Banks, setting: Setting, mhz: float) -> Self:
        circuit = Circuit(banks, mhz)
        model = circuit.typical, circuit.contacts([setting])
        loads = circuit.loads_behind(np.zeros(1, dtype=np.complex128), *model)
        deviation = 2 * float(np.linalg.norm(circuit.slopes(loads, *model)[2]))
        load = inside(complex(flip(loads)[0]))
        parts = load.real, load.imag, deviation
        return cls(banks.words(setting), *(round(each, 4) for each in parts))


@dataclass(frozen=True)
class Spot:
    """The SWR at one frequency, with all else that it depends on."""

    mhz: float
    swr: float
    forward_w: float
    meter: str
    bearing: float | None = None
    match: Match | None = None  # with a tuner in circuit
    readings: int = 1

    @property
    def centre(self) -> complex:
        return inside(complex(self.match.real, self.match.imaginary)) if self.match else 0j

    @property
    def antenna_swr(self) -> float:
        """Behind a tuner this is an estimate, which may be out by the factor `swr`."""
        return max(swr_of(self.centre), self.swr) if self.match else self.swr

    def is_comparable(self, other: "Spot") -> bool:
        if self.meter != other.meter or self._apart(other) > _NEAR_FREQUENCY:
            return False
        if self.bearing is None or other.bearing is None:
            return self.bearing == other.bearing
        return abs(turn_between(self.bearing, other.bearing)) <= _SAME_HEADING

    def is_same(self, other: "Spot") -> bool:
        """Whether the two should read the same, and so can be counted as one."""
        is_near = self.is_comparable(other) and self._apart(other) <= _SAME_FREQUENCY
        return is_near and self._has_setting_of(other) and self._has_power_of(other)

    def change_from(self, before: "Spot") -> float:
        """The least change likely to explain both. Negative if an untuned SWR has fallen."""
        was, now = math.log(before.swr), math.log(self.swr)
        doubt = 2 * _SHARPEST_Q * self._apart(before)
        doubt += 0 if self._has_power_of(before) else _DIODE_ERROR
        if between := self._retuned_by(before):
            doubt = math.hypot(doubt, *(each.doubt for each in (self.match, before.match) if each))
        # Errors seldom all lie one way. If they do, this is out by less than counts as drift.
        reach = max(math.hypot(was, now, doubt), was + now + doubt - _BENEFIT_OF_DOUBT)
        gap = max(0, between - reach, abs(now - was) - between - doubt)
        return gap if self.match or before.match or now > was else -gap

    def may_hide_drift_from(self, before: "Spot") -> bool:
        """Whether the tuner has moved far, and matches too loosely to show if it had to."""
        return self._retuned_by(before) - math.log(min(self.swr, before.swr)) >= DRIFTED

    def _retuned_by(self, other: "Spot") -> float:
        if self._has_setting_of(other):
            return 0
        return math.log(swr_of(seen_from(other.centre, self.centre)))

    def _apart(self, other: "Spot") -> float:
        return abs(self.mhz / other.mhz - 1)

    def _has_setting_of(self, other: "Spot") -> bool:
        return (self.match and self.match.setting) == (other.match and other.match.setting)

    def _has_power_of(self, other: "Spot") -> bool:
        less, more = sorted((self.forward_w, other.forward_w))
        return less >= _AMPLE_POWER_W or more <= _LIKE_POWER * less


_SPOTS = TypeAdapter(list[Spot])


def spots_as_json(spots: list[Spot]) -> str:
    return _SPOTS.dump_json(spots, exclude_none=True).decode()


def spots_from_json(text: str) -> list[Spot]:
    spots = _SPOTS.validate_json(text)
    if not all(each.mhz > 0 and each.swr >= 1 for each in spots):
        raise ValueError("no meter reads so")
    return spots


class Change(NamedTuple):
    day: date
    since: date  # the first day that it is compared with
    size: float
    is_clear: bool = True  # or else the size is small only for want of proof

    @property
    def percent(self) -> int:
        return round(100 * math.expm1(self.size))

    def looks_as_far_back_as(self, since: date) -> bool:
        """Whether it does roughly. A frequency first used after a change cannot show that."""
        return 2 * (self.day - self.since) >= self.day - since


class _Reference(NamedTuple):
    mhz: float
    day: date
    spot: Spot


class Baseline:
    """The first few days on which each frequency was used. Give it the days in order."""

    def __init__(self) -> None:
        self._references: list[_Reference] = []

    def compare(self, day: date, spots: Iterable[Spot]) -> Change | None:
        """Return a day's largest change, if it has anything that can be compared."""
        changes = []
        for spot in spots:
            firsts = self._first_days(spot)
            earlier = [each for each in firsts if each.day < day]
            if len(firsts) == len(earlier) < _MOST_BASELINE_DAYS:
                insort(self._references, _Reference(spot.mhz, day, spot), key=attrgetter("mhz"))
            if len(earlier) >= _FEWEST_BASELINE_DAYS:
                sizes = [(spot.change_from(each.spot), each.spot) for each in earlier]
                size, middle = sorted(sizes, key=lambda e: abs(e[0]))[(len(sizes) - 1) // 2]
                is_clear = abs(size) >= DRIFTED or not spot.may_hide_drift_from(middle)
                changes.append(Change(day, earlier[0].day, size, is_clear))
        oldest = min((each.since for each in changes), default=day)
        telling = (each for each in changes if each.looks_as_far_back_as(oldest))
        return max(telling, key=lambda each: abs(each.size), default=None)

    def _first_days(self, spot: Spot) -> list[_Reference]:
        reach, mhz = spot.mhz * _NEAR_FREQUENCY, attrgetter("mhz")
        low = bisect_left(self._references, spot.mhz - reach, key=mhz)
        high = bisect_right(self._references, spot.mhz + reach, key=mhz)
        near = {
            each.day: each for each in self._references[low:high] if spot.is_comparable(each.spot)
        }
        return [near[day] for day in sorted(near)[:_MOST_BASELINE_DAYS]]


def lasting_drift(changes: Sequence[Change]) -> Change | None:
    """Return the present size of a change that has outlasted the weather, if there is one."""
    streak: list[Change] = []
    drift, settled_days = None, 0
    for change in changes:
        size = abs(change.size)
        if size >= DRIFTED:
            streak.append(change)
            span_days = (change.day - streak[0].day).days + 1
            if len(streak) >= _DAYS_OF_DRIFT and span_days >= _LEAST_SPAN_DAYS:
                recent = streak[-_DAYS_OF_DRIFT:]
                drift = Change(change.day, streak[0].since, median_low(e.size for e in recent))
            settled_days = 0
        elif streak and change.looks_as_far_back_as(streak[0].since):
            settled_days = settled_days + 1 if size < _SETTLED and change.is_clear else 0
            if not drift or settled_days >= _DAYS_SETTLED:
                streak, drift = [], None
    return drift
