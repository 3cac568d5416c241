import csv

import pytest

from stationd.antennas.steering_table import read_steering_table
from stationd.config.loader import parse_config
from stationd.examples import example
from tests.support.cli import invoke
from tests.support.station import document

LARAE = parse_config(document("larae")).antennas["larae"]

# W6KPC's table of 1985: degrees off the line, and the phase of one end tower.
AZIMUTHS = "90 86.42 82.8 79.19 75.5 71.79 68 64.06 60 55.77 51.3 46.57 41.4 35.66 29 20.36 0"
PHASES = "0 -22.5 -45 -67.5 -90 -112.5 -135 -157.5 180 22.5 45 67.5 90 112.5 135 157.5 180"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_steering_table(tmp_path / "table.csv", LARAE.towers, 0)


def test_the_printed_phases_are_exposed(tmp_path):
    rows = [f"{at},{-float(a)},{a}" for at, a in zip(AZIMUTHS.split(), PHASES.split(), strict=True)]
    (tmp_path / "1985.csv").write_text("\n".join(["off_line,north,south", *rows]))
    words = "table", example("larae"), "larae", "--rows", tmp_path / "1985.csv"
    table = csv.DictReader(invoke(*words, "--csv").stdout.split("\n"))
    losses = {row["bearing"]: float(row["loss_db"]) for row in table}
    assert len(losses) == 64 and losses["90.00"] == 0
    # nec2c has these rows 1.8, 9.4 and 9.6 dB down.
    assert [losses[at] for at in ("82.80", "75.50", "60.00")] == pytest.approx(
        [1.8, 9.4, 9.6], abs=0.3
    )
    assert losses["104.50"] == losses["284.50"] == losses["75.50"]

    text = example("larae").read_text().replace("takeoff =", 'table = "1985.csv"\ntakeoff =')
    (tmp_path / "station.toml").write_text(text)
    assert "rows lose over 1 dB" in invoke("check", tmp_path / "station.toml").stdout


def test_what_the_table_command_prints_reads_back(tmp_path):
    rows = read(tmp_path, invoke("table", example("larae"), "larae", "--csv").stdout)
    assert len(rows) == 64
    assert all(LARAE.line.loss_db(phasing, at, 3.8) < 0.01 for at, phasing in rows.items())


@pytest.mark.parametrize(
    "text",
    [
        "Mine\r\n\r\nBearing (°);North delay (deg);South\r\n80,5;22,5;-22,5\r\n",
        "relays\tbearing\nBOX_A.1, box_b.1 box_b.2 box_b.3 box_b.4\t80.5\n",
    ],
)
def test_as_a_spreadsheet_saves_it(tmp_path, text):
    assert read(tmp_path, text, "utf-16") == {80.5: (1, 0, 15)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("angle,north,south\n1,2,3", "bearing or off_line"),
        ("bearing,north\n1,2", "south_delay"),
        ("bearing,north,south", "no rows"),
        ("bearing,north,south\n1,x,3", "line 2: north_delay should be a number"),
        ("bearing,north,south\n400,0,0", "0 to 360"),
        ("bearing,north,south\n4,0,0\n4,90,0", "line 3: 4° is given twice"),
        ("bearing,relays\n4,box_a.8", "not one of this antenna's"),
        ("bearing,north,relays\n4,90,box_a.1", "either the delays or the relays"),
    ],
)
def test_a_fault_is_named(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text)
