import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulators.world.antennas import four_square_field
from stationd.rf.geo.bearings import turn_between
from stationd.rf.patterns.pattern import Figures, figures


def lobe(bearing, peak):
    """60° wide, over a floor 20 dB down."""
    return max(-3 * (turn_between(peak, bearing) / 30) ** 2, -20)


@pytest.mark.parametrize("peak", [0, 3, 123, 359])
@pytest.mark.parametrize("meter", [float, round])
def test_figures_of_a_known_lobe(peak, meter):
    found = figures([(at, meter(lobe(at, peak))) for at in range(360)])
    assert turn_between(found.peak_bearing, peak) == pytest.approx(0, abs=0.6)
    assert found.beamwidth == pytest.approx(60, abs=2)
    assert found.front_to_back == pytest.approx(20, abs=0.2)


def test_no_figure_is_given_that_the_readings_do_not_show():
    assert figures([(at, math.sin(at)) for at in range(360)]) == Figures()
    assert figures([(at, lobe(at, 90)) for at in range(180)]).front_to_back is None
    assert figures([(at, lobe(at, 0)) for at in range(180)]).beamwidth is None


def test_the_four_squares_nulls_lobes_and_ratios():
    field = [(at, max(four_square_field(at - 45), 0.003)) for at in range(360)]
    found = figures([(at, 20 * math.log10(each)) for at, each in field])
    assert found.front_to_back == pytest.approx(25.2, abs=0.3)
    assert found.front_to_side == found.front_to_rear == pytest.approx(12.6, abs=0.3)
    assert [at for at, _ in found.nulls] == pytest.approx([180, 270], abs=3)
    assert found.side_lobes == [pytest.approx((225, -25.2), abs=0.5)]


@given(st.dictionaries(st.integers(0, 359), st.floats(-100, 100), max_size=60))
def test_any_readings_give_finite_figures(points):
    json.dumps(vars(figures(sorted(points.items()))), allow_nan=False)
