"""Notes of what stationd owes its equipment: each is stored before the act that will need it."""

import logging
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Literal

from pydantic import BaseModel, ValidationError

from stationd.core.clock import utc_now
from stationd.core.concurrency import Signal
from stationd.core.failure import Failure
from stationd.core.notice import Severity
from stationd.core.target import Json
from stationd.store.store import Store

log = logging.getLogger(__name__)

Duty = Literal["unkey", "stop", "tuner", "relays", "standby", "pulse"]

# What a note of an earlier run means, and what has usually been done once it is settled.
_WORDS: dict[Duty, tuple[str, str]] = {
    "unkey": ("may have been left transmitting", "was unkeyed, and its settings were put back"),
    "stop": ("may have been left turning", "was stopped"),
    "tuner": ("may have been left on a trial setting", "was set anew, and so not put back"),
    "relays": ("may have been left switched for a measurement", "is back from its measurement"),
    "standby": ("may have been left holding an amplifier in standby", "was released"),
    "pulse": ("may have been left on, in mid-pulse", "is no longer in mid-pulse"),
}


class Note(BaseModel, frozen=True):
    duty: Duty
    name: str  # as the station file had it then
    driver: str = ""
    port: str = ""
    details: Json = {}
    time: str = ""

    @property
    def key(self) -> str:
        return f"{self.duty} {self.name}"


class Owed:
    """The notes, as the store has them or will have them once it can be written."""

    def __init__(self, store: Store) -> None:
        self.changed = Signal()
        self.unclaimed: list[Note] = []  # of an earlier run, for nothing in this station file
        self._store = store
        self._notes: dict[str, Note] = {}
        self._inherited: set[str] = set()  # the keys of an earlier run's notes that were claimed
        self._watchers: list[Callable[[str, str, str, Severity], None]] = []

    def watch(self, watcher: Callable[[str, str, str, Severity], None]) -> None:
        """Be told what an earlier run left undone, and what became of it: name, event, message."""
        self._watchers.append(watcher)

    async def load(self) -> None:
        for key, value in await self._store.query("SELECT key, value FROM owed"):
            try:
                self._notes[key] = Note.model_validate(value)
            except ValidationError:
                log.error("the store's note %r of what is owed cannot be read", key)
        self.unclaimed = [*self._notes.values()]

    def get(self, duty: Duty, name: str) -> Note | None:
        return self._notes.get(Note(duty=duty, name=name).key)

    async def claim(self, duty: Duty, meant_by: Callable[[Note], Collection[str]]) -> list[Note]:
        """Take an earlier run's notes, and store each under the names that it means today."""
        old = {note.key: note for note in self.unclaimed if note.duty == duty and meant_by(note)}
        new: dict[str, Note] = {}
        for note in old.values():
            for name in meant_by(note):
                if name == note.name or name not in new:
                    new[name] = note.model_copy(update={"name": name})
        self.unclaimed = [note for note in self.unclaimed if note.key not in old]
        for note in new.values():
            self._inherited.add(note.key)
            self._tell(note, "unfinished", _WORDS[duty][0], Severity.WARNING)
            with suppress(Failure):
                await self._write(note)
        for note in old.values():
            if note.name not in new:
                await self.settle(duty, note.name)
        return [*new.values()]

    async def require(self, note: Note) -> None:
        """Return once the note is on the disk. Fails with `store` if it cannot be."""
        known = self._notes.get(note.key)
        is_known = known == note.model_copy(update={"time": known.time}) if known else False
        if not is_known or self._store.is_pending(("owed", note.key)):
            await self._write(note.model_copy(update={"time": utc_now()}))

    async def note(self, note: Note) -> None:
        """Like `require`, for what is safe enough to go ahead without a disk."""
        with suppress(Failure):  # the store announces its own trouble
            await self.require(note)

    async def settle(self, duty: Duty, name: str, outcome: str | None = None) -> None:
        """Delete a note. `outcome` says what was done, if that is not the usual."""
        if note := self.get(duty, name):
            del self._notes[note.key]
            if note.key in self._inherited:
                self._inherited.remove(note.key)
                self._tell(note, "recovered", outcome or _WORDS[duty][1], Severity.INFO)
            deletion = "DELETE FROM owed WHERE key = ?", (note.key,)
            with suppress(Failure):
                await self._store.keep(("owed", note.key), deletion)

    async def forget_unclaimed(self) -> None:
        notes, self.unclaimed = self.unclaimed, []
        self.changed()
        for note in notes:
            await self.settle(note.duty, note.name)

    def _tell(self, note: Note, event: str, words: str, severity: Severity) -> None:
        for watcher in self._watchers:
            watcher(note.name, event, f"{note.name} {words}", severity)

    async def _write(self, note: Note) -> None:
        self._notes[note.key] = note
        self.unclaimed = [each for each in self.unclaimed if each.key != note.key]
        statement = "REPLACE INTO owed VALUES (?, ?)", (note.key, note.model_dump_json())
        await self._store.keep(("owed", note.key), statement)
