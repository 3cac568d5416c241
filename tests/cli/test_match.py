import json

import pytest

from stationd.examples import example
from tests.support.cli import invoke

DIPOLE = example("demo").with_name("dipole-80m.s1p")


def test_an_impedance_gets_both_networks_and_a_relay_setting(tmp_path):
    ended = invoke("match", "96 + j121", "--mhz", 3.5, "--json", "-o", tmp_path / "a.svg")
    (found,) = json.loads(ended.stdout)["matches"]
    low_pass, high_pass = found["networks"]
    assert (low_pass["series_uh"], low_pass["shunt_pf"]) == (4.53, 595.2)
    assert "series_pf" in high_pass and found["nearest"]["swr"] < 1.05
    assert "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("tuner", [(), ("--tuner", "atu", "--config", example("relay-tuner"))])
def test_the_dipole_needs_two_settings_and_bypass(tmp_path, tuner):
    ended = invoke("match", DIPOLE, "-o", tmp_path / "a.png", *tuner)
    assert "3.5 to 4 MHz: 2 settings plus bypass, SWR 1." in ended.stdout
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["50+j10"], "give --mhz"),
        (["0+j10", "--mhz", 7], "cannot be matched"),
        (["1,200", "--mhz", 7], "two ways"),
        (["fifty", "--mhz", 7], "not an impedance"),
        ([DIPOLE, "--mhz", 7], "outside the sweep"),
        ([DIPOLE, "--from-mhz", "nan"], "number"),
        ([DIPOLE, "--tuner", "kat50"], "did you mean 'kat500'"),
    ],
)
def test_bad_input_is_explained(words, message):
    ended = invoke("match", *words)
    assert ended.returncode == 2 and message in ended.stderr
