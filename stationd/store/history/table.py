"""The history's tables, and the SQL that fills, searches and prunes them."""

import json
import re
import sqlite3
import unicodedata
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from stationd.core.clock import EARLIEST
from stationd.core.notice import Severity
from stationd.core.target import Json
from stationd.store.history.entry import Entry, Query
from stationd.store.schema import Damage

# As in the store: add to the list; never edit it.
#
# `words` indexes each entry's text, and also a tag for each thing that it can be chosen by, so
# that any mix of filters is one look-up. `hours` turns a span of time into a span of numbers.
MIGRATIONS = (
    """
    CREATE TABLE entries (
        number INTEGER PRIMARY KEY,
        time TEXT NOT NULL,
        kind TEXT NOT NULL,
        name TEXT NOT NULL,
        event TEXT NOT NULL,
        message TEXT NOT NULL,
        severity TEXT NOT NULL,
        details TEXT NOT NULL,
        interface TEXT,
        sender TEXT,
        outcome TEXT,
        series INTEGER NOT NULL,
        repeats INTEGER NOT NULL
    );
    CREATE INDEX by_series ON entries (series);
    CREATE INDEX unfinished ON entries (outcome) WHERE outcome = 'running';
    CREATE TABLE tallies (series INTEGER PRIMARY KEY, count INTEGER NOT NULL);
    CREATE TABLE hours (hour TEXT PRIMARY KEY, first INTEGER, last INTEGER) WITHOUT ROWID;
    CREATE TABLE daemon (last_alive TEXT);
    INSERT INTO daemon VALUES (NULL);

    CREATE VIEW texts AS SELECT number, printf(
        '%s %s %s %s %s %s %s 0n%s 0n%s 0k%s 0e%s 0i%s 0s%s',
        name, event, message, interface, sender, outcome,
        coalesce(json_extract(details, '$.error.code'), json_extract(details, '$.code')),
        hex(name), hex(json_extract(details, '$.recipient')),
        hex(kind), hex(event), hex(interface), hex(severity)
    ) AS text FROM entries;
    CREATE VIRTUAL TABLE words USING fts5(
        text, content = '', detail = none, columnsize = 0, prefix = '2 3 4 5 6 7 8 9 10 11 12'
    );

    CREATE TRIGGER added AFTER INSERT ON entries BEGIN
        INSERT INTO words (rowid, text) SELECT * FROM texts WHERE number = new.number;
        INSERT INTO tallies VALUES (new.series, 1) ON CONFLICT DO UPDATE SET count = count + 1;
        INSERT INTO hours VALUES (substr(new.time, 1, 13), new.number, new.number) ON CONFLICT
            DO UPDATE SET first = min(first, new.number), last = max(last, new.number);
    END;
    CREATE TRIGGER deleted BEFORE DELETE ON entries BEGIN
        INSERT INTO words (words, rowid, text)
            SELECT 'delete', * FROM texts WHERE number = old.number;
        UPDATE tallies SET count = count - 1 WHERE series = old.series;
    END;
    """,
)

_PRUNED_AT_ONCE = 2000
_MOST_WORDS = 20


class Row(NamedTuple):
    number: int  # the order is this and never the time, since a clock can be wrong
    time: str
    kind: str
    name: str
    event: str
    message: str
    severity: str
    details: str
    interface: str | None
    sender: str | None
    outcome: str | None
    series: int
    repeats: int

    @classmethod
    def of(cls, entry: Entry, number: int) -> "Row":
        interface, sender = entry.sender or (None, None)
        return cls(
            number,
            entry.time,
            entry.kind,
            entry.name,
            entry.event,
            entry.message.encode(errors="replace").decode(),  # a file's name need not be text
            entry.severity,
            _as_json(entry.details),
            interface,
            sender,
            entry.outcome,
            zlib.crc32(entry.series.encode()),
            entry.repeats,
        )

    @classmethod
    def checked(cls, fields: Sequence[Any]) -> "Row":
        types = cls.__annotations__.values()
        if len(fields) != len(types) or not all(map(isinstance, fields, types)):
            raise Damage("an entry makes no sense")
        return cls(*fields)

    def as_json(self) -> Json:
        entry = {
            "time": self.time,
            "name": self.name,
            "event": self.event,
            "message": self.message + f" (and {self.repeats} more like it)" * (self.repeats > 0),
            "number": self.number,
            "kind": self.kind,
            "severity": self.severity,
            "repeats": self.repeats,
        }
        if self.outcome:
            entry |= {"interface": self.interface, "sender": self.sender, "outcome": self.outcome}
        try:
            return entry | dict(json.loads(self.details))
        except (ValueError, TypeError):
            raise Damage("an entry's details are not JSON") from None


def _as_json(details: Json) -> str:
    try:
        return json.dumps(details, separators=(",", ":"), allow_nan=False)
    except ValueError:  # SQLite would take NaN for damage
        return _as_json(json.loads(json.dumps(details), parse_constant=lambda _: None))


