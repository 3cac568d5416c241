"""The store's tables, and what a sound row of them looks like."""

import json
import sqlite3
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from stationd.rf.matching.drift import spots_from_json

# A file's user_version is how many of these it has had. Add to the list; never edit it.
MIGRATIONS = (
    """
    CREATE TABLE runs (
        run INTEGER PRIMARY KEY AUTOINCREMENT,
        antenna TEXT NOT NULL,
        kind TEXT NOT NULL,
        time TEXT NOT NULL,
        result TEXT NOT NULL
    );
    CREATE TABLE borrowed_radios (
        port TEXT PRIMARY KEY,
        mode TEXT NOT NULL,
        passband_hz INTEGER NOT NULL,
        power REAL
    );
    """,
    """
    ALTER TABLE borrowed_radios ADD COLUMN hertz INTEGER;
    CREATE TABLE preferences (
        name TEXT NOT NULL,
        key TEXT NOT NULL,
        value TEXT NOT NULL,
        PRIMARY KEY (name, key)
    );
    CREATE TABLE tuner_memories (
        antenna TEXT NOT NULL,
        position TEXT NOT NULL,
        frequency_mhz REAL NOT NULL,
        inductance_uh REAL NOT NULL,
        capacitance_pf REAL NOT NULL,
        side TEXT NOT NULL,
        bypassed INTEGER NOT NULL,
        swr REAL,
        resistance_ohm REAL NOT NULL,
        reactance_ohm REAL NOT NULL,
        stale INTEGER NOT NULL,
        time TEXT NOT NULL
    );
    CREATE INDEX by_frequency ON tuner_memories (antenna, frequency_mhz);
    """,
    """
    ALTER TABLE runs ADD COLUMN title TEXT;
    """,
    """
    UPDATE borrowed_radios SET port = 'unkey ' || port, mode = json_object(
        'duty', 'unkey', 'name', port, 'port', port, 'details', json_object(
            'mode', mode, 'passband_hz', passband_hz, 'power', power, 'hertz', hertz
        )
    );
    ALTER TABLE borrowed_radios RENAME TO owed;
    ALTER TABLE owed RENAME COLUMN port TO key;
    ALTER TABLE owed RENAME COLUMN mode TO value;
    ALTER TABLE owed DROP COLUMN passband_hz;
    ALTER TABLE owed DROP COLUMN power;
    ALTER TABLE owed DROP COLUMN hertz;
    REPLACE INTO owed
        SELECT 'stop ' || each.value, json_object('duty', 'stop', 'name', each.value)
        FROM preferences, json_each(preferences.value) AS each
        WHERE name = 'station' AND preferences.key = 'turning' AND each.type = 'text';
    REPLACE INTO owed
        SELECT 'pulse ' || name, json_object('duty', 'pulse', 'name', name)
        FROM preferences WHERE key = 'pulsing' AND value = 'true';
    DELETE FROM preferences WHERE key IN ('turning', 'pulsing');
    """,
    """
    CREATE TABLE trends (
        antenna TEXT NOT NULL,
        position TEXT NOT NULL,
        band TEXT NOT NULL,
        day TEXT NOT NULL,
        transmit_s REAL NOT NULL,
        spots TEXT NOT NULL,
        ends_baseline INTEGER NOT NULL,
        PRIMARY KEY (antenna, position, band, day)
    );
    """,
)

_TEXT = {"antenna", "band", "day", "key", "kind", "name", "position", "side", "spots", "time"}
_NUMBERS = {"bypassed", "capacitance_pf", "frequency_mhz", "inductance_uh"}
_NUMBERS |= {"reactance_ohm", "resistance_ohm", "run", "seq", "stale", "transmit_s"}
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys((*_TEXT, "result", "value"), (str,)),
    **dict.fromkeys(_NUMBERS, (int, float)),
    "swr": (int, float, type(None)),
    "title": (str, type(None)),
}
_READERS: dict[str, Callable[[str], object]] = {"day": date.fromisoformat, "spots": spots_from_json}


class Damage(sqlite3.DatabaseError):
    """Damage that SQLite does not notice, because it keeps no checksums."""


def primary_code(error: Exception) -> int | None:
    code: int | None = getattr(error, "sqlite_errorcode", None)
    return code and code & 0xFF


def is_damage(error: Exception) -> bool:
    codes = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB
    return isinstance(error, Damage) or primary_code(error) in codes


def migrate(
    db: sqlite3.Connection, version: int = 0, migrations: Sequence[str] | None = None
) -> None:
    """Apply the migrations after `version`, in one transaction. By default they are the store's."""
    migrations = migrations or MIGRATIONS
    if scripts := migrations[version:]:
        with db:
            db.executescript(f"BEGIN; {''.join(scripts)} PRAGMA user_version = {len(migrations)};")


def columns_of(db: sqlite3.Connection) -> dict[str, list[str]]:
    tables = db.execute("SELECT tbl_name FROM sqlite_master WHERE type = 'table'").fetchall()
    listing = "SELECT name FROM pragma_table_info(?)"
    return {table: [name for (name,) in db.execute(listing, (table,))] for (table,) in tables}


def read_text_field(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise Damage("a field is not text") from None


def read_row(cursor: sqlite3.Cursor, row: Sequence[Any]) -> tuple[Any, ...]:
    """Check a row's types, and decode its JSON."""
    return tuple(
        read_field(column[0], field) for column, field in zip(cursor.description, row, strict=True)
    )


def read_field(column: str, field: Any) -> Any:
    is_sound = isinstance(field, _TYPES.get(column, object))
    if is_sound and column in ("result", "value"):
        try:
            field = json.loads(field)
        except (ValueError, RecursionError):
            raise Damage(f"a {column} is not JSON") from None
        is_sound = column == "value" or isinstance(field, dict)
    elif is_sound and column in _READERS:
        try:
            field = _READERS[column](field)
        except ValueError:
            is_sound = False
    if not is_sound or (column == "side" and field not in ("load", "source")):
        raise Damage(f"a {column} makes no sense")
    return field
