import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from simulators.world import loads
from stationd.rf.matching.band_plan import plan_band
from stationd.rf.matching.chart import reflection_of
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.ideal_match import ideal_networks
from stationd.rf.matching.lnetwork import Bank, Banks, Setting
from stationd.rf.matching.swr_curve import figures_of

SMALL = Banks(Bank((0.3, 0.6, 1.2, 2.4)), Bank((100, 200, 400, 800)))


@pytest.mark.parametrize(("load", "xl", "xc"), [(200, 86.6, 115.5), (96 + 121j, 99.6, 76.4)])
def test_the_handbook_networks(load, xl, xc):
    first = ideal_networks(complex(load))[0]
    assert first.side == "load"
    assert (first.series_ohms, 1 / first.shunt_siemens) == pytest.approx((xl, xc), abs=0.06)


@given(st.floats(1, 3000), st.floats(-2000, 2000))
def test_scikit_rf_agrees_that_every_network_matches(resistance, reactance):
    load = complex(resistance, reactance)
    line = skrf.media.DefinedGammaZ0(skrf.Frequency(7, 7, 1, "MHz"), z0=50)
    networks = ideal_networks(load)
    assert networks or load == pytest.approx(50, abs=0.01)
    for network in networks:
        series = line.resistor(1j * network.series_ohms)
        shunt = line.shunt_capacitor(network.shunt_siemens / (2e6 * np.pi * 7) or 1e-30)
        chain = series**shunt if network.side == "load" else shunt**series
        assert (chain ** line.load(reflection_of(load))).s_mag[0, 0, 0] < 1e-3


@pytest.fixture(scope="module")
def dipole():
    """Its frequencies and reflections, and at each the SWR of every setting and of bypass."""
    mhz = np.linspace(3.5, 4, 26)
    gammas = reflection_of(np.array([loads.dipole_80m(each, 40) for each in mhz]))
    every = [None, *(Setting(n % 16, n // 16 % 16, SMALL.sides[n // 256]) for n in range(512))]
    swrs = [
        {each: loads.swr(abs(circuit.typical_reflection(gamma, each))) for each in every}
        for circuit, gamma in zip((Circuit(SMALL, at) for at in mhz), gammas, strict=True)
    ]
    return mhz, gammas, swrs


@pytest.mark.parametrize("limit", [1.7, 2, 2.5, 3.5])
def test_no_plan_has_fewer_settings(dipole, limit):
    mhz, gammas, swrs = dipole
    fewest = [0] + [99] * 25  # to cover that many steps
    for last in range(1, 26):
        candidates = swrs[last].keys()
        for first in range(last, -1, -1):
            candidates = [each for each in candidates if swrs[first][each] <= limit]
            if candidates and first < last:
                fewest[last] = min(fewest[last], fewest[first] + (None not in candidates))
    plan = plan_band(SMALL, mhz, gammas, limit)
    assert plan.setting_count == fewest[-1]
    assert max(each.worst_swr for each in plan.segments) <= limit


def test_a_plan_says_where_no_setting_holds():
    mhz = np.linspace(3.5, 4, 51)
    gammas = reflection_of(np.where(mhz < 3.7, 3000 + 0j, 100))
    first, *rest = plan_band(SMALL, mhz, gammas, 1.5).segments
    assert (first.holds, first.to_mhz) == (False, 3.7) and all(each.holds for each in rest)


@pytest.mark.parametrize("seed", range(10))
def test_noise_on_a_slope_is_no_resonance(seed):
    mhz = np.linspace(3.5, 4, 401)
    swr = 7.2 - (mhz - 3.5) + np.random.default_rng(seed).normal(0, 0.08, 401)
    assert figures_of(list(zip(mhz, swr, strict=True)))["resonance_mhz"] is None


@pytest.mark.parametrize("count", [5, 21, 101])
def test_noise_on_a_dummy_load_is_no_resonance(count):
    mhz = np.linspace(3.5, 4, count)
    for seed in range(10):
        swr = np.random.default_rng(seed).normal(1.08, 0.005, count)
        assert figures_of(list(zip(mhz, swr, strict=True)))["dip_mhz"] is None
