import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft7Validator

from drivers import DRIVERS
from stationd import examples
from stationd.config import TABLES
from stationd.config.loader import ConfigError, parse_config
from tests.support.cli import invoke
from tests.support.station import document

SCHEMA = json.loads(invoke("schema").stdout)
VALIDATOR = Draft7Validator(SCHEMA)


def test_it_is_a_schema_of_every_section_and_driver():
    Draft7Validator.check_schema(SCHEMA)
    sections = SCHEMA["properties"]
    assert sections.keys() == {*TABLES}, "give Config a field that has the section's name"
    assert all(sections.values())
    drivers = sections["devices"]["additionalProperties"]["properties"]["driver"]["enum"]
    assert {*drivers} >= {*DRIVERS, "relay_tuner"}


@pytest.mark.parametrize("name", examples.summaries())
def test_every_example_fits(name):
    VALIDATOR.validate(document(name))


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("antenas", {}, "'antenas' was unexpected"),
        ("station.alow_transmit", True, "'alow_transmit' was unexpected"),
        ("station.allow_transmit", "yes", "'boolean'"),
        ("station.inhibit", "box_c", "does not match"),
        ("mqtt.port", 70000, "65535"),
        ("places.Home", 400, "360"),
        ("schedule", [{"at": "12:00"}], "'send' is a required"),
        ("devices.north.driver", "gs232", "is not one of"),
        ("devices.north.driver", None, "'driver' is a required"),
        ("devices.north.channels", 8, "'channels' was unexpected"),
        ("devices.north.travel", [0, 45, 5], "too long"),
        ("antennas.quad.rotator", None, "'rotator' is a required"),
        ("antennas.larae.towers.0.delay", [], "'delay' was unexpected"),
        ("antennas.station", {"kind": "fixed"}, "should not be valid"),
        ("antennas.a/b", {"kind": "fixed"}, "does not match"),
    ],
)
def test_a_fault_is_marked_once(key, value, words):
    (error,) = VALIDATOR.iter_errors(document("demo", {key: value}))
    assert words in error.message


_KEYS = [
    *("station.state_dir", "station.inhibit", "places.Süd", "antennas.Süd"),
    *("devices.north.travel", "devices.north.park", "devices.rig.tune_mode"),
    *("antennas.larae.spacing_m", "antennas.quad.bands", "antennas.foursquare.park"),
]
_VALUES = [0, 90.5, "fm", "ne", "box_c.07", "KP20", ["80 M"], [10, 200.5], {"kind": "fixed"}]


@given(st.sampled_from(_KEYS), st.sampled_from(_VALUES))
def test_it_refuses_nothing_that_check_passes(key, value):
    tables = document("demo", {key: value})
    with suppress(ConfigError):
        parse_config(tables)
        VALIDATOR.validate(tables)
