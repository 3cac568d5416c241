"""What must not pass for a drift, and what must not hide one."""

import math
from dataclasses import replace
from datetime import date, timedelta

import pytest

from benchmarks.drift import FAULTS, Operator
from stationd.rf.matching.drift import Baseline, Match, Spot, lasting_drift

DRY = Spot(3.8, 1.5, 100, "meter", bearing=90)
WET = replace(DRY, swr=2.1)


def drift_after(spots):
    baseline, first = Baseline(), date(2025, 1, 1)
    changes = [baseline.compare(first + timedelta(n), [spot]) for n, spot in enumerate(spots)]
    drift = lasting_drift([*filter(None, changes)])
    return drift and round(math.exp(drift.size), 2)


@pytest.mark.parametrize(
    "other",
    [{"mhz": 3.81}, {"bearing": 180}, {"meter": "rig"}, {"forward_w": 5, "swr": 1.15}],
    ids=str,
)
def test_only_like_is_compared_with_like(other):
    assert drift_after([DRY] * 5 + [replace(WET, **other)] * 20) is None


def test_it_must_outlast_the_weather_and_clears_when_the_antenna_is_mended():
    assert drift_after([DRY] * 5 + ([WET] * 6 + [DRY]) * 5) is None
    assert drift_after([DRY] * 5 + [WET] * 7) == 1.4
    assert drift_after([DRY] * 5 + [WET] * 7 + [DRY] * 2) == 1.4
    assert drift_after([DRY] * 5 + [WET] * 7 + [DRY] * 3) is None


def test_a_frequency_first_used_since_the_change_does_not_clear_it():
    assert drift_after([DRY] * 20 + [WET] * 7 + [replace(WET, mhz=3.6)] * 10) == 1.4


def test_a_match_that_grows_loose_after_a_retune_is_not_taken_for_a_recovery():
    first = replace(DRY, swr=1.05, match=Match("first", 0.2, 0, 0.05))
    retuned = replace(DRY, swr=1.05, match=Match("second", 0.45, 0, 0.05))
    assert drift_after([first] * 5 + [retuned] * 7 + [replace(retuned, swr=1.7)] * 5) > 1.5
    assert drift_after([first] * 5 + [retuned] * 7 + [first] * 3) is None


@pytest.mark.parametrize("has_tuner", [False, True])
def test_half_a_year_of_roaming_retuning_and_rain_is_no_drift(has_tuner):
    assert Operator(1, has_tuner=has_tuner).day_of_notice(FAULTS["none"]) is None
    assert 60 < Operator(1, has_tuner=has_tuner).day_of_notice(FAULTS["resonance 3% lower"]) < 120
