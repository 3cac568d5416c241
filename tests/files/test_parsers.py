"""Properties of the readers of users' files: sweeps, patterns and memories."""

import cmath
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.files.memories import read_memories, write_memories
from stationd.files.patterns import read_pattern
from stationd.files.sweeps import read_sweep
from tests.files.test_memories import MEMORY
from tests.files.test_sweeps import FORMS as SWEEPS
from tests.support.damage import examples, slips, spoil
from tests.support.sheets import refusal, sheet, styles


def pattern_files(levels, style=(",", ".")):
    """The same levels, evenly round the circle, in each form."""
    points = [(360 * n // len(levels), level) for n, level in enumerate(levels)]
    losses = "".join(f"{angle} {-level}\n" for angle, level in points)
    return {
        "a.csv": sheet([("Angle", "Level (dB)"), *points], style),
        "b.csv": sheet([("dB", "Azimuth"), *(point[::-1] for point in points)], style),
        "c.msi": f"NAME c\nFREQUENCY 14 MHz\nGAIN 0 dBi\nHORIZONTAL {len(points)}\n{losses}",
        "d.json": json.dumps({"kind": "scan", "points": points}),
        "e.ant": "".join(f"{levels[len(levels) * angle // 360]}\n" for angle in range(360)),
    }


@pytest.fixture
def saved(tmp_path):
    def saved(name, text):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return saved


@examples(0.2)
@given(slips)
def test_a_spoilt_sweep_gives_passive_loads_or_a_reason(saved, edits):
    for name, text in SWEEPS.items():
        with refusal():
            points = read_sweep(saved(name, spoil(text, edits)))
            assert points and all(0 < mhz <= 10_000 for mhz, _ in points)
            assert all(cmath.isfinite(ohms) and ohms.real > 0 for _, ohms in points)


@examples(0.3)
@given(
    st.dictionaries(
        st.integers(100, 999_000).map(lambda khz: khz / 1000),
        st.builds(complex, st.integers(5, 2000), st.integers(-500, 500)),
        min_size=1,
        max_size=4,
    ),
    styles,
    st.sampled_from([50, 75]),
)
def test_a_sweep_is_read_as_it_was_written(saved, loads, style, reference):
    points = sorted(loads.items())
    rows = [(mhz, ohms.real, ohms.imag) for mhz, ohms in points]
    s11 = [(mhz, (ohms - reference) / (ohms + reference)) for mhz, ohms in points]
    files = {
        "a.csv": sheet([("Frequency (MHz)", "R", "X"), *rows], style),
        "b.s1p": f"# MHz S RI R {reference}\n"
        + "".join(f"{mhz} {s.real} {s.imag}\n" for mhz, s in s11),
        "c.s1p": f"# Hz S MA R {reference}\n"
        + "".join(f"{mhz * 1e6} {abs(s)} {math.degrees(cmath.phase(s))}\n" for mhz, s in s11),
    }
    for name, text in files.items():
        assert read_sweep(saved(name, text)) == [pytest.approx(each) for each in points], text


@examples(0.12)
@given(slips)
def test_a_spoilt_pattern_gives_finite_figures_or_a_reason(saved, edits):
    for name, text in pattern_files([0, -3.5, -20, -6.25]).items():
        with refusal():
            pattern, _ = read_pattern(saved(name, spoil(text, edits)))
            assert len(json.loads(json.dumps(pattern.as_result(), allow_nan=False))["points"]) > 2


@examples(0.15)
@given(st.lists(st.integers(-6000, -1).map(lambda n: n / 100), min_size=4, max_size=6), styles)
def test_a_pattern_is_read_as_it_was_written(saved, levels, style):
    for name, text in pattern_files(levels, style).items():
        read = dict(read_pattern(saved(name, text))[0].points)
        assert [read[angle] for angle in range(0, 360, 360 // len(levels))] == levels, text


@examples(0.5)
@given(slips)
def test_spoilt_memories_give_finite_numbers_or_a_reason(saved, edits):
    with refusal():
        memories = read_memories(saved("a.csv", spoil(sheet([MEMORY, MEMORY.values()]), edits)))
        assert all(math.isfinite(each["frequency_mhz"]) for each in memories)
        assert json.dumps(memories, allow_nan=False)


@examples(0.5)
@given(
    st.fixed_dictionaries(
        {
            "position": st.text("aÜ1 ,;|'\"=+-@#.", min_size=1, max_size=6).filter(
                lambda name: name == name.strip()
            ),
            "frequency_mhz": st.floats(0.1, 1300),
            "reactance_ohm": st.floats(-1e9, 1e9),
            "stale": st.booleans(),
        }
    )
)
def test_a_memory_is_read_as_it_was_written(tmp_path, changes):
    write_memories(tmp_path / "a.csv", [MEMORY | changes])
    assert read_memories(tmp_path / "a.csv") == [MEMORY | changes]


def test_a_semicolon_in_a_position_is_not_taken_for_the_separator(tmp_path):
    memories = [MEMORY | {"position": "NE; low"}] * 3
    write_memories(tmp_path / "a.csv", memories)
    assert read_memories(tmp_path / "a.csv") == memories


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.s1p", "# MHz S RI R 50\n3.5 0 0\nnan 0 0\n", "not a number"),
        # A pattern that backtracks would hang on these.
        ("a.csv", f"3.5,50,0\n3.6,{'9' * 100_000}x,0\n", "line 2: R"),
        ("a.s1p", "\n" * 500_000 + "x\n# MHz Y RI R 50\n", "S or Z"),
    ],
    ids=["no frequency", "endless digits", "endless blank lines"],
)
def test_an_absurd_sweep_is_refused(saved, name, text, words):
    with pytest.raises(ValueError, match=words):
        read_sweep(saved(name, text))
