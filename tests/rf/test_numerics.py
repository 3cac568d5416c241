"""Each routine against scipy's."""

import numpy as np
import pytest
from scipy import ndimage, signal, special

from stationd.rf.numerics import blurred, peak_flanks, student_t


def walks():
    """Of any length, and every other one in whole steps, which makes flat tops and equal peaks."""
    rng = np.random.default_rng(0)
    for length in [*range(1, 20), *range(20, 400, 7)]:
        walk = 2 * rng.standard_normal(length).cumsum()
        yield walk.round() if length % 2 else walk


def test_a_gaussian_average():
    for walk in walks():
        expected = ndimage.gaussian_filter1d(walk, 2, mode="nearest")
        assert blurred(walk, 2) == pytest.approx(expected, abs=1e-12)


def test_the_flanks_of_peaks():
    for walk in walks():
        tops, shape = signal.find_peaks(walk, prominence=3)
        depths = np.minimum(shape["prominences"] / 2, 8), shape["left_bases"], shape["right_bases"]
        expected = np.transpose(signal.peak_widths(walk, tops, 1, depths)[2:])
        assert np.reshape([*peak_flanks(walk, 3, 8)], (-1, 2)) == pytest.approx(expected, abs=1e-9)


def test_students_t():
    for freedom in [*range(1, 100), 2016]:
        assert student_t(0.95, freedom) == pytest.approx(special.stdtrit(freedom, 0.975))
