"""The history's file, kept in use through a full disk and through damage.

Everything here blocks, so it runs on the history's thread.
"""

import shutil
import sqlite3
from collections import deque
from collections.abc import Callable, Collection
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TypeVar

from stationd.core import causes
from stationd.core.failure import Code, Failure
from stationd.core.notice import Severity
from stationd.core.target import Json
from stationd.store import schema
from stationd.store.database import FAULTS
from stationd.store.history import table
from stationd.store.history.entry import Entry, Kind, Query
from stationd.store.history.table import MIGRATIONS, Row
from stationd.store.salvage import noticing_damage

T = TypeVar("T")

FILE_NAME = "history.sqlite3"

_LOCK_WAIT_S = 0.5
_ROOM_FOR_THE_STORE_BYTES = 20_000_000  # with less than this free, the history stops growing
_FEWEST_ENTRIES = 1000
_MOST_SALVAGED = 20_000
_LARGEST_PAGE_BYTES = 500_000  # of an answer
_ABSURD_VERSION = 2**24
# A write-ahead log outlives `kill -9` with no sync, which spares an SD card. It is kept short, so
# that the sync which empties it holds up no note of what is owed.
_SETTINGS = """
    PRAGMA auto_vacuum = INCREMENTAL;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    PRAGMA wal_autocheckpoint = 250;
    PRAGMA journal_size_limit = 2000000;
    PRAGMA secure_delete = FAST;
    PRAGMA cell_size_check = ON;
"""


