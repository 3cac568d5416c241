"""Bearings and positions on the earth. A bearing is in degrees, true and clockwise."""

import cmath
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import maidenhead
from geographiclib.geodesic import Geodesic

_LOCATOR = re.compile(r"[A-R]{2}[0-9]{2}(?:[A-X]{2}(?:[0-9]{2})?)?", re.IGNORECASE | re.ASCII)
_DEGREES = r"\d{1,3}(?:\.\d+)?"
_LETTERED = re.compile(rf"({_DEGREES}) ?([NS])[ ,]*({_DEGREES}) ?([EW])")
_SIGNED = re.compile(rf"([+-]?{_DEGREES})( ?, ?| )([+-]?{_DEGREES})")


class Coordinates(NamedTuple):
    latitude: float
    longitude: float  # east is positive

    def __str__(self) -> str:
        north, east = self
        return f"{abs(north):g}{'NS'[north < 0]} {abs(east):g}{'EW'[east < 0]}"

    @property
    def is_on_earth(self) -> bool:
        return abs(self.latitude) <= 90 and abs(self.longitude) <= 180


def turn_between(start: float, end: float) -> float:
    """Return the shorter turn between two bearings, from -180 to 180, clockwise positive."""
    return (end - start + 180) % 360 - 180


def rounded(bearing: float, digits: int = 1) -> float:
    """Round a bearing for display, so that 359.99 becomes 0."""
    return round(bearing % 360, digits) % 360


def mean_bearing(bearings: Iterable[float]) -> float:
    total = sum(cmath.rect(1, math.radians(bearing)) for bearing in bearings)
    return math.degrees(cmath.phase(total)) % 360


def is_locator(text: str) -> bool:
    return _LOCATOR.fullmatch(text) is not None


def centre_of(locator: str) -> Coordinates:
    return Coordinates(*maidenhead.to_location(locator, center=True))


def read_coordinates(text: str) -> Coordinates | None:
    """Parse "60.2, -24.9" or "60.2N 24.9W". Other text gives None, and a near miss a ValueError."""
    plain = " ".join(text.upper().replace("°", "").replace("\u2212", "-").split())
    if found := _LETTERED.fullmatch(plain):
        north, east = (-1 if found[2] == "S" else 1), (-1 if found[4] == "W" else 1)
        position = Coordinates(north * float(found[1]), east * float(found[3]))
    elif found := _SIGNED.fullmatch(plain):
        position = Coordinates(float(found[1]), float(found[3]))
        # 45,5 is how much of the world writes 45.5, and 45 5 may be a slip of the thumb.
        if re.fullmatch(r"\d+[ ,]\d+", plain):
            raise ValueError(f"{plain!r} is unclear; write a bearing like 45.5, or 45N 5E")
    else:
        return None
    if not position.is_on_earth:
        raise ValueError(f"{plain!r} should be a latitude up to 90, then a longitude up to 180")
    return position


def bearing_between(here: str, there: str | Coordinates) -> float | None:
    """Return the short-path bearing from a Maidenhead square's centre, or None at no distance."""
    start, end = centre_of(here), centre_of(there) if isinstance(there, str) else there
    return None if start == end else float(Geodesic.WGS84.Inverse(*start, *end)["azi1"] % 360)


def distance_km(here: str, there: Coordinates) -> float:
    return float(Geodesic.WGS84.Inverse(*centre_of(here), *there)["s12"] / 1000)
