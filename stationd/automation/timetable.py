"""When each entry of the schedule falls due, by a wall clock that may jump either way."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from stationd.config.schedule import Entry
from stationd.core.clock import is_set
from stationd.station.station import Station

_ON_TIME = timedelta(minutes=1)
_REMEMBERED_TURNS = 31


def is_on(station: Station) -> bool:
    """False while an operator has paused the schedule, and parking with it."""
    return station.preferences.get("station", "schedule") is not False


class Timetable:
    def __init__(self, station: Station) -> None:
        self.entries = station.config.schedule
        self.next: list[datetime | None] = [None] * len(self.entries)
        self._locator = station.config.station.locator
        self._preferences = station.preferences
        self._seen: datetime | None = None
        self._turns: dict[str, list[str]] = {}  # the times at which each has had its turn

    @property
    def coming(self) -> list[tuple[Entry, datetime | None]]:
        return list(zip(self.entries, self.next, strict=True))

    def advance(self, moment: datetime) -> Iterator[tuple[Entry, datetime, bool]]:
        """What has fallen due since the last call, in file order, and whether it is on time."""
        if not is_set(moment):
            self._seen, self.next = None, [None] * len(self.entries)
            return
        if self._seen is None:
            kept = self._preferences.get("station", "schedule_turns") or {}
            self._turns = {str(entry): kept.get(str(entry), []) for entry in self.entries}
        if self._seen is None or moment < self._seen:
            self.next = [self._after(entry, moment) for entry in self.entries]
        self._seen = moment
        for index, entry in enumerate(self.entries):
            due = self.next[index]
            if due and due <= moment - _ON_TIME:
                yield entry, due, False  # once, however many days were jumped
                due = self._after(entry, moment - _ON_TIME)
            if due and due <= moment:
                turns = [*self._turns[str(entry)], due.isoformat()]
                self._turns[str(entry)] = turns[-_REMEMBERED_TURNS:]
                yield entry, due, True
                due = self._after(entry, moment)
            self.next[index] = due

    async def save(self) -> None:
        """A computer with no clock of its own can wake up before a turn that it has had."""
        await self._preferences.set("station", "schedule_turns", dict(self._turns))

    def _after(self, entry: Entry, moment: datetime) -> datetime | None:
        due = entry.next_after(moment, self._locator)
        while due and due.isoformat() in self._turns[str(entry)]:
            due = entry.next_after(due, self._locator)
        return due
