"""How each entry and each parking last went, and a notice for each failure not yet made good."""

import asyncio
from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from stationd.automation.activity import Activity
from stationd.automation.timetable import is_on
from stationd.core.clock import WallClock
from stationd.core.failure import Code
from stationd.core.notice import Notice
from stationd.core.target import Json, Target
from stationd.station.commands import Received
from stationd.station.station import Station

_KEPT_AS = "schedule_outcomes"
_MOST_KEPT = 500  # those of entries that have left the station file are pushed out in time
_CUT_SHORT = "stationd itself stopped"


class Outcome(StrEnum):
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    STOPPED = "stopped"
    HELD = "held"
    MISSED = "missed"


class _Unmet(NamedTuple):
    notice: Notice
    parts: frozenset[Target]


def outcome_of(reply: Json) -> tuple[Outcome, str | None]:
    """Return what a job's reply says of it, and why if it did not go well."""
    if error := reply.get("error"):
        was_ended = error["code"] in (Code.STOPPED, Code.SUPERSEDED)
        return Outcome.STOPPED if was_ended else Outcome.FAILED, error["message"]
    return Outcome.DONE if reply["status"] == "done" else Outcome.RUNNING, None


class Outcomes:
    def __init__(self, station: Station, activity: Activity, clock: WallClock) -> None:
        self._station = station
        self._activity = activity
        self._clock = clock
        self._newest: dict[str, Json] = {}  # since stationd started
        self._unmet: dict[str, _Unmet] = {}
        self._unsaved = asyncio.Event()
        station.preferences.changed.listen(self._forget_failures_if_paused)

    def last(self, key: str) -> Json | None:
        if key in self._newest:
            return self._newest[key]
        kept: Json | None = self._kept().get(key)
        if kept and kept["outcome"] == Outcome.RUNNING:
            return kept | {"outcome": Outcome.STOPPED.value, "message": _CUT_SHORT}
        return kept

    def note(self, key: str, outcome: Outcome, message: str | None = None) -> None:
        time = self._clock().isoformat(timespec="seconds")
        self._newest[key] = {"time": time, "outcome": outcome.value, "message": message}
        if outcome is Outcome.DONE:
            self._unmet.pop(key, None)
        self._unsaved.set()
        self._station.changed()

    def stand(self, key: str, notice: Notice, parts: Collection[Target]) -> None:
        """Keep a failure's notice until that work is done, or a command has used these parts."""
        self._unmet.pop(key, None)  # of several with one name, the last is listed
        self._unmet[key] = _Unmet(notice, frozenset(parts))
        self._station.changed()

    def hear(self, _: Received, reply: Json) -> None:
        """Take any command's reply. One that has moved the equipment settles where it belongs."""
        if reply["status"] != "done" or reply["verb"] == "stop" or not self._unmet:
            return
        command = reply["name"], reply["verb"]
        uses = [use for use in self._activity.uses if (use.job.sent_to, use.job.verb) == command]
        used = uses[-1].parts if uses else frozenset()
        for key, (notice, parts) in list(self._unmet.items()):
            if used & parts or command in [(each.name, each.verb) for each in notice.actions]:
                del self._unmet[key]
                self._station.changed()

    def notices(self) -> list[Notice]:
        return [each.notice for each in self._unmet.values()]

    async def keep_saved(self) -> None:
        while True:
            await self._unsaved.wait()
            self._unsaved.clear()
            older = {key: each for key, each in self._kept().items() if key not in self._newest}
            kept = dict([*older.items(), *self._newest.items()][-_MOST_KEPT:])
            await self._station.preferences.set("station", _KEPT_AS, kept)

    def _forget_failures_if_paused(self) -> None:
        if not is_on(self._station):
            self._unmet.clear()

    def _kept(self) -> dict[str, Json]:
        return self._station.preferences.get("station", _KEPT_AS) or {}
