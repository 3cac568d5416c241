"""Rules that import-linter cannot state."""

from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent / "stationd"


@pytest.mark.parametrize(
    ("words", "files"),
    [
        ("Permit(", {"safety/interlock.py"}),
        (".set_relay(", {"devices/relay_board.py"}),
        ("driver.set_network(", {"devices/tuner.py"}),
        ("driver.key(", {"devices/radio.py"}),
    ],
)
def test_there_is_one_gate_to_every_relay_and_to_the_key(words, files):
    found = (path for path in SOURCE.rglob("*.py") if words in path.read_text(encoding="utf-8"))
    assert {path.relative_to(SOURCE).as_posix() for path in found} == files
