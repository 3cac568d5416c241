"""Sunrise and sunset."""

from datetime import date, datetime, timedelta

from astral import Observer, sun

from stationd.rf.geo.bearings import Coordinates

_HORIZON = -0.833  # of the sun's centre, when refraction shows its upper edge
_PRECISION = timedelta(seconds=2)


def horizon_crossing(where: Coordinates, day: date, *, rising: bool) -> datetime | None:
    """Return a local day's sunrise or sunset in UTC, or None in polar day and night.

    The result may fall on another UTC date.

    astral's own sunrise() loses a day wherever sunrise drifts across 00:00 UTC, so this searches
    the sun's elevation between noon and midnight instead.
    """
    observer = Observer(*where)

    def is_up(moment: datetime) -> bool:
        return sun.elevation(observer, moment, with_refraction=False) > _HORIZON

    light = sun.noon(observer, day)
    dark = light + timedelta(hours=-12 if rising else 12)
    if is_up(dark) or not is_up(light):
        return None
    while abs(light - dark) > _PRECISION:
        middle = dark + (light - dark) / 2
        light, dark = (middle, dark) if is_up(middle) else (light, middle)
    return light
