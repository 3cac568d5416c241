"""What outlives a restart, in one SQLite file. All of its work is done on a thread of its own."""

import asyncio
import json
import sqlite3
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self, TypeVar

from stationd.station.failure import Code, Failure

T = TypeVar("T")

FILE_NAME = "stationd.sqlite3"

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
)


@dataclass(frozen=True)
class Borrowed:
    """How a radio was set before stationd took it for a carrier."""

    mode: str
    passband_hz: int
    power: float | None = None  # None until the power has been touched


class Store:
    def __init__(self, folder: Path, *, create: bool = True) -> None:
        self.path = folder / FILE_NAME
        self._create = create
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="store")
        self._db: sqlite3.Connection

    async def __aenter__(self) -> Self:
        try:
            await self._work(self._open)
        except Failure:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        if hasattr(self, "_db"):
            await self._work(self._db.close)
        self._worker.shutdown(wait=False)

    async def add_run(self, antenna: str, kind: str, result: dict[str, Any]) -> dict[str, Any]:
        """Keep a measurement, and return it as it will be read back."""
        time = datetime.now(UTC).isoformat(timespec="seconds")
        (row,) = await self._query(
            "INSERT INTO runs (antenna, kind, time, result) VALUES (?, ?, ?, ?) RETURNING *",
            (antenna, kind, time, json.dumps(result)),
        )
        return _run(row)

    async def runs(
        self, *, run: int | None = None, antenna: str | None = None, limit: int = 100
    ) -> list[dict[str, Any]]:
        """Newest first."""
        rows = await self._query(
            "SELECT * FROM runs WHERE run = coalesce(?, run) AND antenna = coalesce(?, antenna)"
            " ORDER BY run DESC LIMIT ?",
            (run, antenna, limit),
        )
        return [_run(row) for row in rows]

    async def run(self, run: int | None = None, antenna: str | None = None) -> dict[str, Any]:
        """One run by its number, or else the newest."""
        if found := await self.runs(run=run, antenna=antenna, limit=1):
            return found[0]
        which = f"run {run}" if run else "run"
        whose = f" of {antenna}" if antenna else ""
        raise Failure(Code.BAD_ARGUMENT, f"there is no stored {which}{whose}; scan makes one")

    async def borrowed(self, port: str) -> Borrowed | None:
        rows = await self._query(
            "SELECT mode, passband_hz, power FROM borrowed_radios WHERE port = ?", (port,)
        )
        return Borrowed(*rows[0]) if rows else None

    async def note_borrowed(self, port: str, settings: Borrowed | None) -> None:
        if settings is None:
            await self._query("DELETE FROM borrowed_radios WHERE port = ?", (port,))
        else:
            await self._query(
                "REPLACE INTO borrowed_radios VALUES (?, ?, ?, ?)",
                (port, settings.mode, settings.passband_hz, settings.power),
            )

    def _open(self) -> None:
        if self._create:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        elif not self.path.exists():
            raise Failure(Code.STORE, f"there is no {FILE_NAME} in {self.path.parent}")
        self._db = sqlite3.connect(self.path, isolation_level=None)
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            raise Failure(Code.STORE, f"{self.path} was written by a newer stationd; upgrade")
        for number, script in enumerate(MIGRATIONS[version:], start=version + 1):
            self._db.executescript(f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;")

    async def _query(self, sql: str, values: Sequence[object]) -> list[Any]:
        return await self._work(lambda: self._db.execute(sql, values).fetchall())

    async def _work(self, work: Callable[[], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._worker, work)
        except (sqlite3.Error, OSError) as error:
            raise Failure(Code.STORE, f"cannot use {self.path}: {error}") from error


def _run(row: Sequence[Any]) -> dict[str, Any]:
    run, antenna, kind, time, result = row
    return {"run": run, "antenna": antenna, "kind": kind, "time": time, **json.loads(result)}
