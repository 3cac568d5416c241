import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.rf.geo.bearings import bearing_between, turn_between
from stationd.rf.geo.travel import Travel

travels = st.builds(
    Travel,
    low=st.just(0),
    high=st.integers(90, 450),
    offset=st.floats(-360, 360),
    scale=st.floats(0.5, 2),
)


@given(travels, st.floats(0, 360))
def test_every_position_offered_is_legal_and_faces_the_bearing(travel, bearing):
    for position in travel.positions_for(bearing):
        assert travel.low <= position <= travel.high
        assert turn_between(travel.bearing_at(position), bearing) == pytest.approx(0, abs=1e-6)


@given(travels, st.floats(0, 450))
def test_a_full_turn_covers_all_it_can_within_the_limits(travel, start):
    first, last = sorted(travel.full_turn(start))
    assert travel.low - 1e-9 <= first < last <= travel.high + 1e-9
    assert last - first == pytest.approx(min(360 / travel.scale, travel.high - travel.low))


def test_bearings_between_locators():
    assert bearing_between("JJ00", "JO00") == pytest.approx(0)
    assert bearing_between("FN31pr", "IO91wm") == pytest.approx(52.2, abs=0.3)
    assert bearing_between("DM05", "dm05") is None
