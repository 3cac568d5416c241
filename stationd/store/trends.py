"""The table of each antenna's transmit time and SWR, with a row for each band and day."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from stationd.rf.matching.drift import Spot, spots_as_json
from stationd.store.store import Store

MOST_ROWS = 10_000

_ONE_SERIES = "antenna = ? AND position = ? AND band = ?"
_OF_POSITION = "antenna = ? AND position = coalesce(?, position)"
_WRITE = """
    INSERT INTO trends VALUES (?, ?, ?, ?, ?, ?, 0)
    ON CONFLICT DO UPDATE SET transmit_s = excluded.transmit_s, spots = excluded.spots
"""
_COPY = f"""
    INSERT INTO trends
    SELECT ?, coalesce(?, position), band, day, transmit_s, spots, ends_baseline
    FROM trends WHERE {_OF_POSITION}
    ON CONFLICT DO UPDATE SET transmit_s = transmit_s + excluded.transmit_s
"""
_DELETE = f"DELETE FROM trends WHERE {_OF_POSITION}"
_PRUNE = """
    DELETE FROM trends WHERE rowid IN
        (SELECT rowid FROM trends ORDER BY day DESC LIMIT -1 OFFSET ?)
"""


class Series(NamedTuple):
    antenna: str
    position: str  # empty if it has none
    band: str  # empty if that is not known


@dataclass(frozen=True)
class Day:
    day: date
    transmit_s: float
    spots: list[Spot]
    ends_baseline: bool = False  # later days are not compared with this one, or those before it


class TrendTable:
    """A position of None means all of an antenna's."""

    def __init__(self, store: Store) -> None:
        self._store = store

    async def series(self) -> list[Series]:
        rows = await self._store.query("SELECT DISTINCT antenna, position, band FROM trends")
        return [Series(*row) for row in rows]

    async def days(self, series: Series, only: date | None = None) -> list[Day]:
        rows = await self._store.query(
            "SELECT day, transmit_s, spots, ends_baseline FROM trends"
            f" WHERE {_ONE_SERIES} AND day = coalesce(?, day) ORDER BY day",
            (*series, only and only.isoformat()),
        )
        return [Day(*row) for row in rows]

    async def write(self, series: Series, day: Day) -> None:
        """If the store fails, it holds the row until it can be written."""
        row = *series, day.day.isoformat(), day.transmit_s, spots_as_json(day.spots)
        await self._store.keep((series, day.day), (_WRITE, row))

    async def prune(self) -> None:
        """Delete the oldest rows that are over the limit. This also has the store copied."""
        await self._store.change((_PRUNE, (MOST_ROWS,)))

    async def end_baseline(self, antenna: str) -> None:
        newest = "SELECT position, band, max(day) FROM trends WHERE antenna = ? GROUP BY 1, 2"
        sql = "UPDATE trends SET ends_baseline = 1 WHERE antenna = ? AND (position, band, day) IN"
        await self._store.change((f"{sql} ({newest})", (antenna, antenna)))

    async def move(
        self, antenna: str, position: str | None, to: str, to_position: str | None
    ) -> None:
        """On a day that both have, the times are added, and the new owner keeps its own SWR."""
        await self._store.change(
            (_COPY, (to, to_position, antenna, position)), (_DELETE, (antenna, position))
        )

    async def forget(self, antenna: str, position: str | None) -> None:
        await self._store.change((_DELETE, (antenna, position)))
