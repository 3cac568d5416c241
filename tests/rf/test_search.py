"""A few loads of each benchmark case. The figures in the manual come from the whole benchmark."""

from statistics import median

import pytest

from benchmarks.tuning import CASES, trial


def outcomes(words, count=20):
    (case,) = (each for each in CASES if each.name.startswith(words))
    return [trial(case, seed) for seed in range(count)]


@pytest.mark.parametrize(
    ("case", "readings"),
    [
        ("Reference bench", 5),
        ("SWR 2 to 25", 6),
        ("A circuit that", 10),
        ("A frequency tuned before", 1),
        ("Between two known", 2),
        ("Vector meter, ", 3),
        ("Vector meter behind", 6),
    ],
)
def test_matches_in_a_few_readings_and_blames_nothing(case, readings):
    found = outcomes(case)
    assert median(each.readings for each in found) <= readings
    assert sum(each.swr > 1.5 for each in found) <= case.startswith("A circuit")
    assert not any(each.changed or each.verdict is not None for each in found)


def test_a_stuck_relay_is_worked_around_and_never_named_wrongly():
    found = outcomes("One relay stuck", 40)
    assert max(each.swr for each in found) <= 1.5
    assert {each.verdict for each in found} == {True, None}


def test_falls_back_when_the_tuner_is_nothing_like_its_model():
    fallen = [each for each in outcomes("Parts up to 50", 60) if each.fell_back]
    assert fallen and median(each.swr for each in fallen) <= 1.5
