"""What one phone has been told, and what it is still owed. This does no I/O, and reads no clock.

A notice is told once as it appears, again only if it grows worse, and once when it has stayed away
for a while. Each time that it comes back that while is longer, so one that flaps is soon left as
standing.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from stationd.config.alerts import CRASHED
from stationd.core.notice import Severity
from stationd.core.target import Json

_FIRST_QUIET_S = 120  # long enough for a notice to be found again after a restart
_QUIET_GROWTH = 4
_LONGEST_QUIET_S = 4 * 3600
_FORGOTTEN_S = 6 * 3600
_GATHERING_S = 2  # one fault often brings several notices
_RIDING_S = 30  # what is due so soon goes in the same message
_MOST_TIMES = 10
_RANKS = {severity: rank for rank, severity in enumerate(Severity)}
_PROGRESS = {"is_owed", "told", "times"}


class Record(BaseModel):
    """The part of an entry that outlives a restart."""

    code: str
    name: str
    severity: Severity
    message: str
    remedy: str
    since: str
    is_owed: bool = False  # it is told even if it clears first
    told: Severity | None = None  # what the phone takes to be standing
    times: int = 0  # that it has been told, lately


@dataclass
class _Entry:
    record: Record
    changed_at: float
    stands: bool = False
    owed_at: float = 0  # when it became urgent
    stood_s: float = 0  # before `changed_at`, in all

    @property
    def is_news(self) -> bool:
        return _is_worse(self.record.severity, self.record.told)

    @property
    def quiet_at(self) -> float:
        """When it will have stayed away long enough to count as cleared."""
        quiet_s = _FIRST_QUIET_S * _QUIET_GROWTH ** max(self.record.times - 1, 0)
        return math.inf if self.stands else self.changed_at + min(quiet_s, _LONGEST_QUIET_S)


class Line(NamedTuple):
    """One thing to tell."""

    record: Record
    is_news: bool
    stands: bool
    has_cleared: bool  # and stayed away
    as_of: float


class Outbox:
    def __init__(self, wait_s: float) -> None:
        self._wait_s = wait_s
        self._entries: dict[tuple[str, str], _Entry] = {}

    def saved(self) -> list[Json]:
        records = (each.record for each in self._entries.values())
        return [e.model_dump(mode="json") for e in records if e.is_owed or e.told or e.times]

    def restore(self, saved: object, now: float) -> None:
        """Take up where the last run left off. Call it before anything is noted."""
        for fields in saved if isinstance(saved, list) else ():
            try:
                record = Record.model_validate(fields)
            except ValidationError:
                continue
            self._entries[record.code, record.name] = _Entry(record, now, owed_at=now)

    def is_open(self, code: str, name: str) -> bool:
        """Whether it stands, or the phone takes it to."""
        entry = self._entries.get((code, name))
        return bool(entry and (entry.stands or entry.record.told))

    def note(self, notice: Json, stands: bool, now: float) -> None:
        self._tidy(now)
        key, new = (notice["code"], notice["name"]), Record.model_validate(notice)
        entry = self._entries.setdefault(key, _Entry(new, now))
        old = entry.record
        if stands and not (old.is_owed and _is_worse(old.severity, new.severity)):
            entry.record = new.model_copy(update=old.model_dump(include=_PROGRESS))
        if stands != entry.stands:
            entry.stood_s += now - entry.changed_at if entry.stands else 0
            entry.stands, entry.changed_at = stands, now
        is_urgent = entry.record.severity is Severity.CRITICAL or new.code == CRASHED
        if stands and is_urgent and entry.is_news and not entry.record.is_owed:
            entry.record.is_owed, entry.owed_at = True, now

    @property
    def owes_critical(self) -> set[tuple[str, str]]:
        records = (each.record for each in self._entries.values())
        return {(e.code, e.name) for e in records if e.is_owed and e.severity is Severity.CRITICAL}

    @property
    def due_at(self) -> float:
        """When there will next be something to tell, unless more is noted."""
        return min(map(self._due_at, self._entries.values()), default=math.inf)

    def lines(self, now: float) -> list[Line]:
        """What to tell now, the worst news first."""
        self._tidy(now)
        lines = [
            Line(
                each.record.model_copy(),
                each.is_news and (each.stands or each.record.is_owed),
                each.stands,
                each.quiet_at <= now + _RIDING_S,
                each.changed_at,
            )
            for each in self._entries.values()
            if self._due_at(each) <= now + _RIDING_S
        ]
        return sorted(lines, key=lambda e: (not e.is_news, _RANKS[e.record.severity]))

    def mark_told(self, lines: Iterable[Line]) -> None:
        for line in lines:
            if entry := self._entries.get((line.record.code, line.record.name)):
                record = entry.record
                record.times = min(record.times + line.is_news, _MOST_TIMES)
                record.told = None if line.has_cleared else line.record.severity
                # It may have come back, or grown worse, while the message was on its way.
                is_newer = entry.changed_at != line.as_of or record.severity != line.record.severity
                record.is_owed = is_newer and entry.is_news and record.severity is Severity.CRITICAL
                entry.stood_s = 0

    def _due_at(self, entry: _Entry) -> float:
        if entry.record.is_owed:
            return entry.owed_at + _GATHERING_S
        if entry.is_news and entry.stands:
            return entry.changed_at + max(self._wait_s - entry.stood_s, _GATHERING_S)
        return entry.quiet_at if entry.record.told else math.inf

    def _tidy(self, now: float) -> None:
        for key, entry in [*self._entries.items()]:
            record = entry.record
            if entry.stands:
                record.is_owed |= entry.is_news and self._due_at(entry) <= now
            elif now >= entry.quiet_at and not (record.is_owed or record.told):
                entry.stood_s = 0
                if now >= entry.quiet_at + _FORGOTTEN_S:
                    del self._entries[key]


def _is_worse(severity: Severity, than: Severity | None) -> bool:
    return than is None or _RANKS[severity] < _RANKS[than]
