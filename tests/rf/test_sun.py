from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest

from stationd.rf.geo.bearings import Coordinates
from stationd.rf.geo.sun import horizon_crossing


@pytest.mark.parametrize(
    ("where", "rising", "almanac"),
    [
        ((51.51, -0.13), True, "2025-06-21 03:43"),  # London
        ((51.51, -0.13), False, "2025-06-21 20:21"),
        ((-33.87, 151.21), True, "2025-06-20 21:00"),  # Sydney, on the UTC day before
        ((34.05, -118.24), False, "2025-06-22 03:08"),  # Los Angeles, on the day after
        ((64.15, -21.94), False, "2025-06-22 00:04"),  # Reykjavik
    ],
)
def test_midsummer_agrees_with_the_almanac(where, rising, almanac):
    found = horizon_crossing(Coordinates(*where), date(2025, 6, 21), rising=rising)
    assert abs(found - datetime.fromisoformat(almanac).replace(tzinfo=UTC)) < timedelta(seconds=90)


def test_no_day_is_lost_or_doubled_where_sunrise_drifts_across_midnight_utc():
    days = [date(2025, 1, 1) + timedelta(days=n) for n in range(365)]
    rises = [horizon_crossing(Coordinates(23.8, 90.4), day, rising=True) for day in days]
    assert {rise.hour for rise in rises} == {23, 0}
    assert {round((b - a) / timedelta(hours=1)) for a, b in pairwise(rises)} == {24}


@pytest.mark.parametrize("month", [6, 12])
def test_there_is_none_in_polar_day_or_night(month):
    assert horizon_crossing(Coordinates(69.65, 18.96), date(2025, month, 21), rising=True) is None
