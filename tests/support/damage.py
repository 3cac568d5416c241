"""For property tests: good input, spoilt as a noisy line or a hasty hand would spoil it."""

import re
from functools import reduce
from typing import NamedTuple

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

# What means something to one parser or another.
PIECES = [
    *"0159-+.,;:=#/\\\"'<>[]{}&?e \t\r\n\0",
    *("nan", "inf", "1e999", "-1e999", "e-999", "e308", "9" * 20, "9" * 400, "[" * 2000),
]
_TYPED = [*PIECES, *"°²٣\u2212\xa0\ufeffİßØ", "9" * 5000, "true", "null", "&#", "\\ud800"]
_ON_A_WIRE = [each.encode() for each in PIECES] + [bytes([n]) for n in b"\1\2\x80\xa5\xfd\xfe\xff"]
_ODD_NUMBERS = ["", "0", "-1", "0.0", "65536", "1e308", "1e999", "-1e999", "1e-320", "nan"]
_ODD_NUMBERS += ["9" * 20, "9" * 400]
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"


class Splice(NamedTuple):
    at: int
    cut: int
    put: str | bytes

    def __call__(self, good):
        at = self.at % (len(good) + 1)
        return good[:at] + self.put + good[at + self.cut :]


class Renumber(NamedTuple):
    """It leaves the form sound, and so gets further into a parser."""

    which: int
    put: str | bytes

    def __call__(self, good):
        numbers = list(re.finditer(_NUMBER if isinstance(good, str) else _NUMBER.encode(), good))
        if not numbers:
            return good
        start, end = numbers[self.which % len(numbers)].span()
        return good[:start] + self.put + good[end:]


def spoil(good, edits):
    return reduce(lambda data, edit: edit(data), edits, good)


def _edits(pieces, numbers):
    places, cuts = st.integers(0, 9999), st.sampled_from([0, 1, 1, 2, 3, 8, 100_000])
    splices = st.builds(Splice, places, cuts, pieces)
    return st.lists(
        splices | st.builds(Renumber, places, st.sampled_from(numbers)), min_size=1, max_size=3
    )


line_noise = _edits(
    st.sampled_from(_ON_A_WIRE) | st.binary(max_size=8), [each.encode() for each in _ODD_NUMBERS]
)
slips = _edits(st.sampled_from(_TYPED) | st.text(max_size=4), _ODD_NUMBERS)


def mistyped(*samples):
    return st.builds(spoil, st.sampled_from(samples), slips)


def examples(share):
    """A share of the profile's examples, so that a longer profile lengthens this test too.

    The examples share the test's fixtures.
    """
    return settings(
        max_examples=round(share * settings.default.max_examples),
        suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
    )
