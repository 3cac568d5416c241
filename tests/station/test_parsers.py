"""Properties of the readers of commands, places and tables."""

import json
import shlex
from contextlib import suppress

import maidenhead
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.config.cty import read_cty
from stationd.core.failure import Failure
from stationd.core.payload import read_payload, read_words
from stationd.core.tables import Table
from stationd.features.steering.aim import aim_at
from stationd.rf.geo.bearings import centre_of, is_locator, read_coordinates
from tests.station.test_places import CTY
from tests.support.damage import PIECES, examples, mistyped
from tests.support.sheets import refusal, sheet, styles

scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6)
odd_values = st.sampled_from([*PIECES, "\ud800", 10**400, 1e308, -1, 0, [], {}, [[]], [{}]])
latitudes = st.integers(-89_999, 89_999).map(lambda n: n / 1000)
longitudes = st.integers(-179_999, 179_999).map(lambda n: n / 1000)
keys = st.text("abc_", min_size=1, max_size=3)


@examples(0.5)
@given(
    st.integers() | st.text(max_size=9), st.dictionaries(keys, scalars, max_size=3), st.booleans()
)
def test_a_command_is_read_as_it_was_written(command_id, arguments, is_escaped):
    data = json.dumps({"id": command_id, **arguments}, ensure_ascii=is_escaped).encode()
    payload = read_payload(data)
    assert repr((payload.id, payload.arguments)) == repr((command_id, arguments))


@examples(0.5)
@given(mistyped('{"id": 7, "bearing": 45.5, "long_path": true}', '"Finland"', "45"))
def test_a_spoilt_command_can_be_answered(text):
    payload = read_payload(text.encode())
    assert json.dumps(payload.id, allow_nan=False)
    assert not (payload.fault and (payload.arguments or payload.bare))


@examples(0.5)
@given(st.dictionaries(keys, st.text(max_size=6), max_size=3), st.lists(keys, max_size=2))
def test_words_are_read_as_they_were_typed(arguments, bare):
    line = shlex.join([*bare, *map("=".join, arguments.items())])
    payload = read_words(shlex.split(line))
    assert (payload.arguments, payload.bare) == (arguments, " ".join(bare) or None)


@examples(0.5)
@given(mistyped("45 long_path=true", "to=New York", "a=1 b=2"))
def test_spoilt_words_are_all_kept_or_refused(line):
    with refusal():
        payload = read_words(line.split())
        assert len(payload.arguments) + len((payload.bare or "").split()) == len(line.split())


@examples(0.25)
@given(odd_values | scalars)
def test_any_argument_of_any_verb_gives_a_plan_or_a_failure(demo, value):
    for verb in demo.commands.verbs:
        targets = demo.station.targets.items()
        name = next((name for name, each in targets if isinstance(each, verb.target)), "")
        for body in (
            str(value),
            {str(value): 1},
            *({key: value} for key in verb.arguments.model_fields),
        ):
            with suppress(Failure):
                assert demo.commands.plan(name, verb.name, read_payload(json.dumps(body).encode()))


@pytest.fixture
async def with_countries(start, tmp_path):
    (tmp_path / "cty.dat").write_text(CTY)
    changes = {"station.cty_file": str(tmp_path / "cty.dat"), "station.locator": "DM05"}
    return (await start("four-square", changes | {"places.Home": "KP20"})).station


@given(
    mistyped(
        "45.5", "60.2N 24.9E", "-33.9, 151.2", "KP20le", "OH2AB/P", "W6/OH2AB", "Italy", "home"
    )
)
@examples(1)
def test_any_place_gives_a_bearing_or_a_failure(with_countries, text):
    with suppress(Failure):
        aim = aim_at(with_countries, text)
        assert 0 <= aim.bearing <= 360 and 0 <= (aim.distance_km or 0) <= 20_040


@examples(0.3)
@given(
    st.sampled_from([("OH2", "Finland"), ("OH0", "Aland Islands"), ("IT9", "Sicily")]),
    st.text("ABKXZ", min_size=1, max_size=3),
    st.sampled_from(["{}{}", "{}{}/P", "{}/DL1{}", "DL1{1}/{0}"]),
)
def test_a_callsign_is_placed_by_its_prefix(with_countries, place, suffix, form):
    prefix, country = place
    call = form.format(prefix, suffix)
    assert (
        aim_at(with_countries, call).place == aim_at(with_countries, call.lower()).place == country
    )


@examples(0.5)
@given(latitudes, longitudes)
def test_a_position_is_read_as_it_was_written(north, east):
    lettered = f"{abs(north)}°{'NS'[north < 0]}, {abs(east)}°{'EW'[east < 0]}"
    for text in (lettered, lettered.lower(), f"{north}, {east}", f"{north:+} {east:+}"):
        assert read_coordinates(text) == (north, east)
    locator = maidenhead.to_maiden(north, east)
    assert is_locator(locator) and centre_of(locator) == pytest.approx((north, east), abs=0.042)


@examples(0.5)
@given(mistyped(CTY))
def test_a_spoilt_country_file_gives_places_on_earth_or_a_reason(tmp_path, text):
    (tmp_path / "cty.dat").write_bytes(text.encode())
    with refusal():
        file = read_cty(tmp_path / "cty.dat")
        places = [*file.countries, *file.prefixes.values(), *file.calls.values()]
        assert places and all(each.centre.is_on_earth for each in places)


@examples(0.3)
@given(
    latitudes,
    longitudes,
    st.lists(st.text("AKZ019", min_size=1, max_size=4), min_size=1, max_size=4),
)
def test_a_country_is_read_as_it_was_written(tmp_path, north, east, prefixes):
    aliases = ",\n    ".join(f"{each}(5)[8],={each}/P" for each in prefixes)
    (tmp_path / "cty.dat").write_text(
        f"Erewhon: 05: 08: NA: {north}: {-east}: 5.0: K:\n {aliases};"
    )
    file = read_cty(tmp_path / "cty.dat")
    assert [(each.name, each.centre) for each in file.countries] == [("Erewhon", (north, east))]
    assert ({*file.prefixes}, {*file.calls}) == ({*prefixes}, {f"{each}/P" for each in prefixes})


numbers = st.floats(-1e9, 1e9) | st.integers(-99_999, 99_999).map(lambda n: n / 1000)


@examples(0.5)
@given(st.lists(st.tuples(numbers, numbers), min_size=1, max_size=3), styles)
def test_a_table_is_read_as_it_was_written(rows, style):
    table = Table(sheet([("a", "b"), *rows], style))
    assert [tuple(map(table.number_in, row.cells)) for row in table.rows[1:]] == rows
