"""The checker that every simulated station is held to knows a programmer's text from a ham's."""

import pytest

from tests.support.wording import Said, faults_in


@pytest.mark.parametrize(
    "text",
    [
        r"unreadable reply b'\xfe\x01'; check the baud rate",
        "no reply to b'C2' in 0.5 s",
        "unreadable reply fe fe e0 94 fd",
        "connection lost: [Errno 5] Input/output error",
        "the driver failed: KeyError('x')",
        "impossible value ['x']",
        "it stays on None",
        "this made room: {'swr': 1.2}",
        "it stays in Mode(name=LSB)",
        "stalled at 12.300000000001°",
        "points: should be greater than or equal to 3 (got 1)",
        "from_mhz should be below to_mhz",
        "give mhz",
        "the copy made at 2025-06-15T15:06:40+00:00",
        "tuner is locked; send dipole/lock off",
        "stopped by station/stop",
        "rigctld refused get_ptt",
        "the radio will not take PC005;",
    ],
)
def test_a_programmers_text_is_found(text):
    assert faults_in(text)


@pytest.mark.parametrize(
    "text",
    [
        "rig's meter isn't there; set allow_transmit under [station]",
        "cannot open /dev/serial/by-id/usb-on: no such port",
        "there is no argument 'from_mhx'; did you mean 'from_mhz'?",
        "there is no argument 'n'; choose from bearing, to, long_path",
        "quad has no position 'None'",
        "run `stationd calibrate vna`",
    ],
)
def test_an_operators_text_passes(text):
    assert not faults_in(text)


def test_text_is_found_at_any_depth():
    said = Said()
    said.hear({"name": "None", "notices": [{"actions": [{"label": "send rig/off"}]}]})
    with pytest.raises(AssertionError, match="a command to type"):
        said.require_plain()
    assert said.texts == {"send rig/off"}
