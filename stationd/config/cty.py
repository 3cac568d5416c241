"""Reads cty.dat, the country file that logging programs share."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from stationd.core.text import read_text
from stationd.core.validation import brief
from stationd.rf.geo.bearings import Coordinates

_HEADER_FIELDS = 8
# After the prefix or call: (CQ zone), [ITU zone], {continent}, ~UTC offset~ and <latitude/west>.
_ALIAS = re.compile(
    r"(?P<exact>=?)(?P<call>[A-Z0-9/-]+)"
    r"(?:\(\d+\)|\[\d+\]|\{\w+\}|~[^~]*~|<(?P<latitude>[^/>]*)/(?P<west>[^/>]*)>)*"
)


@dataclass(frozen=True)
class Country:
    name: str
    prefix: str
    centre: Coordinates
    is_region: bool  # marked *: a part of another entry, such as Sicily


@dataclass
class CountryFile:
    countries: list[Country] = field(default_factory=list)
    prefixes: dict[str, Country] = field(default_factory=dict)
    calls: dict[str, Country] = field(default_factory=dict)


def read_cty(path: Path) -> CountryFile:
    """A ValueError says what is wrong, and on which line."""
    file, country = CountryFile(), None
    for number, line in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        try:
            if country is None:
                country = _country(line)
                file.countries.append(country)
            elif ":" in line:
                raise ValueError(f"the prefixes of {country.name} should have ended with ;")
            else:
                _add_aliases(file, country, line.removesuffix(";"))
                country = None if line.endswith(";") else country
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if country:
        raise ValueError(f"is cut short, in the prefixes of {country.name}")
    if not file.countries:
        raise ValueError("has no countries")
    return file


def _country(line: str) -> Country:
    fields = [each.strip() for each in line.removesuffix(":").split(":")]
    if len(fields) != _HEADER_FIELDS or not all(fields):
        raise ValueError(
            f"a country in cty.dat has {_HEADER_FIELDS} fields that end in :, unlike {brief(line)}"
        )
    name, _, _, _, latitude, west, _, prefix = fields
    return Country(name, prefix.lstrip("*"), _position(latitude, west), prefix.startswith("*"))


def _add_aliases(file: CountryFile, country: Country, line: str) -> None:
    for text in filter(None, map(str.strip, line.split(","))):
        alias = _ALIAS.fullmatch(text.upper())
        if alias is None:
            raise ValueError(f"{brief(text)} is neither a prefix nor a callsign")
        place = country
        if alias["latitude"] is not None:
            place = replace(country, centre=_position(alias["latitude"], alias["west"]))
        table = file.calls if alias["exact"] else file.prefixes
        # A region's calls are listed under its country too, and the region says more.
        if country.is_region or alias["call"] not in table:
            table[alias["call"]] = place


def _position(latitude: str, west: str) -> Coordinates:
    try:
        position = Coordinates(float(latitude), -float(west))
    except ValueError:
        position = None
    if not (position and position.is_on_earth):
        raise ValueError(f"{brief(latitude)} and {brief(west)} are not a latitude and longitude")
    return position