class HistoryFile:
    """The rows that it is given are numbered from the start of this run. It numbers them on."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.is_read = False  # so `last_alive` is known
        self.last_alive: str | None = None  # of an earlier run, if that never shut down
        self.last_crash: str | None = None  # the message, if no start has followed it
        self.repairs: deque[str] = deque(maxlen=20)  # a message for each
        self._db: sqlite3.Connection | None = None
        self._earlier = 0  # the last number of the earlier runs
        self._is_replacement = False  # until one works, another would only lose more
        self._interrupted: list[Row] = []  # of the last run, until they are written as such

    def open(self) -> None:
        self._with_repair(lambda db: None)

    def close(self) -> None:
        if db := self._db:
            self._db = None
            db.close()

    def write(self, rows: Collection[Row], alive: str | None, most: int) -> bool:
        """Store rows, and when the daemon was last alive: None once it has shut down.

        Return whether there are still more than `most`.
        """

        def all_or_none(db: sqlite3.Connection) -> bool:
            has_room = shutil.disk_usage(self.path.parent).free >= _ROOM_FOR_THE_STORE_BYTES
            with noticing_damage(), db:
                db.execute("BEGIN IMMEDIATE")
                limit = most if has_room else min(most, max(table.count(db), _FEWEST_ENTRIES))
                if numbered := self._numbered(rows):
                    table.put(db, numbered)
                db.execute("UPDATE daemon SET last_alive = ?", (alive,))
                has_excess = table.prune(db, limit)
            self._interrupted, self._is_replacement = [], False
            with suppress(*FAULTS):
                _shrink(db)
            return has_excess

        try:
            return self._with_repair(all_or_none)
        except FAULTS:
            self.close()  # a connection stays read-only after its disk no longer is
            raise

    def find(self, query: Query, unwritten: Collection[Row]) -> Json:
        """Answer a query from the file, and from the rows that have yet to go into it."""

        def written(db: sqlite3.Connection) -> list[Json]:
            rewritten = [row.number for row in self._numbered(unwritten)]
            return [row.as_json() for row in table.find(db, query, but_not=rewritten)]

        try:
            found = self._with_repair(written)
        except (Failure, *FAULTS):
            try:
                found = _read_only(self.path, written)
            except Failure as failure:  # which must not look like a quiet night
                found = [_unreadable(failure)] if self.path.exists() else []
        if numbered := self._numbered(unwritten):
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as db:
                schema.migrate(db, migrations=MIGRATIONS)
                table.put(db, numbered)
                found += [row.as_json() for row in table.find(db, query)]
        return _page(found, query.limit)

    def _numbered(self, rows: Collection[Row]) -> list[Row]:
        own = (row._replace(number=self._earlier + row.number) for row in rows)
        return [*self._interrupted, *own]

    def _with_repair(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """Run `work`. If the file proves damaged, replace the file and run `work` again."""
        try:
            return work(self._connection())
        except sqlite3.Error as error:
            if self._is_replacement or not schema.is_damage(error):
                raise
            self._replace(error)
        return work(self._connection())

    def _connection(self) -> sqlite3.Connection:
        if self._db is None:
            try:
                self._db = _connect(self.path)
            except FAULTS as error:
                with suppress(Failure):
                    if not schema.is_damage(error):
                        _read_only(self.path, self._note_earlier_run)
                raise
        self._note_earlier_run(self._db)
        return self._db

    def _note_earlier_run(self, db: sqlite3.Connection) -> None:
        if not self.is_read:
            with noticing_damage():
                self.last_alive, self.last_crash = _last_alive(db), _last_crash(db)
                self._interrupted = table.interrupted(db)
                self._earlier = db.execute("SELECT max(number) FROM entries").fetchone()[0] or 0
            self.is_read = True

    def _replace(self, damage: Exception) -> None:
        """Begin a new file with the newest rows that can be read. One damaged file is kept."""
        self.close()
        rows: list[Row] = []
        last_alive = None

        def salvage(db: sqlite3.Connection) -> None:
            nonlocal last_alive
            with suppress(sqlite3.Error):
                last_alive = _last_alive(db)
            for fields in db.execute(
                f"SELECT * FROM entries ORDER BY number DESC LIMIT {_MOST_SALVAGED}"
            ):
                with suppress(schema.Damage):
                    (row := Row.checked(fields)).as_json()
                    rows.append(row)

        with suppress(Failure):
            _read_only(self.path, salvage)
        kept_as = f"{self.path.name}.damaged"
        for ending in ("-shm", "-wal", ""):
            self.path.with_name(kept_as + ending).unlink(missing_ok=True)
            with suppress(FileNotFoundError):
                Path(f"{self.path}{ending}").rename(self.path.with_name(kept_as + ending))
        with closing(_connect(self.path)) as db, db:
            db.execute("BEGIN")
            table.put(db, {row.number: row for row in rows}.values())
            db.execute("UPDATE daemon SET last_alive = ?", (last_alive,))
        self._is_replacement = True
        self.repairs.append(
            f"the history was damaged ({causes.of_file(damage)}), and is kept as {kept_as}. "
            f"Entries carried over to a new one: {len(rows)}"
        )


def read_history(folder: Path, query: Query) -> Json:
    """Answer a query with no daemon, and change nothing."""

    def page(db: sqlite3.Connection) -> Json:
        return _page([row.as_json() for row in table.find(db, query)], query.limit)

    return _read_only(folder / FILE_NAME, page)


def read_last_alive(folder: Path) -> str | None:
    """Return when a daemon last wrote there, unless it has shut down since."""
    return _read_only(folder / FILE_NAME, _last_alive)


def _unreadable(why: Failure) -> Json:
    message = f"earlier entries are not shown: {why}"
    entry = Entry(Kind.SYSTEM, "station", "history_unreadable", message, Severity.WARNING)
    return Row.of(entry, 0).as_json()


def _page(entries: list[Json], limit: int) -> Json:
    entries.sort(key=lambda entry: -entry["number"])
    page: list[Json] = []
    size = 0
    while len(page) < min(limit, len(entries)) and size < _LARGEST_PAGE_BYTES:
        page.append(entries[len(page)])
        size += len(ascii(page[-1]))
    return {"events": page, "older": page[-1]["number"] if len(page) < len(entries) else None}


def _connect(path: Path) -> sqlite3.Connection:
    with ExitStack() as unless_sound:
        db = sqlite3.connect(path, timeout=_LOCK_WAIT_S, isolation_level=None)
        unless_sound.callback(db.close)
        db.text_factory = schema.read_text_field
        with noticing_damage():
            version = _version(db, path)
            db.executescript(_SETTINGS)
            schema.migrate(db, version, MIGRATIONS)
        unless_sound.pop_all()
    return db


def _read_only(path: Path, work: Callable[[sqlite3.Connection], T]) -> T:
    try:
        # With no log beside it, SQLite would try to make one.
        how = "mode=ro" if Path(f"{path}-wal").exists() else "immutable=1&mode=ro"
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?{how}", uri=True)) as db:
            db.text_factory = schema.read_text_field
            _version(db, path)
            return work(db)
    except (*FAULTS, UnicodeDecodeError) as error:
        raise Failure(Code.STORE, f"cannot read {path}: {causes.of_file(error)}") from error


def _version(db: sqlite3.Connection, path: Path) -> int:
    version: int = db.execute("PRAGMA user_version").fetchone()[0]
    if not 0 <= version < _ABSURD_VERSION:
        raise schema.Damage(f"no history is of version {version}")
    if version > len(MIGRATIONS):
        raise Failure(Code.STORE, f"{path} was written by a newer stationd")
    return version


def _last_alive(db: sqlite3.Connection) -> str | None:
    (moment,) = db.execute("SELECT CAST(max(last_alive) AS TEXT) FROM daemon").fetchone()
    return str(moment) if moment else None


def _last_crash(db: sqlite3.Connection) -> str | None:
    queries = (Query(event=event, limit=1) for event in ("crashed", "started"))
    newest = max((row for query in queries for row in table.find(db, query)), default=None)
    return newest.message if newest and newest.event == "crashed" else None


def _shrink(db: sqlite3.Connection) -> None:
    """Give room back to the disk once much is unused, as after the limit has been lowered."""
    free, pages = (db.execute(f"PRAGMA {n}_count").fetchone()[0] for n in ("freelist", "page"))
    if free > max(pages // 4, 250):
        db.executescript("PRAGMA incremental_vacuum(1000)")
