import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.files.exports import TEXT_FORMS, write_csv
from stationd.files.patterns import Angles, completed, read_pattern
from stationd.rf.patterns.pattern import figures

POINTS = [(0, 5.5), (90, -3), (180, -10), (270, -20)]

FORMS = {
    "a.csv": "0,5.5\n90,-3\n180,-10\n270,-20\n360,5.5\n",
    "b.csv": "-10;-180\n-20;-90\n5,5;0\n-3;90\n-10;180\n",
    "c.csv": "My beam\n\nPegel;Einheit;Winkel;Elevation\n5;dB;0;9\n6;dB;-0,0;9\n-3;dB;90;9\n"
    "-10;dB;180;9\n-20;dB;270;9\n",
    "d.txt": "# a model\n  270  -20\n    0  5.5\n  180  -10\n   90   -3\n",
    "e.csv": "Kulma\tTaso\n0°\t5.5 dB\n45°\t\n90°\t-3 dB\n180°\t-10 dB\n270°\t-20 dB\n",
    "f.csv": "n,Theta,Phi,Tot\n,deg,deg,dBi\n1,90,0,5.5\n2,90,90,-3\n3,90,180,-10\n4,90,270,-20\n",
    "g.msi": "GAIN 5.5 dBi\nHORIZONTAL 4\n0 0\n90 8.5\n180 15,5\n270 25.5\nVERTICAL 1\n0 9\n",
    "h.txt": "x\ngain 5.5\nHorizontal 4\n0.0\t0\n90\t-8.5\n180\t-15.5\n270\t-25.5\n",
    "i.txt": "# by a script\n# n gain angle\n1 5.5 0\n2 -3 90\n3 -10 180\n4 -20 270\n",
    "j.json": json.dumps({"points": POINTS}),
}


def read(tmp_path, name, text, *options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_pattern(tmp_path / name, *options)[0].as_result()


def lopsided(**changes):
    """Pointing at 100°, with a side lobe 90° clockwise of its boresight."""
    points = [
        (at, max(10 - abs((at - 100 + 180) % 360 - 180) / 5, -2 - abs(at - 10), -20))
        for at in range(360)
    ]
    run = {"antenna": "quad", "kind": "scan", "frequency_mhz": 14.2, "points": points}
    return completed(run | vars(figures(points)) | changes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FORMS)
def test_every_form_reads_alike(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(FORMS[name].encode(encoding))
    run = read_pattern(tmp_path / name)[0].as_result()
    assert (run["points"], run["angles"]) == (POINTS, "clockwise")


@pytest.mark.parametrize(("name", "unit"), [("a.csv", "dB"), ("f.csv", "dBi"), ("h.txt", "dBd")])
def test_the_unit_is_kept(tmp_path, name, unit):
    assert read(tmp_path, name, FORMS[name])["unit"] == unit


@pytest.mark.parametrize("null", ["-99.99", "-999", "-999.99", "-inf"])
def test_a_models_null_is_deep_but_not_absurd(tmp_path, null):
    run = read(tmp_path, "a.csv", f"5,0\n{null},90\n5,180\n{null},270\n")
    assert run["points"] == [(0, 5), (90, -95), (180, 5), (270, -95)]


def test_columns_that_could_be_either_way_round_must_be_named(tmp_path):
    text = "10,20\n20,30\n30,45\n"
    with pytest.raises(ValueError, match="--columns"):
        read(tmp_path, "a.csv", text)
    assert read(tmp_path, "a.csv", text, (1, 0))["points"] == [(20, 10), (30, 20), (45, 30)]


def test_what_angles_mean_comes_from_the_header_or_the_user(tmp_path):
    assert read(tmp_path, "a.csv", "Heading,dB\n" + FORMS["a.csv"])["angles"] == "heading"
    assert "--angles" not in read_pattern(tmp_path / "a.csv")[1]
    turned = read(tmp_path, "a.csv", FORMS["a.csv"], None, Angles.ANTICLOCKWISE)
    assert (turned["angles"], dict(turned["points"])[270]) == ("clockwise", -3)
    assert "--angles" in read_pattern(tmp_path / "a.csv")[1]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "", "has no points"),
        ("a.csv", "az,dB\n0,1\n90,2\n180,weak\n270,3\n", "line 4: the level"),
        ("a.csv", "az,dB\n0,(1)\n90,2\n180,3\n270,4\n", "line 2: the level"),
        ("a.csv", "az,dB,n\n0,1,7\n90,(2),7\n180,(3),7\n", "line 3: the level"),
        ("a.csv", "az,H dB,V dB\n0,1,2\n90,2,3\n180,3,4\n", "--columns"),
        ("a.csv", "az,dB,MHz\n0,1,7\n90,2,7\n0,3,14\n90,4,14\n", "several cuts"),
        ("a.csv", "angle,dB\n0,1\n1.57,2\n3.14,3\n", "radians"),
        ("a.csv", "0,1\n90,0.5\n180,0.1\n", "like a ratio"),
        ("a.csv", "az,dB\n0,1\n90,2\n1e9,3\n", "720"),
        ("a.ant", "0\n" * 359, "has 359 values"),
        ("a.ant", "0\nnil\n", "line 2"),
        ("a.msi", "NAME x\n", "no HORIZONTAL"),
        ("a.msi", "HORIZONTAL 360\n0 0\n1 0\n", "only 2"),
        ("a.json", "{", "not valid JSON"),
        ("a.json", '{"points": [[0, NaN], [1, 2], [2, 3]]}', "finite"),
        ("a.json", '{"kind": "sweep", "points": [[3.5, 2]]}', "not a pattern"),
    ],
)
def test_a_fault_is_named(tmp_path, name, text, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, name, text)


