"""The daemon's log. It suits the journal, masks secrets, and never blocks its callers."""

import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

from stationd.config.loader import Config
from stationd.core.redaction import without_logins, without_secrets
from stationd.service.repeats import Repeats

_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}
_DEBUG_PRIORITY = 7
_LONGEST_LINE = 2000  # the journal would split a very long one, and take the rest for a record
_MOST_QUEUED = 2000
_SUMMARY_S = 5
_CLOSE_WAIT_S = 0.5


def is_journal(stream: TextIO) -> bool:
    """Whether a stream goes to systemd's journal.

    JOURNAL_STREAM alone does not show that: a service's children inherit it, wherever they write.
    """
    try:
        found = os.fstat(stream.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{found.st_dev}:{found.st_ino}"


def priority_prefix(level: int) -> str:
    priority = next((each for at, each in _PRIORITIES.items() if level >= at), _DEBUG_PRIORITY)
    return f"<{priority}>"


class Formatter(logging.Formatter):
    """Formats a message as one line, whatever a client put in it, and indents any traceback."""

    def __init__(self, secrets: Sequence[str], *, for_journal: bool) -> None:
        super().__init__()
        self._secrets = secrets
        self._for_journal = for_journal

    def format(self, record: logging.LogRecord) -> str:
        if self._for_journal:
            head = margin = priority_prefix(record.levelno)
        else:
            head, margin = f"{self.formatTime(record)} {record.levelname} ", ""
        trace = self.formatException(record.exc_info) if record.exc_info else ""
        message, trace = (without_secrets(t, self._secrets) for t in (record.getMessage(), trace))
        below = (f"{margin}  | {_one_line(line)}" for line in trace.splitlines())
        return "\n".join([head + _one_line(message), *below])


class Writer(logging.Handler):
    """Writes records from a thread. If that falls behind, lines are counted and dropped."""

    def __init__(self, output: TextIO, errors: TextIO) -> None:
        super().__init__()
        self._output, self._errors = _reopened(output), _reopened(errors)
        self._repeats = Repeats(time.monotonic)
        self._lines: queue.SimpleQueue[tuple[TextIO, str] | None] = queue.SimpleQueue()
        self._dropped = 0
        self._thread = threading.Thread(target=self._write_until_closed, name="log", daemon=True)
        self._thread.start()

    def say(self, text: str) -> None:
        """Queue a line for standard output."""
        self._lines.put((self._output, text))

    def emit(self, record: logging.LogRecord) -> None:
        try:
            if self._repeats.admits(record):
                self._queue(record)
        except Exception:
            self.handleError(record)

    def close(self) -> None:
        self._queue_summaries(early=True)
        self._lines.put(None)
        self._thread.join(_CLOSE_WAIT_S)
        super().close()

    def _queue(self, record: logging.LogRecord) -> None:
        if self._lines.qsize() < _MOST_QUEUED:
            self._lines.put((self._errors, self.format(record)))
        else:
            self._dropped += 1

    def _queue_summaries(self, *, early: bool = False) -> None:
        assert self.lock
        with self.lock:
            for summary in self._repeats.summaries(early=early):
                self._queue(summary)
            if self._dropped:
                note = f"{self._dropped} records were dropped, because the log was not being read"
                record = logging.LogRecord(__name__, logging.WARNING, "", 0, note, None, None)
                self._lines.put((self._errors, self.format(record)))
                self._dropped = 0

    def _write_until_closed(self) -> None:
        summarised_at = time.monotonic()
        while True:
            with suppress(queue.Empty, OSError, ValueError):  # a full disk, or a reader that left
                if (line := self._lines.get(timeout=_SUMMARY_S)) is None:
                    return
                _write(*line)
            if time.monotonic() >= summarised_at + _SUMMARY_S:
                summarised_at = time.monotonic()
                self._queue_summaries()


@contextmanager
def daemon_log(config: Config) -> Iterator[Writer]:
    writer, root = Writer(sys.stdout, sys.stderr), logging.getLogger()
    writer.setFormatter(Formatter(config.secrets, for_journal=is_journal(sys.stderr)))
    level = root.level
    root.setLevel(logging.INFO)
    root.addHandler(writer)
    logging.captureWarnings(True)
    try:
        yield writer
    finally:
        logging.captureWarnings(False)
        root.removeHandler(writer)
        root.setLevel(level)
        writer.close()


def _one_line(text: str) -> str:
    text = without_logins(text[:_LONGEST_LINE])
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def _reopened(stream: TextIO) -> TextIO:
    """Open a second stream on the same descriptor.

    Python cannot exit while a thread is stuck in a write to sys.stderr itself.
    """
    try:
        number, encoding = stream.fileno(), stream.encoding
        return open(number, "w", encoding=encoding, errors="backslashreplace", closefd=False)
    except (OSError, ValueError):
        return stream


def _write(stream: TextIO, text: str) -> None:
    stream.write(f"{text}\n")
    stream.flush()
