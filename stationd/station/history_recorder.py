"""Puts each command, event and notice into the history, in words, with no secret in them."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from stationd.core.clock import utc_now
from stationd.core.failure import Code
from stationd.core.jobs import is_final
from stationd.core.notice import Condition, Notice, Severity
from stationd.core.redaction import without_logins, without_secrets
from stationd.core.target import Json
from stationd.station.commands import Commands, Received
from stationd.station.station import Station
from stationd.store.history import RUNNING, Entry, Kind

_GOOD_NEWS = {"parked", "schedule_held", "store_recovered"}
_EXPECTED_ENDINGS = Code.STOPPED, Code.SUPERSEDED
_SECRET_KEY = re.compile(r"(?i)pass(word|wd)?$|token|secret")
_MASK = "..."
_MOST_KEYS = 12  # of a command's arguments
_MOST_ITEMS = 20  # of a list
_LONGEST_WORD = 60
_LONGEST_VALUE = 120
_LONGEST_MESSAGE = 600
_LONGEST_SECRET = 300


class HistoryRecorder:
    def __init__(self, station: Station, commands: Commands) -> None:
        config = station.config
        self._station = station
        self._history = station.history
        self._verbs = {verb.name for verb in commands.verbs}
        self._secrets = config.secrets
        self._running: dict[Received, Entry] = {}
        commands.observe(self._note_reply)
        station.listen(self._note_event)
        station.notices.watch(self._note_notice)
        station.notices.add_source(self._notices)
        station.history.error_changed.listen(station.notices.refresh)

    def _notices(self) -> Iterator[Notice]:
        # On a bad disk, the store's own notice says enough.
        if self._history.error and not self._station.store.state()["error"]:
            remedy = "Make room on the disk, or mend that. Until then, a restart loses new entries."
            yield Notice(
                Condition.HISTORY, "station", Severity.WARNING, self._history.error, remedy
            )

    def _note_event(self, event: Json) -> None:
        severity = Severity.INFO if event["event"] in _GOOD_NEWS else Severity.WARNING
        message = self._text(event["message"], _LONGEST_MESSAGE)
        self._history.add(Entry(Kind.EVENT, event["name"], event["event"], message, severity))

    def _note_notice(self, notice: Json, stands: bool) -> None:
        name, code = notice["name"], notice["code"]
        message = self._text(notice["message"], _LONGEST_MESSAGE)
        event, severity = (code, notice["severity"]) if stands else ("cleared", "info")
        entry = Entry(
            Kind.NOTICE,
            name,
            event,
            message if stands else f"no longer so: {message}",
            Severity(severity),
            {"code": code, "since": notice["since"]},
            series=f"notice {name} {code} {stands}",
        )
        self._history.add(entry)

    def _note_reply(self, command: Received, reply: Json) -> None:
        if reply["status"] == "accepted":
            self._running[command] = entry = self._entry_for(command, RUNNING)
            self._history.add(entry)
        elif is_final(reply) and command in self._running:
            entry = self._running.pop(command)
            self._end(entry, reply, "failed")
            entry.details["ended_at"] = utc_now()
            self._history.amend(entry)
        elif is_final(reply):
            entry = self._entry_for(command, reply["error"]["code"])
            self._end(entry, reply, "refused")
            self._history.add(entry)

    def _entry_for(self, command: Received, fate: str) -> Entry:
        name, verb = (self._text(each, _LONGEST_WORD) for each in (command.name, command.verb))
        arguments = {
            self._text(key, _LONGEST_WORD): _MASK if _is_secret(key) else self._value(value)
            for key, value in islice(command.arguments.items(), _MOST_KEYS)
            if value is not None
        }
        details: Json = {"verb": verb, "arguments": arguments}
        if command.recipient != command.name:
            details["recipient"] = command.recipient
        words = " ".join([verb, *(f"{key}={_said(value)}" for key, value in arguments.items())])
        interface, who = command.sender
        # A sender can think of any number of wrong names, so those are all one series.
        is_known = command.name in self._station.targets and command.verb in self._verbs
        return Entry(
            Kind.COMMAND,
            name,
            "command",
            words[:_LONGEST_MESSAGE],
            details=details,
            sender=command.sender._replace(who=who and self._text(who, _LONGEST_VALUE)),
            outcome=RUNNING,
            series=f"command {interface} {fate} " + f"{name} {verb}" * is_known,
            time=command.time,
        )

    def _end(self, entry: Entry, reply: Json, if_failed: str) -> None:
        if figures := self._figures(reply.get("result", {})):
            entry.details["result"] = figures
        if (error := reply.get("error")) is None:
            entry.outcome = "done"
            entry.message += ": done"
            return
        is_expected = if_failed == "failed" and error["code"] in _EXPECTED_ENDINGS
        why = self._text(error["message"], _LONGEST_MESSAGE)
        entry.outcome = "ended" if is_expected else if_failed
        entry.severity = Severity.INFO if is_expected else Severity.WARNING
        entry.message += f": {entry.outcome}: {why}"
        entry.details["error"] = {"code": error["code"], "message": why}

    def _figures(self, result: Json) -> Json:
        """A result without its tables and points."""
        return {
            key: self._text(value, _LONGEST_VALUE) if isinstance(value, str) else value
            for key, value in result.items()
            if value is not None and _is_small(value)
        }

    def _value(self, value: object) -> object:
        """An argument, as the sender gave it if that is a plain value of reasonable length."""
        match value:
            case int() | float() if abs(value) < 1e15 and math.isfinite(value):
                return value
            case list() if len(value) <= _MOST_ITEMS and not _has_tables(value):
                return self._text(",".join(map(_said, value)), _LONGEST_VALUE)
            case list() | dict():
                return f"({len(value)} items)"
        return self._text(str(value), _LONGEST_VALUE)

    def _text(self, text: str, longest: int) -> str:
        """One line, masked, and cut to a length."""
        text = without_secrets(text[: longest + _LONGEST_SECRET], self._secrets)
        text = _without_cut_secrets(text, self._secrets)
        if any(mark in text for mark in "@=:"):
            text = without_logins(text)
        if not text.isprintable():
            text = "".join(each if each.isprintable() else " " for each in text)
        return text if len(text) <= longest else text[: longest - 1] + "…"


def _is_secret(key: str) -> bool:
    return bool(_SECRET_KEY.search(key[:_LONGEST_WORD]))


def _without_cut_secrets(text: str, secrets: Sequence[str]) -> str:
    """A refusal quotes only the start of a long value."""
    for secret in secrets if _MASK in text else ():
        for length in range(min(len(secret), _LONGEST_WORD), 3, -1):
            text = text.replace(secret[:length] + _MASK, _MASK)
    return text


def _has_tables(items: list[object]) -> bool:
    return any(isinstance(each, list | dict) for each in items)


def _is_small(value: object) -> bool:
    if not isinstance(value, list | dict):
        return True
    return 0 < len(value) <= _MOST_ITEMS and len(json.dumps(value)) <= _LONGEST_MESSAGE


def _said(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
