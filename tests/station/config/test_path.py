"""What `stationd check` says of [path], [outputs] and a radio's own inhibit."""

import pytest

from stationd.config.loader import ConfigError, parse_config
from tests.support.station import document

MUTE = {"driver": "lcus", "port": "/dev/ttyUSB7", "channels": 8, "read_back": False}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"devices.rig.to": "amps"}, "devices.rig.to", "did you mean 'amp'"),
        ({"path.amp.to": "atu"}, "path.amp.to", "'atu' is a device"),
        ({"path.sw.to.bean": ["remote.7"]}, "path.sw.to.bean", "did you mean 'beam'"),
        ({"path.sw.to.amp": ["remote.7"]}, "path.amp.to", "loop: amp to match to sw to amp"),
        ({"path.sw.to.warc": ["remote.1"]}, "path.sw.to", "beam and warc close the same"),
        ({"path.sw.to": {}}, "path.sw.to", "cannot be empty"),
        ({"path.amp.kind": "amplifer"}, "path.amp.kind", "did you mean 'amplifier'"),
        ({"path.match.device": "tower"}, "path.match.device", "not a tuner"),
        ({"devices.rig.to": "match"}, "path.amp.to", "no radio leads to it"),
        ({"antennas.doublet.tuner": "atu"}, "path.match.to", "rig to amp to match to sw"),
        ({"devices.rig.antennas": {"beam": []}}, "devices.rig", "not both"),
        ({"outputs.lamp.relay": "remote.1"}, "outputs.lamp.relay", "already used by [path.sw]"),
        ({"outputs.beam": {"relay": "remote.8"}}, "outputs.beam", "[antennas.beam] has this name"),
        ({"devices.rig.supply": "pus"}, "devices.rig.supply", "psu"),
        ({"devices.shack": MUTE}, "devices.rig.supply", "nothing shows that rig is off"),
        ({"devices.shack": MUTE}, "devices.rig.inhibit", "no read-back"),
        ({"devices.shack.inverted": [2]}, "path.amp.standby", "is inverted"),
        ({"antennas.dummy.bands": ["20m"]}, "antennas.dummy.bands", "does not apply"),
        (
            {"antennas.endfed.receive_only": True, "devices.remote.inverted": [4]},
            "path.sw.to.endfed",
            "with no power it would give rig endfed",
        ),
        (
            {"antennas.beam.alarm_inhibit": True, "devices.rig.inhibit": None},
            "antennas.beam.alarm_inhibit",
            "an inhibit for rig",
        ),
        (
            {"devices.rig.rotctld_port": 4533, "antennas.beam.rotctld_port": 4533},
            "devices.rig.rotctld_port",
            "antennas.beam.rotctld_port has",
        ),
    ],
)
def test_a_fault_is_given_with_its_key(changes, key, words):
    with pytest.raises(ConfigError) as caught:
        parse_config(document("common", changes))
    assert any(key == each.key and words in str(each) for each in caught.value.faults), caught.value


def reaching(example, changes, node):
    return parse_config(document(example, changes)).graph.radios_reaching([node], {})


SECOND = {
    "station.radio": "rig",
    "devices.two": {"driver": "rigctld", "port": "socket://127.0.0.1:4534"},
    "antennas.loose": {"kind": "fixed"},
}


def test_a_connection_is_assumed_wherever_the_file_is_silent():
    assert reaching("common", SECOND, "beam") == ["rig", "two"]
    assert reaching("common", SECOND, "loose") == ["rig", "two"]
    assert reaching("common", SECOND, "sw") == ["rig"]


def test_but_not_where_both_the_radio_and_the_antenna_have_their_paths():
    drawn = SECOND | {"devices.two": SECOND["devices.two"] | {"to": "loose"}}
    assert reaching("common", drawn, "beam") == ["rig"]
    assert reaching("common", drawn, "loose") == ["two"]
    assert reaching("common", drawn | {"antennas.beam.fed_by": ["two"]}, "beam") == ["rig", "two"]
