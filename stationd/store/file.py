"""Manages the store's file on disk: creates a new one, and sets a damaged one aside."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from stationd.store.salvage import salvage
from stationd.store.schema import migrate

JOURNAL_BYTES = 256 * 1024

_COMPANIONS = "-journal", "-wal", "-shm"


class StoreFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._journal = self._beside("-journal")
        self._draft = self._beside(".draft")
        self._ready = self._beside(".new")  # whole, and about to take its place
        self._journal_as_found = b""

    @property
    def free_bytes(self) -> int:
        return shutil.disk_usage(self.path.parent).free

    def set_aside_so_far(self) -> list[str]:
        names = (each.name for each in self.path.parent.glob(f"{self.path.name}.damaged-*"))
        return sorted(name for name in names if not name.endswith(_COMPANIONS))

    def prepare(self) -> None:
        """Create the file, unless it exists."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        # SQLite deletes an unfinished journal once it has played it, or found that it cannot.
        with suppress(FileNotFoundError), self._journal.open("rb") as journal:
            if any(journal.read(1)):
                journal.seek(0)
                self._journal_as_found = journal.read()
        if not self.path.exists():
            if not self._ready.exists():
                self._make_ready()
            if self._journal_as_found:
                self._set_aside()  # it would be played into a file that it is not for
            self._install()

    def note_sound(self) -> None:
        self._journal_as_found = b""

    def replace(self) -> str:
        """Replace the file with one that holds all that can be read of it.

        Return the old one's name.
        """
        if self.free_bytes < self.path.stat().st_size:
            raise OSError(errno.ENOSPC, "there is no room for a new one")
        self._make_ready()
        name = self._set_aside()
        self._install()
        return name

    def reserve_journal(self) -> None:
        """Allocate the journal's space in advance.

        A change that needs no new page can then be made on a full disk: the note of a borrowed
        radio, a preference, or the deletion of a run.
        """
        mode = self.path.stat().st_mode & 0o777
        with open(self._journal, "ab", opener=lambda name, how: os.open(name, how, mode)) as file:
            file.write(bytes(max(0, JOURNAL_BYTES - file.tell())))

    def _make_ready(self) -> None:
        self._draft.unlink(missing_ok=True)
        try:
            with closing(sqlite3.connect(self._draft, isolation_level=None)) as draft:
                draft.executescript("PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF")
                migrate(draft)
                if self.path.exists():
                    salvage(self.path, draft)
            with self._draft.open("r+b") as file:
                os.fsync(file.fileno())
            if self.path.exists():
                shutil.copymode(self.path, self._draft)
            self._draft.replace(self._ready)
        finally:
            self._draft.unlink(missing_ok=True)

    def _set_aside(self) -> str:
        """Rename the file and its journal, with a number and not a date: the clock may be wrong."""
        endings = (*_COMPANIONS, "")
        mark = next(
            mark
            for mark in (f".damaged-{number}" for number in count(1))
            if not any(os.path.lexists(self._beside(mark + ending)) for ending in endings)
        )
        if self._journal_as_found and not self._journal.exists():
            self._beside(f"{mark}-journal").write_bytes(self._journal_as_found)
        for ending in endings:
            with suppress(FileNotFoundError):
                self._beside(ending).rename(self._beside(mark + ending))
        self._journal_as_found = b""
        return self.path.name + mark

    def _install(self) -> None:
        self._ready.replace(self.path)
        with suppress(OSError):  # Windows cannot open a folder
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _beside(self, ending: str) -> Path:
        return self.path.with_name(self.path.name + ending)
