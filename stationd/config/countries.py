"""Finds a country by its name, or by a callsign."""

import re
import unicodedata

from stationd.config.cty import Country, CountryFile
from stationd.core.failure import Code, Failure

_FORMAL_WORDS = {
    "the",
    "of",
    "fed",
    "rep",
    "republic",
    "kingdom",
    "city",
    "is",
    "island",
    "islands",
}
_SHORT_WORDS = {"and": "", "saint": "st"}
# By main prefix, since cty.dat's own names change from one edition to the next.
_COMMON_NAMES = {
    "K": ("USA", "US", "United States"),
    "G": ("UK", "United Kingdom", "Great Britain", "Britain"),
    "HL": ("South Korea",),
    "P5": ("North Korea",),
    "OK": ("Czechia",),
    "OM": ("Slovakia",),
    "PA": ("Holland",),
    "A6": ("UAE",),
    "TU": ("Ivory Coast",),
}

_CALL = re.compile(r"(?P<prefix>\d?[A-Z]{1,2}|[A-Z]\d)\d(?P<suffix>[A-Z\d]{0,8}[A-Z])?", re.ASCII)
_US_PREFIX = re.compile(r"A[A-L]|[KNW][A-Z]?")
_NOT_PLACES = {"P", "M", "A", "B", "R", "QRP", "QRPP", "LH", "LGT", "AG", "AE"}
_UNDER_WAY = {"MM": "at sea", "AM": "in the air"}


def folded(name: str) -> str:
    """Without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    bare = "".join(each for each in letters if not unicodedata.combining(each) and each != ".")
    words = (_SHORT_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", bare))
    return " ".join(filter(None, words))


def informal(name: str) -> str:
    """Fed. Rep. of Germany is germany."""
    return " ".join(word for word in folded(name).split() if word not in _FORMAL_WORDS)


class Countries:
    def __init__(self, file: CountryFile) -> None:
        self._prefixes, self._calls = file.prefixes, file.calls
        self.names = [country.name for country in file.countries]
        self._named: dict[str, list[Country]] = {}
        for country in file.countries:
            self._named.setdefault(informal(country.name), []).append(country)
        for country in file.countries:
            for name in (country.name, *_COMMON_NAMES.get(country.prefix, ())):
                self._named[folded(name)] = [country]

    def called(self, name: str) -> Country | None:
        """Only a whole name counts: Africa is not South Africa."""
        found = self._named.get(folded(name)) or self._named.get(informal(name), [])
        return found[0] if len(found) == 1 else None

    def of_call(self, text: str) -> Country | None:
        """Where a callsign or prefix is operating from."""
        parts = text.upper().replace("Ø", "0").split("/")
        if _CALL.fullmatch(parts[0]) and (where := _UNDER_WAY.get(parts[-1])):
            raise Failure(Code.BAD_ARGUMENT, f"{text} is {where}; give its locator or position")
        while "/".join(parts) not in self._calls and len(parts) > 1 and parts[-1] in _NOT_PLACES:
            parts.pop()
        if listed := self._calls.get("/".join(parts)):
            return listed
        if len(parts) == 1:
            return self._by_prefix(parts[0])
        return self._away_from_home(*parts) if len(parts) == 2 else None

    def _away_from_home(self, first: str, second: str) -> Country | None:
        call = _CALL.fullmatch(first)
        if call and re.fullmatch("[0-9]", second):
            # KH6ABC/4 is in the fourth call area of the mainland, not on KH4.
            prefix = "W" if _US_PREFIX.fullmatch(call["prefix"]) else call["prefix"]
            return self._by_prefix(prefix + second)
        where, home = sorted((first, second), key=lambda p: (p not in self._prefixes, len(p)))
        return self._by_prefix(where) if _CALL.fullmatch(home) else None

    def _by_prefix(self, text: str) -> Country | None:
        call = _CALL.fullmatch(text)
        if call is None:
            return self._prefixes.get(text)  # so that Finlnd is not a call in France
        if text.startswith("KG4") and len(call["suffix"] or "") in (1, 3):
            text = "K"  # only those with two letters are at Guantanamo Bay
        starts = (text[:length] for length in range(len(text), 0, -1))
        return next((self._prefixes[each] for each in starts if each in self._prefixes), None)
