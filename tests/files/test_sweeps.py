import pytest

from stationd.files.sweeps import read_sweep

POINTS = [(3.5, 50 + 50j), (3.6, 25 + 0j)]

FORMS = {
    "a.s1p": "# Hz S RI R 50\n3500000\t0.2\t0.4\n3600000\t-0.333333\t0\n",
    "b.S1P": "! made by hand\r\n# HZ S RI R 50.0 \r\n! f re im\r\n3.5e6 .2 .4\r\n3.6e6 -.333333 0",
    "c.s1p": "# MHz S MA R 50\n3.5 0.447214 63.4349\n3.6 0.333333 180\n",
    "d.s1p": "# kHz S DB R 50\n3500 -6.9897 63.4349\n3600 -9.54243 180\n",
    "e.s1p": "# MHz Z RI R 50\n3.5 1 1\n3.6 0.5 0\n",
    "f.s1p": "# MHz S RI R 75\n3.5 -0.0344828 0.413793\n3.6 -0.5 0\n",
    "g.txt": "# MHz S RI R 50\n3,5 0,2 0,4\n3,6 -0,333333 0\n",
    "h.s2p": "# MHz S RI R 50\n3.5 .2 .4 0 0 0 0 0 0\n3.6 -.333333 0 0 0 0 0 0 0\n",
    "i.csv": "0.000000,0.00,0.00\n3.500000,50.00,50.00\n3.550000,nan,nan\n3.600000,25.00,0.00\n",
    "j.csv": "My dipole;;\n\nFrequenz (kHz);R;X\n3.600;25,0;0\n3.500;50,0;50\n",
    "k.csv": 'Freq(Hz),SWR,X,R\n"3,500,000",2.6,50,50.0\n"3,600,000",2,0,25.0\n',
    "l.csv": "f\tRs\tXs\nkHz\tohm\tohm\n3500\t50\t50\n3600\t25\t0\n",
    "m.csv": "3,5;50;50\n3,6;25;0\n",
    "n.txt": "  3.5   50  50\n  3.6   25   0\n",
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FORMS)
def test_every_form_reads_alike(tmp_path, name, encoding):
    (tmp_path / name).write_bytes(FORMS[name].encode(encoding))
    assert read_sweep(tmp_path / name) == [pytest.approx(each, abs=1e-3) for each in POINTS]


def test_a_point_past_the_rim_becomes_a_very_bad_load(tmp_path):
    (tmp_path / "a.s1p").write_text("# MHz S RI R 50\n3.5 1 0\n3.6 0 1.02\n")
    assert all(0 < ohms.real < 1e6 for _, ohms in read_sweep(tmp_path / "a.s1p"))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "", "no points"),
        ("a.csv", "MHz,SWR,Loss\n3.5,2,9\n", "one column for R"),
        ("a.csv", "3.5,2\n3.6,3\n", "line 1 should be MHz, R and X"),
        ("a.csv", "3.5,50,0\n#DIV/0!,50,0\n", "line 2: frequency"),
        ("a.csv", "14000,50,0\n", "frequency unit"),
        ("a.s1p", "# MHz S RI R 50\n3.5 0.1 0.1\n3.6 0.1\n", "line 3"),
        ("a.s1p", "# MHz S RI R 50\n3.5 50 20\n", "check its format"),
        ("a.s1p", "# MHz S RI R 50\n3.5 nan 0\n", "not a number"),
        ("a.s1p", "3500000 0.1 0.1\n", "frequency unit"),
        ("a.s1p", "# MHz Y RI R 50\n3.5 1 0\n", "S or Z"),
    ],
)
def test_says_what_is_wrong(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=words):
        read_sweep(tmp_path / name)
