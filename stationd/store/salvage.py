"""Copies whatever can still be read out of a store, without writing to it."""

import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from stationd.store.schema import columns_of, migrate, read_field, read_text_field

_HIGHEST_ROW = 2**63 - 1
_MOST_MISSES = 2000  # row numbers tried in one unreadable stretch
_PAGE_COUNT = slice(28, 32)  # in SQLite's header; with 0 there, it goes by the file's size
_UNREADABLE = sqlite3.DatabaseError, UnicodeDecodeError  # SQLite's complaint can quote garbage


def salvage(path: Path, into: sqlite3.Connection, most_runs: int | None = None) -> None:
    """Copy the readable rows to `into`, which must be empty and of the present version.

    This raises only if something cannot be written.
    """
    with closing(_open_read_only(path)) as source:
        if _has_schema(source):
            _copy_tables(source, into, most_runs)
            return
    # The first page says where the tables are, and is the one most often written.
    with TemporaryDirectory(prefix=f"{path.name}.", dir=path.parent) as folder:
        copy = Path(shutil.copyfile(path, Path(folder, path.name)))
        with copy.open("r+b") as file:
            file.write(_first_page())
        with closing(_open_read_only(copy)) as source:
            _copy_tables(source, into, most_runs)


def _open_read_only(path: Path) -> sqlite3.Connection:
    source = sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro&immutable=1", uri=True)
    source.text_factory = read_text_field
    with suppress(*_UNREADABLE):
        source.execute("PRAGMA writable_schema = ON")  # or it will not look at a truncated file
    return source


def _has_schema(source: sqlite3.Connection) -> bool:
    try:
        return "runs" in columns_of(source)
    except _UNREADABLE:
        return False


def _first_page() -> bytes:
    with closing(sqlite3.connect(":memory:")) as new:
        migrate(new)
        (size,) = new.execute("PRAGMA page_size").fetchone()
        page = bytearray(new.serialize()[:size])
    page[_PAGE_COUNT] = bytes(4)
    return bytes(page)


def _copy_tables(
    source: sqlite3.Connection, into: sqlite3.Connection, most_runs: int | None
) -> None:
    # The counter of run numbers goes first, so that the runs raise it rather than add another.
    tables = sorted(columns_of(into).items(), key=lambda table: table[0] != "sqlite_sequence")
    with into:
        into.execute("BEGIN")
        for table, wanted in tables:
            columns = _shared_columns(source, table, wanted)
            rows = _rows(source, table, columns) if columns else ()
            into.executemany(
                f"INSERT OR IGNORE INTO {table} ({', '.join(['rowid', *columns])})"
                f" VALUES (?{', ?' * len(columns)})",
                islice(rows, most_runs if table == "runs" else None),
            )


def _shared_columns(source: sqlite3.Connection, table: str, wanted: list[str]) -> list[str]:
    try:
        there = [column[1] for column in source.execute(f"PRAGMA table_info({table})")]
    except _UNREADABLE:
        return []
    return [column for column in wanted if column in there]


def _rows(source: sqlite3.Connection, table: str, columns: list[str]) -> Iterator[Sequence[Any]]:
    """Yield sound rows newest first, then from the other end in case damage blocked the way."""
    select, lowest = f"SELECT rowid, {', '.join(columns)} FROM {table}", _HIGHEST_ROW
    for row in _walk(source, f"{select} WHERE rowid <= ? ORDER BY rowid DESC", _HIGHEST_ROW, -1):
        lowest = row[0]
        if _is_sound(columns, row):
            yield row
    for row in _walk(source, f"{select} WHERE rowid >= ? ORDER BY rowid", 0, 1):
        if row[0] >= lowest:
            return
        if _is_sound(columns, row):
            yield row


def _walk(source: sqlite3.Connection, select: str, at: int, way: int) -> Iterator[Sequence[Any]]:
    """Yield rows with one query each, because a scan ends at the first bad page."""
    misses = 0
    while misses < _MOST_MISSES and 0 <= at <= _HIGHEST_ROW:
        try:
            row = source.execute(f"{select} LIMIT 1", (at,)).fetchone()
            if row is None:
                return
        except _UNREADABLE:
            row = None
        if row and way * (row[0] - at) >= 0:
            at, misses = row[0] + way, 0
            yield row
        else:
            at, misses = at + way, misses + 1


def _is_sound(columns: list[str], row: Sequence[Any]) -> bool:
    try:
        for column, field in zip(columns, row[1:], strict=True):
            read_field(column, field)
    except sqlite3.DatabaseError:
        return False
    return True
