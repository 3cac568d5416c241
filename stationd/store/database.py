"""The connection to the store, kept in use through a full disk and through damage.

Everything here blocks, so it runs on the store's thread.
"""

import errno
import sqlite3
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, TypeVar

from stationd.core import causes
from stationd.core.failure import Code, Failure
from stationd.core.wording import moment
from stationd.store import schema
from stationd.store.file import JOURNAL_BYTES, StoreFile
from stationd.store.salvage import COPIED, Salvaged, noticing_damage, salvage
from stationd.store.schema import Damage, is_damage, primary_code

T = TypeVar("T")

Statement = tuple[str, Sequence[object]]

FAULTS = sqlite3.Error, OSError

_LOCK_WAIT_S = 2
_ROOM_BYTES = 64 * 1024  # what must fit before the disk counts as working again
_RUNS_IN_MEMORY = 1000
_ABSURD_VERSION = 2**24
_CONTENTS = {"runs": "runs", "tuner_memories": "memories", "preferences": "preferences"}
_NOT_WORTH_A_COPY = "INTO trends VALUES"  # it comes every few minutes, so it waits for the next
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EROFS
# SQLite's default commits by deleting the journal and does not sync that, so a power cut can
# undo a write that was acknowledged. A journal that stays is synced, and keeps its room.
_SETTINGS = f"""
    PRAGMA journal_mode = PERSIST;
    PRAGMA journal_size_limit = {JOURNAL_BYTES};
    PRAGMA synchronous = EXTRA;
    PRAGMA fullfsync = ON;
    PRAGMA secure_delete = FAST;
    PRAGMA cell_size_check = ON;
"""