@given(
    st.sampled_from(["a.csv", "a.msi", "a.ant", "a.json"]),
    st.lists(st.sampled_from([*'0,; \n\n-#"{', "90", "1e999", "az", "dB", "HORIZONTAL ", "-7"])),
)
def test_nothing_but_a_value_error_escapes(tmp_path_factory, name, pieces):
    try:
        run = read(tmp_path_factory.getbasetemp(), name, "".join(pieces))
    except ValueError:
        return
    assert len(run["points"]) >= 3


@pytest.mark.parametrize("suffix", [".msi", ".pln", ".ant"])
def test_a_planners_file_has_the_side_lobe_on_its_true_side(tmp_path, suffix):
    run = read(tmp_path, f"a{suffix}", TEXT_FORMS[suffix](lopsided()))
    gains = dict(run["points"])
    assert [gains[at] for at in (0, 90, 180, 270)] == pytest.approx([0, -12, -30, -18], abs=0.2)
    again = read(tmp_path, f"b{suffix}", TEXT_FORMS[suffix](run | {"antenna": "b"}))
    assert dict(again["points"]) == pytest.approx(gains, abs=0.011)


def test_msi_has_positive_losses_and_claims_no_gain_from_an_s_meter():
    lines = TEXT_FORMS[".msi"](lopsided()).splitlines()
    header, rows = lines[:-722], lines[-722:]
    assert header[:2] == ["NAME quad", "FREQUENCY 14.2"] and "uncalibrated" in header[-1]
    assert not any(line.startswith("GAIN") for line in header)
    assert (rows[0], rows[1], rows[361]) == ("HORIZONTAL 360", "0 0.00", "VERTICAL 360")
    assert "-" not in "".join(rows)


def test_radio_mobiles_planes_agree_where_they_cross():
    values = TEXT_FORMS[".ant"](lopsided()).split()
    assert (len(values), values[450], values[630]) == (720, values[0], values[180])


@pytest.mark.parametrize("suffix", [".msi", ".ant"])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"points": lopsided()["points"][:271]}, "90° of it have no readings"),
        ({"subject": "steered gain"}, "not a radiation pattern"),
        ({"subject": "positions"}, "not a radiation pattern"),
    ],
)
def test_no_value_is_invented(suffix, changes, words):
    with pytest.raises(ValueError, match=words):
        TEXT_FORMS[suffix](lopsided(**changes))


def test_csv_and_json_come_back_with_their_marks(tmp_path):
    run = lopsided(subject="steered gain", at_floor=[280], at_ceiling=[100], unit="=dB over A1")
    write_csv(tmp_path / "a.csv", run)
    assert "'=dB" in (tmp_path / "a.csv").read_text()
    (tmp_path / "a.json").write_text(TEXT_FORMS[".json"](run))
    for name in ("a.csv", "a.json"):
        back = read_pattern(tmp_path / name)[0].as_result()
        assert dict(back["points"]) == pytest.approx(dict(run["points"]))
        for key in ("angles", "subject", "unit", "calibrated", "at_floor", "at_ceiling"):
            assert back[key] == run[key]
