"""Bearings are degrees, true and clockwise."""

import cmath
import math
import re
from collections.abc import Iterable

import maidenhead
from geographiclib.geodesic import Geodesic

_LOCATOR = re.compile(r"[A-R]{2}[0-9]{2}(?:[A-X]{2}(?:[0-9]{2})?)?", re.IGNORECASE | re.ASCII)


def turn_between(start: float, end: float) -> float:
    """The shorter way round, from -180 to 180, clockwise positive."""
    return (end - start + 180) % 360 - 180


def rounded(bearing: float, digits: int = 1) -> float:
    """For showing: 359.99 is 0."""
    return round(bearing % 360, digits) % 360


def mean_bearing(bearings: Iterable[float]) -> float:
    total = sum(cmath.rect(1, math.radians(bearing)) for bearing in bearings)
    return math.degrees(cmath.phase(total)) % 360


def is_locator(text: str) -> bool:
    return _LOCATOR.fullmatch(text) is not None


def bearing_between(here: str, there: str) -> float | None:
    """The short path between the centres of two Maidenhead squares. None if they are one."""
    start = maidenhead.to_location(here, center=True)
    end = maidenhead.to_location(there, center=True)
    return None if start == end else float(Geodesic.WGS84.Inverse(*start, *end)["azi1"] % 360)
