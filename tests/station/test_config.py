import codecs
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.config.loader import ConfigError, load_config, parse_config
from stationd.examples import example
from tests.support.station import document

EXAMPLES = sorted(path.stem for path in example("demo").parent.glob("*.toml"))


def faults(changes, name="demo"):
    with pytest.raises(ConfigError) as caught:
        parse_config(document(name, changes))
    return {fault.key: fault.problem for fault in caught.value.faults}


@pytest.mark.parametrize("name", EXAMPLES)
async def test_every_example_runs_as_it_stands_and_starting_moves_nothing(start, name):
    station = await start(name)
    assert all(state.get("online", True) for state in station.station.states.values())
    await station.shut_down()
    if name == "common":  # found grounded, so its radio is inhibited
        assert [station.world.operations.pop().relay] == ["shack.1"]
    assert station.nothing_moved()


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("station.alow_transmit", True, "did you mean 'allow_transmit'"),
        ("station.allow_transmit", "yes", "true or false"),
        ("station.locator", "ZZ99", "Maidenhead"),
        ("station.radio", "atu", "is a tuner, not a radio"),
        ("station.inhibit", "box_c.9", "from 1 to 8"),
        ("station.transmit_ranges_mhz", [[26.9, 27.4]], "not inside one amateur band"),
        ("mqtt.port", 70000, "65535"),
        ("mqtt.prefix", "a/#", "topic"),
        ("devices.north.driver", "gs232", "did you mean 'gs232"),
        ("devices.north.port", "localhost:4000", "socket://localhost:4000"),
        ("devices.north.port", "spy:///dev/ttyS0", "device path"),
        ("devices.north.travel", [450, 0], "[low, high]"),
        ("devices.north.travel", [0, 720], "can only count"),
        ("devices.north.speed", float("nan"), "finite"),
        ("devices.box_a.channels", 5, "one of 1, 2, 4, 8"),
        ("devices.rig.port", None, "is required"),
        ("devices.atu.port", "socket://127.0.0.1:4532", "rig has this port"),
        ("antennas.quad.rotator", "towr", "did you mean 'tower'"),
        ("antennas.quad.kind", "rotory", "did you mean 'rotary'"),
        ("antennas.foursquare.park", "up", "no position 'up'"),
        ("antennas.larae.spacing_m", [100, 100, 100], "2 gaps"),
        ("antennas.north", {"kind": "fixed"}, "has this name already"),
        ("antennas.station", {"kind": "fixed"}, "reserved"),
        ("antennas.a/b", {"kind": "fixed"}, "letters, digits"),
        ("antenas", {}, "did you mean 'antennas'"),
    ],
)
def test_a_fault_is_given_with_its_key_and_a_way_out(key, value, words):
    assert words in faults({key: value})[key]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("analyser", {"devices.vna.changeover": None}, "a radio would destroy"),
        ("analyser", {"station.inhibit": None}, "needs station.inhibit"),
        ("analyser", {"devices.vna.changeover": "shack.1"}, "already used"),
        ("analyser", {"devices.atu.port": "socket://127.0.0.1:7000"}, "RTS"),
        ("relay-tuner", {"antennas.dipole.meter": None}, "no bridge of its own"),
        ("relay-tuner", {"devices.atu.load_side": None}, "either load_side"),
        ("relay-tuner", {"devices.atu.load_side": "coils.1"}, "more than once"),
        ("relay-tuner", {"devices.rig.amplifier_standby": "shack.5"}, "from 1 to 4"),
        ("relay-tuner", {"station.inhibit": None}, "needs station.inhibit"),
        ("relay-tuner", {"antennas.dipole.alarm_dump_w": 50}, "go together"),
        ("demo", {"antennas.quad.alarm_swr": 2}, "needs a meter"),
    ],
)
def test_wiring_that_cannot_be_safe_or_cannot_work_is_refused(name, changes, words):
    with pytest.raises(ConfigError, match=words):
        parse_config(document(name, changes))


def test_every_fault_is_found_in_one_pass():
    changes = {
        "station.radio": "rug",
        "devices.north.ofset": 3,
        "antennas.foursquare.positions.1.bearing": 400,
        "antennas.foursquare.positions.2.relays": ["box_x.1"],
        "antennas.larae.takeoff": None,
    }
    assert faults(changes).keys() == {
        "station.radio",
        "devices.north.ofset",
        "antennas.foursquare.positions[2].bearing",
        "antennas.foursquare.positions[3].relays[1]",
        "antennas.larae.takeoff",
    }