def put(db: sqlite3.Connection, rows: Collection[Row]) -> None:
    """Add rows, each in place of any that has its number."""
    # Each statement that touches `words` writes a segment of it, so all rows go in one.
    numbers, every_row = json.dumps([row.number for row in rows]), json.dumps(sorted(rows))
    fields = ", ".join(f"json_extract(value, '$[{n}]')" for n in range(len(Row._fields)))
    db.execute("DELETE FROM entries WHERE number IN (SELECT value FROM json_each(?))", (numbers,))
    db.execute(f"INSERT INTO entries SELECT {fields} FROM json_each(?)", (every_row,))


def interrupted(db: sqlite3.Connection) -> list[Row]:
    """Return the commands whose end was never written, reworded to say so."""
    rows = db.execute("SELECT * FROM entries WHERE outcome = 'running'").fetchall()
    ending = ": stationd ended before it did"
    return [
        row._replace(outcome="interrupted", severity=Severity.WARNING, message=row.message + ending)
        for row in map(Row.checked, rows)
    ]


def count(db: sqlite3.Connection) -> int:
    return int(db.execute("SELECT total(count) FROM tallies").fetchone()[0])


def prune(db: sqlite3.Connection, most: int) -> bool:
    """Delete the oldest of the longest series, so that a flood pushes out only itself.

    Return whether there are still too many.
    """
    if (excess := count(db) - most) <= 0:
        return False
    wanted = min(excess + most // 200, _PRUNED_AT_ONCE)  # so that the next writes need not prune
    longest = "SELECT series, count FROM tallies ORDER BY count DESC LIMIT 1"
    oldest = "SELECT number FROM entries WHERE series = ? ORDER BY number LIMIT ?"
    while wanted > 0:
        series, length = db.execute(longest).fetchone()
        some = series, min(wanted, 1 + length // 10)
        if not (
            gone := db.execute(f"DELETE FROM entries WHERE number IN ({oldest})", some).rowcount
        ):
            raise Damage("its tallies are wrong")
        wanted, excess = wanted - gone, excess - gone
    db.execute(
        "DELETE FROM hours WHERE NOT EXISTS"
        " (SELECT 1 FROM entries WHERE number BETWEEN first AND last)"
    )
    return excess > 0


def find(db: sqlite3.Connection, query: Query, but_not: Iterable[int] = ()) -> list[Row]:
    """Return the newest rows that the query asks for, and one more if there is one."""
    words = _words_in(query.search or "")
    if not words and (query.search or "").strip():
        return []
    since, until = _times(query)
    first, last = _numbers_between(db, since, until) if query.since or query.until else (0, 2**62)
    match = " AND ".join([*words, *_tags(query)])
    source, key = "entries", "number"
    if match:
        source, key = "words(:match) CROSS JOIN entries ON number = words.rowid", "words.rowid"
    sql = f"""
        SELECT entries.* FROM {source}
        WHERE {key} BETWEEN :first AND :last AND time BETWEEN :since AND :until
            AND +number NOT IN (SELECT value FROM json_each(:but_not))
        ORDER BY {key} DESC LIMIT :limit
    """
    values = {
        "match": match,
        "first": first,
        "last": min(last, query.before - 1) if query.before else last,
        "since": since,
        "until": until,
        "but_not": json.dumps([*but_not]),
        "limit": query.limit + 1,
    }
    try:
        return [Row.checked(fields) for fields in db.execute(sql, values).fetchall()]
    except sqlite3.OperationalError as error:
        if "phrase" in str(error):  # a word has one of the few letters that SQLite splits at
            return []
        raise


def _words_in(search: str) -> list[str]:
    """A word finds any that begins with it, but 45 does not find 450."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", search))[:_MOST_WORDS]
    return [f'"{word}"' + "*" * (len(word) > 1 and not word[0].isdigit()) for word in words]


def _tags(query: Query) -> Iterator[str]:
    def tag(letter: str, value: str) -> str:
        return f'"0{letter}{value.encode(errors="replace").hex()}"'

    given = {"n": query.name, "k": query.kind, "e": query.event, "i": query.interface}
    yield from (tag(letter, value) for letter, value in given.items() if value)
    if query.severity:
        as_bad = [*Severity][: [*Severity].index(query.severity) + 1]
        yield f"({' OR '.join(tag('s', each) for each in as_bad)})"


def _times(query: Query) -> tuple[str, str]:
    """What was stamped 1970, by a clock that was not set, did not happen before last week."""
    earliest = EARLIEST.isoformat()
    usual = earliest if query.until and query.until >= earliest else ""
    return query.since or usual, query.until or "~"


def _numbers_between(db: sqlite3.Connection, since: str, until: str) -> tuple[int, int]:
    span = "SELECT min(first), max(last) FROM hours WHERE hour BETWEEN ? AND ?"
    first, last = db.execute(span, (since[:13], until[:13])).fetchone()
    return first or 0, last or 0