class Database:
    """The SQLite connection.

    Only its owner, the daemon, creates a file or sets a damaged one aside.
    """

    def __init__(self, path: Path, *, is_owner: bool) -> None:
        self.file = StoreFile(path)
        self.write_error: str | None = None
        self.set_aside: list[str] = []
        self.used_bytes = 0
        self.copied_at: str | None = None
        self.revision = 0  # counts the changes that the copy should have
        self.pending: dict[Hashable, Statement] = {}  # to be written when that can be done
        self.events: deque[tuple[str, str]] = deque(maxlen=20)  # each an event and its message
        self._is_owner = is_owner
        self._db: sqlite3.Connection | None = None
        self._damage: Exception | None = None
        self._must_reopen = False

    def open(self) -> None:
        self.note_copy()
        try:
            self._reopen()
        except FAULTS as error:
            if not (self._is_owner and self._may_start_without(error)):
                raise
            self._use_memory(error)
        if self._is_owner:
            self.set_aside = self.file.set_aside_so_far()
            with suppress(*FAULTS):
                self._write(self._reserve)
                if self.file.free_bytes < _ROOM_BYTES:
                    self._require_room()

    def close(self) -> None:
        with suppress(Failure, *FAULTS):
            self._write_pending()
        self._use(None)

    def read(self, sql: str, values: Sequence[object]) -> list[Any]:
        return self._with_repair(lambda db: db.execute(sql, values).fetchall())

    def write(self, statements: Sequence[Statement]) -> list[Any]:
        """Run the statements in one transaction, and return any rows that they give."""
        rows = self._write(lambda db: [row for each in statements for row in db.execute(*each)])
        changes = [sql for sql, _ in statements if _NOT_WORTH_A_COPY not in sql]
        self.revision += any(table in sql for sql in changes for table in COPIED)
        return rows

    def keep(self, key: Hashable, statement: Statement) -> None:
        """Write a statement. If that fails, hold it for a retry, in place of that key's last."""
        try:
            self.write([statement])
        except (Failure, *FAULTS):
            self.pending[key] = statement
            raise
        self.pending.pop(key, None)

    def recover(self) -> None:
        """Write what is pending, and clear the error if the disk has room.

        Room is tested apart, because a small write can succeed on a disk that is still full.
        """
        self._write(self._reserve)
        self._write_pending()
        self._require_room()
        self.write_error = None
        self.events.append(("store_recovered", f"{self.file.path} can be written again"))

    def note_copy(self) -> None:
        self.copied_at = self.file.copied_at()

    def repair(self, damage: Exception) -> None:
        """Replace the damaged file. Until that can be done, use what can be read of it."""
        self._damage = damage
        self._use(None)
        try:
            self._reopen()
        except FAULTS as error:
            self._use_memory(error)

    def _write_pending(self) -> None:
        for key in list(self.pending):
            self.keep(key, self.pending[key])

    def _reserve(self, db: sqlite3.Connection) -> None:
        db.execute("DELETE FROM preferences WHERE 0")  # fails if the file is read-only
        self.file.reserve_journal()  # inside a transaction, so that nobody else is using it

    def _require_room(self) -> None:
        self.write([(f"CREATE TABLE IF NOT EXISTS room AS SELECT zeroblob({_ROOM_BYTES})", ())])
        self.write([("DROP TABLE room", ())])

    def _write(self, work: Callable[[sqlite3.Connection], T]) -> T:
        def all_or_none(db: sqlite3.Connection) -> T:
            with db:
                db.execute("BEGIN IMMEDIATE")
                outcome, used_bytes = work(db), _used_bytes(db)
            self.used_bytes = used_bytes
            return outcome

        try:
            if self._must_reopen:
                self._reopen()
            return self._with_repair(all_or_none)
        except FAULTS as error:
            # A connection stays read-only after its disk no longer is.
            code = primary_code(error)
            self._must_reopen |= code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_IOERR)
            self._note_error(error)
            raise

    def _with_repair(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """Run `work`. If the file proves damaged, replace the file and run `work` again."""
        try:
            return work(self._connection())
        except sqlite3.Error as error:
            if not (self._is_owner and is_damage(error)):
                raise
            self.repair(error)
        return work(self._connection())

    def _connection(self) -> sqlite3.Connection:
        if self._db is None:
            raise sqlite3.OperationalError("it is not open")
        return self._db

    def _reopen(self) -> None:
        path, from_copy = self.file.path, None
        if self._is_owner:
            from_copy = self.file.prepare()
        elif not path.exists():
            raise Failure(Code.STORE, f"there is no {path.name} in {path.parent}")
        if not self._damage:
            try:
                self._use(_connect(path, checking=self._is_owner))
            except sqlite3.Error as error:
                if not (self._is_owner and is_damage(error)):
                    raise
                self._damage = error
        if self._damage:
            self._start_afresh()
        elif from_copy:
            self._announce_restored("was missing", from_copy)
        self.file.note_sound()
        self._must_reopen = False

    def _start_afresh(self) -> None:
        name, salvaged = self.file.replace()
        damage, self._damage = self._damage, None
        assert damage
        self.set_aside = self.file.set_aside_so_far()
        self._use(_connect(self.file.path, checking=False))
        with suppress(OSError):
            self.file.reserve_journal()
        self.revision += 1
        self._announce_restored(
            f"was damaged ({causes.of_file(damage)}), and is kept as {name}", salvaged
        )

    def _announce_restored(self, fault: str, salvaged: Salvaged) -> None:
        counts = []
        for table, words in _CONTENTS.items():
            ((count,),) = self._connection().execute(f"SELECT count(*) FROM {table}")
            share = f" ({salvaged.from_copy[table]} from the copy)" if self.copied_at else ""
            counts.append(f"{words}: {count}{share}")
        source = (
            "It is restored from what could be read and from the copy made at "
            + moment(self.copied_at)
            if self.copied_at
            else "There was no copy, so a new one has only what could be read"
        )
        message = f"{self.file.path} {fault}. {source}; {', '.join(counts)}"
        if "preferences" in salvaged.damaged_tables:
            message += ". Check alarms, locks and the schedule"
        if "owed" in salvaged.damaged_tables:
            message += ". Check that no radio was left keyed, and no mast turning"
        self.events.append(("store_damaged", message))

    def _may_start_without(self, error: Exception) -> bool:
        """Whether the daemon may start without the file.

        It may not if the file exists but is locked or unreadable: that may say that a radio was
        left keyed.
        """
        if not self.file.path.parent.is_dir():
            return isinstance(error, OSError) and error.errno in _NO_ROOM
        with suppress(FileNotFoundError):
            self.file.path.open("rb").close()
        return primary_code(error) != sqlite3.SQLITE_BUSY

    def _use_memory(self, error: Exception) -> None:
        """Use a read-only database in memory until there can be a file."""
        db = sqlite3.connect(":memory:", isolation_level=None)
        salvage(self.file.path, self.file.copy, db, _RUNS_IN_MEMORY)
        db.execute("PRAGMA query_only = ON")
        db.row_factory = schema.read_row
        self._use(db)
        self._must_reopen = True
        self._note_error(error)

    def _use(self, db: sqlite3.Connection | None) -> None:
        if self._db:
            self._db.close()
        self._db = db
        if db:
            self.used_bytes = _used_bytes(db)

    def _note_error(self, error: Exception) -> None:
        if self.write_error is None:
            damaged = f"is damaged ({causes.of_file(self._damage)}), and " if self._damage else ""
            self.write_error = (
                f"{self.file.path} {damaged}cannot be written: {causes.of_file(error)}"
            )
            self.events.append(("store_failed", self.write_error))


def _connect(path: Path, *, checking: bool) -> sqlite3.Connection:
    if path.is_file() and not path.stat().st_size:
        raise Damage("it is empty")  # SQLite would take it for a new one
    with ExitStack() as unless_sound:
        db = sqlite3.connect(path, timeout=_LOCK_WAIT_S, isolation_level=None)
        unless_sound.callback(db.close)
        db.text_factory, db.row_factory = schema.read_text_field, schema.read_row
        with noticing_damage():
            _bring_up_to_date(db, path)
            if checking:
                _check(db)
        unless_sound.pop_all()
    return db


def _bring_up_to_date(db: sqlite3.Connection, path: Path) -> None:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if not 0 < version < _ABSURD_VERSION:
        raise Damage(f"no stationd's store is of version {version}")
    if version > len(schema.MIGRATIONS):
        raise Failure(Code.STORE, f"{path} was written by a newer stationd; upgrade")
    db.executescript(_SETTINGS)
    schema.migrate(db, version)


def _check(db: sqlite3.Connection) -> None:
    """Read all but the older runs and trends, so that a large store opens as soon as a small."""
    with closing(sqlite3.connect(":memory:")) as model:
        schema.migrate(model)
        tables = schema.columns_of(model)
    for table, columns in tables.items():
        newest = "ORDER BY rowid DESC LIMIT 1" if table in ("runs", "trends") else ""
        db.execute(f"SELECT {', '.join(columns)} FROM {table} {newest}").fetchall()


def _used_bytes(db: sqlite3.Connection) -> int:
    pages, free, size = (
        db.execute(f"PRAGMA {each}").fetchone()[0]
        for each in ("page_count", "freelist_count", "page_size")
    )
    return int((pages - free) * size)
