"""A tuner's memories as CSV, with the columns that the `memories` verb lists."""

from collections.abc import Iterable
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path

from stationd.core.tables import Row, Table, heading, unguarded, write_table
from stationd.core.target import Json
from stationd.core.text import read_text
from stationd.store.memories import Record

_COLUMNS = [field.name for field in fields(Record)]
_TEXT = {"position", "side", "time"}
_FLAGS = {"bypassed", "stale"}


def write_memories(path: Path, memories: Iterable[Json]) -> None:
    write_table(path, _COLUMNS, ([each[column] for column in _COLUMNS] for each in memories))


def read_memories(path: Path) -> list[Json]:
    """Read memories in the form that the `import` verb takes. A ValueError says what is wrong."""
    table = Table(read_text(path), known_column="frequency_mhz")
    headers = [row for row in table.rows if "frequency_mhz" in map(heading, row.cells)]
    if not headers:
        raise ValueError("has no column called frequency_mhz; --export writes one to go by")
    names = [heading(cell) for cell in headers[0].cells]
    for name in filter(None, names):
        # A column of notes is ignored, but a misspelt column's values would be lost.
        if name not in _COLUMNS and (close := get_close_matches(name, _COLUMNS, 1, 0.75)):
            raise ValueError(f"has an unknown column {name!r}; did you mean {close[0]!r}?")
        if name in _COLUMNS and names.count(name) > 1:
            raise ValueError(f"has two columns called {name}")
    rows = [row for row in table.rows if row.line > headers[0].line and row not in headers]
    if not rows:
        raise ValueError("has no memories")
    return [_memory(table, row, names) for row in rows]


def _memory(table: Table, row: Row, names: list[str]) -> Json:
    if any(row.cells[len(names) :]):
        raise ValueError(f"line {row.line} has more cells than there are columns")
    memory: Json = {}
    for column, name in enumerate(names):
        if name in _FLAGS and (flag := table.number_in(row[column])) in (0, 1):
            memory[name] = bool(flag)
        elif name in _TEXT | _FLAGS and row[column]:
            memory[name] = row[column].lower() if name == "side" else unguarded(row[column])
        elif name == "frequency_mhz" or (name in _COLUMNS and row[column]):
            memory[name] = table.number(row, column, name)
    return memory
