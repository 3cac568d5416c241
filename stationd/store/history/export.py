"""Writes the history as CSV, a page at a time."""

import codecs
import json
from collections.abc import AsyncIterator, Awaitable, Callable

from stationd.core.tables import csv_lines
from stationd.core.target import Json

COLUMNS = (
    *("time", "name", "event", "message", "kind", "severity"),
    *("interface", "sender", "verb", "arguments", "outcome", "code", "result"),
    *("repeats", "number"),
)
# Without the mark, Excel takes UTF-8 for its own code page.
HEADING = codecs.BOM_UTF8 + csv_lines([COLUMNS]).encode()

_PAGE = 200  # a stop may wait while one is encoded

Ask = Callable[[Json], Awaitable[Json]]  # answers the verb `history`


async def pages(ask: Ask, arguments: Json, most: int | None = None) -> AsyncIterator[list[Json]]:
    """Yield all that a query finds, or the newest `most`. There is always a first page."""
    left = most or 2**62
    while left > 0:
        page = await ask(arguments | {"limit": min(left, _PAGE)})
        yield page["events"]
        left = left - len(page["events"]) if page["older"] else 0
        arguments = arguments | {"before": page["older"]}


def as_csv(entries: list[Json]) -> bytes:
    return csv_lines(map(_cells, entries)).encode()


def _cells(entry: Json) -> list[object]:
    cells = entry | {"code": entry.get("error", entry).get("code")}
    for key in ("arguments", "result"):
        cells[key] = json.dumps(entry[key], ensure_ascii=False) if entry.get(key) else None
    return [cells.get(column) for column in COLUMNS]
