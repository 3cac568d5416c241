"""Properties of the station file, and of the small languages inside its values."""

from contextlib import suppress
from ipaddress import ip_network

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.antennas.steering_table import read_steering_table
from stationd.config.fields import Relay
from stationd.config.loader import ConfigError, load_config, parse_config
from stationd.examples import example, summaries
from tests.support.damage import examples, mistyped, slips, spoil
from tests.support.sheets import refusal, sheet, styles
from tests.support.station import document

LARAE = parse_config(document("larae")).antennas["larae"]
MQTT_BOARD = {"driver": "tasmota", "port": "mqtt://127.0.0.1:1883", "topic": "a/b", "channels": 2}

# Each key whose text has a syntax of its own, with a good value.
SYNTAXES = {
    "station.inhibit": "box.4",
    "station.locator": "JO62qm",
    "station.state_dir": "state/here",
    "mqtt.host": "shack.local",
    "mqtt.prefix": "home/shack",
    "web.host": "::1",
    "programs.host": "127.0.0.1",
    "home_assistant.discovery_prefix": "homeassistant",
    "places.Home": "60.2N 24.9E",
    "devices.rig.port": "rfc2217://127.0.0.1:4532",
    "devices.rig.civ_address": "0xA4",
    "devices.rig.ptt_sense": "wires.cts",
    "devices.plug.port": "mqtts://[::1]:8883",
    "devices.plug.topic": "shed/relays",
    "devices.meter.port": "TCPIP0::127.0.0.1::5025::SOCKET",
    "schedule.0.at": "sunset-30",
    "schedule.1.at": "06:30",
    "schedule.0.send": "foursquare point 'New York' long_path=true",
}


def station(changes):
    tables = {
        "station": {"locator": "DM05"},
        "devices": {
            "rig": {"driver": "icom", "port": "COM3"},
            "box": {"driver": "modbus_rtu", "port": "COM4", "channels": 64},
            "wires": {"driver": "lines", "port": "COM5"},
            "plug": {**MQTT_BOARD},
            "meter": {"driver": "scpi", "port": "GPIB0::1::INSTR", "preset": "u2000"},
        },
        "schedule": [{"at": "12:00", "send": "station stop"} for _ in range(2)],
    }
    for key, value in changes.items():
        *path, last = key.split(".")
        table = tables
        for step in path:
            table = table[int(step)] if step.isdigit() else table.setdefault(step, {})
        table[last] = value
    return parse_config(tables)


def test_the_values_that_are_spoilt_begin_good():
    assert station(SYNTAXES).station.inhibit == Relay("box", 4)


@examples(0.25)
@given(slips)
def test_a_spoilt_value_is_taken_or_its_fault_is_named(edits):
    spoilt = {key: spoil(value, edits) for key, value in SYNTAXES.items()}
    spoilt["programs.allow"] = [spoil("127.0.0.0/24", edits)]
    for key, value in spoilt.items():
        try:
            config = station({key: value})
        except ConfigError as error:
            faults = error.faults
            assert faults and all(each.key and "digits)" not in each.problem for each in faults)
        else:
            assert all(each.line.url for each in config.devices.values())
            assert all(abs(each.at.minutes) < 1440 for each in config.schedule)


def settings_of(name):
    lines = example(name).read_text(encoding="utf-8").splitlines()
    return "\n".join(filter(None, (line.partition("#")[0].strip() for line in lines)))


@examples(1)
@given(mistyped(*map(settings_of, summaries())))
def test_a_spoilt_file_gives_a_station_or_faults(tmp_path, text):
    (tmp_path / "station.toml").write_bytes(text.encode())
    with suppress(ConfigError):
        assert load_config(tmp_path / "station.toml").devices


@examples(0.4)
@given(
    st.integers(1, 64),
    st.times().map(lambda time: time.replace(second=0, microsecond=0)),
    st.integers(-720, 720),
    st.integers(1, 0xDF),
)
def test_values_are_read_as_they_were_written(channel, time, minutes, address):
    config = station(
        {
            "station.inhibit": f"box.{channel}",
            "schedule.0.at": time.strftime("%H:%M"),
            "schedule.1.at": f"Sunrise {minutes:+}",
            "devices.rig.civ_address": f"{address:02x}h",
        }
    )
    assert config.station.inhibit == Relay("box", channel)
    assert [each.at.minutes for each in config.schedule] == [60 * time.hour + time.minute, minutes]
    assert config.devices["rig"].options.civ_address == address


@examples(0.3)
@given(st.integers(2**24, 2**32 - 1), st.integers(8, 32), st.integers(0, 31))
def test_an_allow_list_admits_its_network_and_no_other(address, length, bit):
    network = ip_network((address, length), strict=False)
    programs = station({"programs.host": "0.0.0.0", "programs.allow": [str(network)]}).programs
    neighbour = ".".join(map(str, (address ^ 1 << bit).to_bytes(4)))
    assert programs.admits(neighbour) == (bit < 32 - length)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"locator = 0x{'f' * 5000}", "not valid TOML"),
        (f"locator{'.a' * 2000} = 1", "not valid TOML"),
        (f'inhibit = "box.{"9" * 5000}"', "a relay is written like"),
    ],
    ids=["long", "deep", "relay"],
)
def test_an_absurd_value_is_a_fault_like_any_other(tmp_path, line, words):
    (tmp_path / "station.toml").write_text(f"[station]\n{line}")
    with pytest.raises(ConfigError, match=words):
        load_config(tmp_path / "station.toml")


def steering(folder, text):
    (folder / "table.csv").write_bytes(text.encode())
    return read_steering_table(folder / "table.csv", LARAE.towers, 0)


@examples(0.5)
@given(
    mistyped(
        "bearing,north_delay,south_delay\n0,22.5,337.5\n90,0,0\n",
        "off_line;relays\n0;box_a.1 box_b.4\n45,5;box_a.2\n",
    )
)
def test_a_spoilt_steering_table_gives_real_states_or_a_reason(tmp_path, text):
    with refusal():
        for bearing, states in steering(tmp_path, text).items():
            assert 0 <= bearing < 360
            for tower, state in zip(LARAE.towers, states, strict=True):
                assert 0 <= state < len(tower.state_degrees)


@examples(0.3)
@given(
    st.dictionaries(
        st.integers(0, 3599).map(lambda tenths: tenths / 10),
        st.tuples(st.integers(0, 15), st.just(0), st.integers(0, 15)),
        min_size=1,
        max_size=4,
    ),
    styles,
)
def test_a_steering_table_is_read_as_it_was_written(tmp_path, table, style):
    rows = [(bearing, 22.5 * north, 22.5 * south) for bearing, (north, _, south) in table.items()]
    assert steering(tmp_path, sheet([("bearing", "north", "south"), *rows], style)) == table
