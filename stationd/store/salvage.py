"""Rebuilds a store from what can still be read of it, and fills the gaps from its recent copy."""

import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from stationd.rf.matching.recall import SAME_FREQUENCY
from stationd.store import schema
from stationd.store.pages import Pages

_UNREADABLE = sqlite3.DatabaseError, UnicodeDecodeError  # SQLite's complaint can quote garbage
_TYPES = {"TEXT": (str,), "INTEGER": (int,), "REAL": (int, float)}

# The tables that the copy holds, and when the store already has a row that the copy offers.
# `owed` is not among them: an old note would undo what the operator has set since.
COPIED = {
    "runs": "run = :run",
    "tuner_memories": "antenna = :antenna AND position = :position AND frequency_mhz BETWEEN"
    f" :frequency_mhz * {1 - SAME_FREQUENCY} AND :frequency_mhz * {1 + SAME_FREQUENCY}",
    "preferences": "name = :name AND key = :key",
    "trends": "(antenna, position, band, day) = (:antenna, :position, :band, :day)",
    "sqlite_sequence": "seq >= :seq",
}


@dataclass(frozen=True)
class Salvaged:
    damaged_tables: set[str]
    from_copy: Counter[str]  # rows, by table


def salvage(
    path: Path, copy: Path, into: sqlite3.Connection, most_runs: int | None = None
) -> Salvaged:
    """Fill an empty database, and bring it up to date. Neither file is written to.

    A table that can be read whole takes nothing from the copy, so what was deleted stays deleted.
    This raises only if something cannot be written.
    """
    store, version = _Source(path, most_runs), _version_of(path)
    into.executescript("".join(schema.MIGRATIONS[:version]))
    into.execute(f"PRAGMA user_version = {version}")
    with into:
        into.execute("BEGIN")
        # The count of runs goes first, so that the runs raise it rather than add another.
        for table in sorted(schema.columns_of(into), key=lambda name: name != "sqlite_sequence"):
            columns = _columns(into, table)
            names = ["rowid", *(each.name for each in columns)]
            insert = f"INSERT OR IGNORE INTO {table} ({', '.join(names)}) VALUES ({_marks(names)})"
            into.executemany(insert, store.rows(table, columns))
    schema.migrate(into, version)
    with into:
        into.execute("BEGIN")
        gaps = [table for table in COPIED if table in store.damaged_tables]
        restored = {table: _restore(_Source(copy, most_runs), into, table) for table in gaps}
        # Only the highest count of runs may stay, so that no number is used twice.
        highest = "SELECT rowid FROM sqlite_sequence WHERE name = 'runs' ORDER BY seq DESC LIMIT 1"
        into.execute(f"DELETE FROM sqlite_sequence WHERE rowid NOT IN ({highest})")
    return Salvaged(store.damaged_tables, Counter(restored))


class _Column(NamedTuple):
    name: str
    type: str
    is_required: bool
    is_key: bool


class _Source:
    """A file that may be damaged in any way, or missing."""

    def __init__(self, path: Path, most_runs: int | None) -> None:
        self.damaged_tables: set[str] = set()
        self._path = path
        self._most_runs = most_runs

    def rows(
        self, table: str, columns: list[_Column], known: Collection[int] = ()
    ) -> Iterator[dict[str, Any]]:
        """Yield a table's sound rows, each with its `rowid`, unless that is `known`."""
        names = ["rowid", *(each.name for each in columns)]
        rows = self._rows(table, columns, {*known})
        found = (dict(zip(names, row, strict=True)) for row in rows)
        return islice(found, self._most_runs if table == "runs" else None)

    def _rows(self, table: str, columns: list[_Column], known: set[int]) -> Iterator[Sequence[Any]]:
        with suppress(*_UNREADABLE):
            for row in self._through_sqlite(table, columns):
                if row[0] not in known:
                    if not _is_sound(columns, row[1:]):
                        raise schema.Damage("a row makes no sense")
                    known.add(row[0])
                    yield row
            return
        self.damaged_tables.add(table)
        with suppress(OSError), self._path.open("rb") as file:
            for rowid, fields in Pages(file).records():
                # A page does not say whose it is, but no two tables have rows of one shape.
                fields += [None] * (len(columns) - len(fields))
                if columns[0].is_key and columns[0].type == "INTEGER":
                    fields[0] = rowid if fields[0] is None else None  # it is not stored twice
                if rowid not in known and _is_sound(columns, fields):
                    yield rowid, *fields

    def _through_sqlite(self, table: str, columns: list[_Column]) -> Iterator[Sequence[Any]]:
        """Yield a table's rows, newest first, and raise if SQLite finds damage."""
        address = f"{self._path.absolute().as_uri()}?mode=ro&immutable=1"
        with closing(sqlite3.connect(address, uri=True)) as db:
            db.text_factory = schema.read_text_field
            names = ", ".join(each.name for each in columns)
            yield from db.execute(f"SELECT rowid, {names} FROM {table} ORDER BY rowid DESC")
            require_whole(db, table)


@contextmanager
def noticing_damage() -> Iterator[None]:
    """Raise `Damage` for errors that, in a query known to be right, can have no other cause."""
    try:
        yield
    except UnicodeDecodeError:  # in SQLite's own complaint
        raise schema.Damage("its tables are garbled") from None
    except sqlite3.OperationalError as error:
        if schema.primary_code(error) == sqlite3.SQLITE_ERROR:
            raise schema.Damage(str(error)) from error
        raise


def require_whole(db: sqlite3.Connection, table: str) -> None:
    """Raise if a table's pages do not add up. Such damage can hide rows from a query unnoticed."""
    if db.execute(f"PRAGMA quick_check({table})").fetchone() != ("ok",):
        raise schema.Damage(f"its table {table} does not add up")


def _restore(copy: _Source, into: sqlite3.Connection, table: str) -> int:
    """Add the copy's rows that are missing from a table, and count them."""
    columns = _columns(into, table)
    names = [each.name for each in columns]
    insert = (
        f"INSERT OR IGNORE INTO {table} ({', '.join(names)}) SELECT {_marks(names)}"
        f" WHERE NOT EXISTS (SELECT 1 FROM {table} WHERE {COPIED[table]})"
    )
    # Checking a run is slow, and only a run keeps its rowid for good.
    known = [run for (run,) in into.execute("SELECT run FROM runs")] if table == "runs" else []
    return into.executemany(insert, copy.rows(table, columns, known)).rowcount


def _version_of(path: Path) -> int:
    """Return the version that a file says it has, or else the present one."""
    with suppress(OSError), path.open("rb") as file:
        if 0 < (version := Pages(file).user_version) <= len(schema.MIGRATIONS):
            return version
    return len(schema.MIGRATIONS)


def _columns(db: sqlite3.Connection, table: str) -> list[_Column]:
    listing = 'SELECT name, type, "notnull" OR pk, pk FROM pragma_table_info(?)'
    return [_Column(*each) for each in db.execute(listing, (table,))]


def _marks(names: list[str]) -> str:
    return ", ".join(f":{name}" for name in names)


def _is_sound(columns: list[_Column], fields: Sequence[Any]) -> bool:
    if len(fields) != len(columns):
        return False
    for column, field in zip(columns, fields, strict=True):
        is_left_out = field is None and not column.is_required
        if not (is_left_out or isinstance(field, _TYPES.get(column.type, object))):
            return False
        try:
            schema.read_field(column.name, field)
        except schema.Damage:
            return False
    return True
