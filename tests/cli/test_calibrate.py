import re
import subprocess

import pytest

from stationd.examples import example
from tests.support.cli import FROM_THE_CHECKOUT, invoke, serving
from tests.support.peers import free_port, process


def test_a_guided_run_measures_three_db_s_units(tmp_path):
    port = free_port()
    # A fast rotator makes the simulated meter fast too.
    text = example("polarization").read_text().replace("travel", "speed = 60\ntravel")
    text = text.replace(':4532"', ':4532"\nmeter_lag_s = 0.03')
    (tmp_path / "station.toml").write_text(f"{text}\n[mqtt]\nport = {port}\n")
    words = *FROM_THE_CHECKOUT, "calibrate", "rig", "--step", "30", "--port", str(port)

    with serving("run", "station.toml", "--simulate", "--state-dir", tmp_path, folder=tmp_path):
        invoke("send", "sim", "meter", "s_unit_db=3", "--port", port)
        with process(*words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as guide:
            for db, answer in ((None, b"\n"), (30, b"\n"), (None, b"done\n"), (0, b"\n")):
                said = b""
                while not re.search(rb"Set \d+ dB.*: $", said):
                    assert guide.poll() is None, said
                    said += guide.stdout.read(1)
                if db is not None:
                    invoke("send", "sim", "meter", db, "--port", port)
                guide.stdin.write(answer)
            table = re.search(rb"calibration = (.*)", guide.stdout.read())[1]

    low, low_db, high, high_db = map(float, re.findall(rb"-?[\d.]+", table))
    assert high_db - low_db == 30
    assert low == pytest.approx(2 * (high - 30), abs=3)  # under S9, each dB reads as two
