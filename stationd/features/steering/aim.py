"""Turns whatever an operator calls a direction into a bearing."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

from stationd.config.countries import folded, informal
from stationd.config.loader import Config
from stationd.core.failure import Code, Failure
from stationd.core.validation import brief
from stationd.rf.geo.bearings import (
    Coordinates,
    bearing_between,
    centre_of,
    distance_km,
    is_locator,
    read_coordinates,
)
from stationd.station.station import Station

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")  # or SE would be Sweden's prefix
_ROUND_THE_WORLD_KM = 40_030
_MOST_SUGGESTIONS = 5


@dataclass(frozen=True)
class Aim:
    bearing: float
    place: str  # what the text was taken for
    distance_km: int | None = None


def aim_at(station: Station, text: str, *, long_path: bool = False) -> Aim:
    """Raises `bad_argument`, with suggestions. It reads no file and asks no device."""
    place, where = _find(station.config, text.strip())
    if not isinstance(where, Coordinates):
        return Aim((where + 180 * long_path) % 360, place)
    here = station.config.station.locator
    if here is None:
        raise _refusal("pointing at a place needs station.locator in the station file")
    bearing, km = bearing_between(here, where), distance_km(here, where)
    if bearing is None:
        raise _refusal(f"{place} is where this station is")
    km = _ROUND_THE_WORLD_KM - km if long_path else km
    return Aim((bearing + 180 * long_path) % 360, place, round(km))


def _find(config: Config, text: str) -> tuple[str, Coordinates | float]:
    if re.fullmatch(r"\d+(\.\d+)?°?", text) and (bearing := float(text.rstrip("°"))) <= 360:
        return f"{bearing:g}°", bearing
    try:
        if position := read_coordinates(text):
            return str(position), position
    except ValueError as error:
        raise _refusal(str(error)) from None
    named = {folded(name): name for name in config.places}
    if name := named.get(folded(text)):
        return name, config.places[name]
    if text.upper() in _COMPASS:
        return f"compass point {text.upper()}", 45 * _COMPASS.index(text.upper())
    if is_locator(text):
        return f"locator {text[:4].upper()}{text[4:].lower()}", centre_of(text)
    countries = config.countries
    if countries and (country := countries.called(text) or countries.of_call(text)):
        return country.name, country.centre
    raise _unknown(config, text)


def _unknown(config: Config, text: str) -> Failure:
    names = [*config.places, *(config.countries.names if config.countries else [])]
    kinds = "a place, locator, callsign or country" if config.countries else "a place or locator"
    problem = f"{brief(text)} is not {kinds} that is known here"
    if likely := _likely(text, names):
        problem += f"; did you mean {' or '.join(map(repr, likely))}?"
    elif config.places:
        problem += f"; [places] has {brief(', '.join(config.places))}"
    if not (likely or config.countries):
        problem += "; callsigns and countries need station.cty_file"
    return _refusal(problem)


def _likely(text: str, names: list[str]) -> list[str]:
    """Names that have these words in them, or else those that are spelt most alike."""
    wanted = informal(text) or folded(text)
    likely = [name for name in names if len(wanted) > 2 and f" {wanted}" in f" {folded(name)}"]
    if not likely:
        spelt = {name: [informal(name), *informal(name).split()] for name in names}
        forms = {form for each in spelt.values() for form in each}
        for close in get_close_matches(wanted, forms, n=2, cutoff=0.75):
            likely += sorted((name for name in names if close in spelt[name]), key=len)
    return list(dict.fromkeys(likely))[:_MOST_SUGGESTIONS]


def _refusal(problem: str) -> Failure:
    return Failure(Code.BAD_ARGUMENT, problem)
