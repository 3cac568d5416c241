"""Puts what a phone is to be told into one message."""

from collections.abc import Sequence
from datetime import datetime

from stationd.config.alerts import CRASHED
from stationd.core.notice import Severity
from stationd.station.alerts.delivery import Message
from stationd.station.alerts.outbox import Line

MOST_LINES = 30

_MOST_WITH_REMEDIES = 3
_LONGEST_TITLE = 150
_TYPES = {Severity.CRITICAL: "failure", Severity.WARNING: "warning", Severity.INFO: "info"}


def message_of(lines: Sequence[Line], sender: str) -> Message:
    """The first line is the worst, and gives the title."""
    first, more = lines[0], f", and {len(lines) - 1} more" * (len(lines) > 1)
    title = f"{sender}: {_headline(first)[:_LONGEST_TITLE]}{more}"
    is_short = len(lines) <= _MOST_WITH_REMEDIES
    body = "\n".join(_in_full(line, with_remedy=is_short) for line in lines)
    return Message(title, body, _TYPES[first.record.severity] if first.is_news else "success")


def trial_message(sender: str) -> Message:
    return Message(f"{sender}: a test", "Alerts from your station reach you here.", "info")


def _headline(line: Line) -> str:
    record = line.record
    if record.code == CRASHED:
        return "started again after a crash" if line.is_news else "running since the crash"
    if not line.is_news:
        return f"Cleared: {record.message}"
    return "Critical: " * (record.severity is Severity.CRITICAL) + record.message


def _in_full(line: Line, *, with_remedy: bool) -> str:
    record = line.record
    if record.code == CRASHED:
        return f"{record.message}." if line.is_news else "stationd has not crashed again."
    if not line.is_news:
        return f"{_headline(line)}."
    began = f"{datetime.fromisoformat(record.since):%H:%M} UTC"
    if line.stands:
        return f"{_headline(line)} (since {began})." + f" {record.remedy}" * with_remedy
    since_then = "it has cleared since" if line.has_cleared else "not at present"
    return f"{_headline(line)} (at {began}; {since_then})."
