import pytest

from stationd.files.memories import read_memories, write_memories

MEMORY = {
    "position": "=Süd",
    "frequency_mhz": 14.074,
    "inductance_uh": 0.48,
    "capacitance_pf": 1292.0,
    "side": "load",
    "bypassed": False,
    "swr": 1.05,
    "resistance_ohm": 96.1,
    "reactance_ohm": -121.5,
    "stale": True,
    "time": "2026-01-02T03:04:05+00:00",
}


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: ("Memories\r\n" + text.replace(",", ";").replace(".", ",")).encode("cp1252"),
        lambda text: text.replace(",", "\t").replace("\n", "\tnotes\n").encode("utf-16"),
    ],
)
def test_a_memory_survives_a_spreadsheet_and_its_text_stays_text(tmp_path, resave):
    path = tmp_path / "memories.csv"
    write_memories(path, [MEMORY])
    text = path.read_text("utf-8-sig")
    assert "\n'=Süd," in text
    path.write_bytes(resave(text))
    assert read_memories(path) == [MEMORY]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mhz,l,c\n3.5,1,2\n", "no column called frequency_mhz"),
        ("frequency_mhz,inductance\n3.5,1\n", "did you mean 'inductance_uh'"),
        ("frequency_mhz,swr\n3.5,1\n3.6,good\n", "line 3: swr"),
        ("frequency_mhz,swr\n3.5,1\n3.6,1\n3,7,1,2\n", "line 4 has more cells"),
    ],
)
def test_says_what_is_wrong(tmp_path, text, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=words):
        read_memories(tmp_path / "a.csv")
