"""Properties of the words that only the command line reads."""

from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from stationd.cli.match import _impedance
from stationd.cli.plot import _run_or_file
from tests.support.damage import examples, mistyped


@examples(0.5)
@given(mistyped("25-j40", "12,5+40j ohms", "50", "1e3 + j2.5 Ω"))
def test_a_spoilt_word_gives_a_load_or_a_run_or_is_refused(word):
    with suppress(SystemExit):
        ohms = _impedance(word)
        assert ohms is None or (ohms.real > 0 and abs(ohms) <= 1e6)
    with suppress(SystemExit):
        run = _run_or_file(word)
        assert not isinstance(run, int) or 1 <= run < 2**63


@examples(0.3)
@given(st.floats(0.01, 1e5), st.floats(-1e5, 1e5))
def test_an_impedance_is_read_as_it_was_written(resistance, reactance):
    sign = "-" if reactance < 0 else "+"
    for text in (f"{resistance}{reactance:+}j", f"{resistance} {sign} j{abs(reactance)} Ω"):
        assert _impedance(text) == complex(resistance, reactance)
