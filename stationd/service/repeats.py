"""Keeps a fault that comes round again and again from flooding the log."""

import logging
from collections.abc import Callable, Hashable, Iterator
from copy import copy
from dataclasses import dataclass

_SPELL_S = 600
_TOLD_IN_A_SPELL = 6
_MOST_SUBJECTS = 500


@dataclass
class _Spell:
    ends_at: float
    latest: logging.LogRecord
    count: int = 0


class Repeats:
    """Warnings are alike if they come from one line of code, with the same first argument.

    So are records of any level that give the same `subject` as an extra.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._spells: dict[Hashable, _Spell] = {}

    def admits(self, record: logging.LogRecord) -> bool:
        subject = getattr(record, "subject", None)
        if subject is None and record.levelno < logging.WARNING:
            return True
        key = subject or self._likeness(record)
        spell = self._spells.setdefault(key, _Spell(self._clock() + _SPELL_S, record))
        spell.latest = record
        spell.count += 1
        return spell.count <= _TOLD_IN_A_SPELL

    def summaries(self, *, early: bool = False) -> Iterator[logging.LogRecord]:
        """The last word of each spell that has ended, so that the log shows how it came out."""
        for key, spell in list(self._spells.items()):
            if early or self._clock() >= spell.ends_at:
                del self._spells[key]
                if (untold := spell.count - _TOLD_IN_A_SPELL) > 0:
                    record = copy(spell.latest)
                    record.msg = f"{record.getMessage()} (the last of {untold} more like it)"
                    record.args = record.exc_info = None
                    yield record

    def _likeness(self, record: logging.LogRecord) -> Hashable:
        place = record.pathname, record.lineno
        first = record.args[0] if isinstance(record.args, tuple) and record.args else None
        key = place, str(first)[:100]
        return key if key in self._spells or len(self._spells) < _MOST_SUBJECTS else place
