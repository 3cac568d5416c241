"""The world is the judge of every other test, so it is checked against published values."""

import math
import random

import pytest

from simulators.world import loads
from simulators.world.antennas import beam_field, four_square_field
from simulators.world.rotator import Rotator
from tests.support.virtual_time import elapse


def db(field, reference):
    return 20 * math.log10(field / reference)


@pytest.mark.parametrize(("mhz", "impedance"), [(3.5, 94.9 + 121.1j), (3.75, 53.9 + 17j)])
def test_the_dipole_through_75_feet(mhz, impedance):
    assert loads.dipole_80m(mhz) == pytest.approx(impedance, abs=0.1)


@pytest.mark.parametrize(
    ("mhz", "feet", "swr"), [(4.0, 75, 5.17), (3.66, 40, 1.9), (3.81, 40, 1.99)]
)
def test_the_dipoles_swr(mhz, feet, swr):
    assert loads.swr(loads.reflection(loads.dipole_80m(mhz, feet))) == pytest.approx(swr, abs=0.01)


def test_the_four_square():
    front = four_square_field(0)
    assert db(four_square_field(180), front) == pytest.approx(-25.2, abs=0.1)
    assert db(four_square_field(90), front) == pytest.approx(-12.6, abs=0.1)
    assert four_square_field(135) == pytest.approx(0, abs=1e-9)


def test_the_beam():
    assert db(beam_field(0), 1) == pytest.approx(7.25)
    assert db(beam_field(35), beam_field(0)) == pytest.approx(-3, abs=0.02)
    assert db(beam_field(180), beam_field(0)) == pytest.approx(-25)
    assert db(beam_field(90), beam_field(0)) < -30


async def test_a_rotator_starts_late_coasts_and_meets_its_end_stop():
    rotator = Rotator(random.Random(0), speed=6, start_delay_s=0.3)
    rotator.drive_to(400)
    await elapse(0.29)
    assert rotator.position == 0
    await elapse(10.01)
    assert rotator.position == pytest.approx(60, rel=0.03)

    rotator.stop()
    cut_at = rotator.position
    await elapse(1)
    assert rotator.position == pytest.approx(cut_at + rotator.coast_degrees)

    rotator.drive_to(400)
    rotator.drive_to(0)
    assert (rotator.end_stop_strikes, rotator.hard_reversals) == (2, 1)


@pytest.mark.parametrize(("key_after_s", "is_hot"), [(0, True), (0.01, True), (0.02, False)])
async def test_rf_on_a_travelling_contact_is_a_hot_switch(start, key_after_s, is_hot):
    station = await start(boot=False)
    station.hot_switches_expected = is_hot
    station.world.boards["box_c"].drive(1, True)
    await elapse(key_after_s)
    station.key()
    assert [each.relay for each in station.world.hot_switches] == ["box_c.1"] * is_hot


async def test_the_radio_folds_back_and_obeys_inhibit(start):
    station = await start(boot=False)
    station.key()
    assert station.radio.forward_w(0.2) == 100
    assert station.radio.forward_w(0.9) < 10

    station.world.boards["box_c"].drive(8, True)
    await elapse(0.02)
    assert station.radio.forward_w(0.2) == 0


async def test_the_s_meter_lags_behind_the_real_pattern(start):
    station = await start("four-square", boot=False)
    station.world.signal.bearing = 45
    await elapse(5)
    front = station.radio.read_s_meter()

    station.world.boards["box"].drive(2, True)
    await elapse(0.1)
    assert front - 20 < station.radio.read_s_meter() < front
    await elapse(5)
    assert station.radio.read_s_meter() == pytest.approx(front - 25, abs=1)
