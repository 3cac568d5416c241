"""Keeps a recurring fault from flooding the log."""

import logging
from collections.abc import Callable, Hashable, Iterator
from copy import copy
from dataclasses import dataclass

_WINDOW_S = 600
_LOGGED_IN_A_WINDOW = 6
_MOST_SUBJECTS = 500


@dataclass
class _Window:
    ends_at: float
    latest: logging.LogRecord
    count: int = 0


class Repeats:
    """Passes the first few like records in each window of time, and counts the rest.

    Warnings are alike if they come from one line of code, with the same first argument. So are
    records of any level that give the same `subject` as an extra.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._windows: dict[Hashable, _Window] = {}

    def admits(self, record: logging.LogRecord) -> bool:
        subject = getattr(record, "subject", None)
        if subject is None and record.levelno < logging.WARNING:
            return True
        key = subject or self._key_of(record)
        window = self._windows.setdefault(key, _Window(self._clock() + _WINDOW_S, record))
        window.latest = record
        window.count += 1
        return window.count <= _LOGGED_IN_A_WINDOW

    def summaries(self, *, early: bool = False) -> Iterator[logging.LogRecord]:
        """Yield each ended window's last record, with a count, so the log shows the outcome."""
        for key, window in list(self._windows.items()):
            if early or self._clock() >= window.ends_at:
                del self._windows[key]
                if (suppressed := window.count - _LOGGED_IN_A_WINDOW) > 0:
                    record = copy(window.latest)
                    record.msg = f"{record.getMessage()} (the last of {suppressed} more like it)"
                    record.args = record.exc_info = None
                    yield record

    def _key_of(self, record: logging.LogRecord) -> Hashable:
        place = record.pathname, record.lineno
        first = record.args[0] if isinstance(record.args, tuple) and record.args else None
        key = place, str(first)[:100]
        return key if key in self._windows or len(self._windows) < _MOST_SUBJECTS else place