def test_the_inhibit_relay_cannot_also_carry_rf():
    assert all("already used" in each for each in faults({"station.inhibit": "box_c.1"}).values())


def test_a_station_that_cannot_read_ptt_must_say_so():
    no_radio = {"station.radio": None, "devices.rig": None}
    assert "unprotected = true" in faults(no_radio, "coax-switch")["station.radio"]


def test_a_password_is_never_quoted():
    assert "12345" not in str(faults({"mqtt": {"host": "h", "username": "u", "password": 12345}}))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.replace("\n", "\r").encode("cp1252"),
    ],
)
def test_a_file_as_notepad_saves_it_reads_like_a_clean_one(save, tmp_path):
    path = tmp_path / "station.toml"
    path.write_bytes(save(example("coax-switch").read_text().replace("Africa", "Süd")))
    changes = {"antennas.arrays.positions.1.name": "Süd"}
    assert load_config(path) == parse_config(document("coax-switch", changes))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[station]\nlocator = \u201cDM05\u201d".encode(), 'line 2: .* straight "quotes"'),
        (b"[station]\ntune_power_w = 7,5", "line 2: .* with a point"),
        (b'[station]\nstate_dir = "C:\\Users\\me"', "single quotes"),
        (b"\x89PNG\0\0\x81", "not a text file"),
        (b"", "there are none"),
        (b"a = " + b"[" * 5000, "not valid TOML"),
    ],
)
def test_an_unreadable_file_is_explained(content, words, tmp_path):
    (tmp_path / "station.toml").write_bytes(content)
    with pytest.raises(ConfigError, match=words):
        load_config(tmp_path / "station.toml")


def _keys(table, path=""):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        if isinstance(table, dict):
            yield f"{path}{key}"
        if isinstance(value, dict | list):
            yield from _keys(value, f"{path}{key}.")


toml_values = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.sampled_from(list(_keys(document("demo")))), toml_values | st.none())
def test_any_value_anywhere_gives_a_station_or_faults_and_never_a_traceback(key, value):
    with suppress(ConfigError):
        assert parse_config(document("demo", {key: value})).devices


@pytest.mark.parametrize(
    ("example", "changes", "key", "words"),
    [
        (
            "two-radios",
            {"station.inhibit": None},
            "antennas.foursquare.separate_receive",
            "inhibit",
        ),
        (
            "two-radios",
            {"devices.right.ptt_request": None},
            "antennas.foursquare.separate_receive",
            "ptt_request = true on right",
        ),
        (
            "two-radios",
            {"station.unprotected": True},
            "antennas.foursquare.separate_receive",
            "unprotected = false",
        ),
        (
            "two-radios",
            {"devices.right.antennas.doublet": []},
            "devices.right.antennas.doublet",
            "two switches",
        ),
        (
            "two-radios",
            {"devices.right.antennas.dublet": ["switch.8"]},
            "devices.right.antennas.dublet",
            "'doublet'",
        ),
        ("two-radios", {"antennas.doublet.bands": ["81m"]}, "antennas.doublet.bands[1]", "80m"),
        (
            "range",
            {"devices.rig.calibration": [[0, 0], [5, 3], [9, 1]]},
            "devices.rig.calibration",
            "same way",
        ),
        ("range", {"devices.analyser.preset": "ssa3000"}, "devices.analyser.preset", "'ssa3000x'"),
        ("range", {"devices.analyser.preset": None}, "devices.analyser", "preset, or a query"),
        ("range", {"devices.analyser.port": "10.0.0.2"}, "devices.analyser.port", "VISA resource"),
        ("larae", {"antennas.larae.table": "none.csv"}, "antennas.larae.table", "cannot be read"),
        (
            "larae",
            {"antennas.larae.towers.0.states": [{"degrees": 0, "relays": []}]},
            "antennas.larae.towers[1]",
            "not both",
        ),
    ],
)
def test_faults_of_switching_measuring_and_boxes(example, changes, key, words):
    assert words in faults(changes, example)[key]
