"""What outlives a restart, in one SQLite file. All of its work is done on a thread of its own."""

import asyncio
import json
import logging
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from stationd.core import causes
from stationd.core.clock import utc_now
from stationd.core.concurrency import Signal, all_or_none, finish
from stationd.core.failure import Code, Failure
from stationd.core.target import Json
from stationd.rf.matching.swr_curve import with_dip
from stationd.store.database import FAULTS, Database, Statement
from stationd.store.recent_copy import RecentCopy

T = TypeVar("T")

log = logging.getLogger(__name__)

FILE_NAME = "stationd.sqlite3"
LARGEST_STORE_BYTES = 1_000_000_000
MOST_HELD_RUNS = 100

_RETRY_S = 10
_LISTED_RUNS = 100
_ADD_RUN = "INSERT INTO runs (antenna, kind, time, result) VALUES (?, ?, ?, ?)"
_REWRITE_RUN = "UPDATE runs SET result = ? WHERE run = ?"
_SUMMARY = """
    SELECT run, antenna, kind, time,
        iif(json_valid(result), json_remove(result, '$.points'), result) AS result, title
    FROM runs WHERE run = ?
"""


class _HeldRun:
    """The key under which an unwritten run is held."""


class Store:
    def __init__(self, folder: Path, *, create: bool = True) -> None:
        """Without `create`, the store only opens a daemon's file, and does not repair damage."""
        self.changed = Signal()
        self.path = folder / FILE_NAME
        self._database = Database(self.path, is_owner=create)
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="store")
        self._has_events = asyncio.Event()
        self._copy = RecentCopy(self._database, self._work)

    async def __aenter__(self) -> Self:
        try:
            await self._work(self._database.open)
        except Failure:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self._work(self._database.close)
        await self._copy.catch_up()
        self._worker.shutdown(wait=False)
        for _, message in self._database.events:
            log.warning("%s", message)
        if lost := len(self._database.pending):
            log.warning("%d changes were never written to %s", lost, self.path)

    def state(self) -> Json:
        database = self._database
        return {
            "error": database.write_error,
            "unwritten": len(database.pending),
            "set_aside": database.set_aside,
            "copied": database.copied_at,
        }

    async def maintain(self, announce: Callable[[str, str], None]) -> None:
        """Announce its events, retry while it cannot be written, and keep its copy recent."""
        await all_or_none(self._announce_and_retry(announce), self._copy.keep_recent())

    async def _announce_and_retry(self, announce: Callable[[str, str], None]) -> None:
        database = self._database
        while True:
            self._has_events.clear()
            while database.events:
                announce(*database.events.popleft())
            try:
                async with asyncio.timeout(_RETRY_S if database.write_error else None):
                    await self._has_events.wait()
            except TimeoutError:
                with suppress(Failure):
                    await self._work(database.recover)

    def require_room(self) -> None:
        """Fail if the store is full. Call it before measuring: no run is deleted for room."""
        if self._database.used_bytes >= LARGEST_STORE_BYTES:
            limit = f"its limit of {LARGEST_STORE_BYTES / 1e6:g} MB"
            raise Failure(Code.TOO_LARGE, f"the store has reached {limit}; delete some runs first")

    async def add_run(self, antenna: str, kind: str, result: Json) -> Json:
        """Keep a measurement, and return it as it will be read back."""
        values = antenna, kind, utc_now(), json.dumps(result)
        (row,) = await self.change((f"{_ADD_RUN} RETURNING *", values))
        return _run(row)

    async def rewrite_run(self, run: int, result: Json) -> Json | None:
        """Replace a run's result and return the run, or None if it has been deleted."""
        rows = await self.change((f"{_REWRITE_RUN} RETURNING *", (json.dumps(result), run)))
        return _run(rows[0]) if rows else None

    async def hold_run(self, antenna: str, kind: str, result: Json, run: int | None) -> bool:
        """Hold an unwritten run in memory until it can be written. Return False if too many are."""
        text, pending = json.dumps(result), self._database.pending
        added = _ADD_RUN, (antenna, kind, utc_now(), text)

        def hold() -> bool:
            if has_room := sum(isinstance(key, _HeldRun) for key in pending) < MOST_HELD_RUNS:
                pending[_HeldRun()] = (_REWRITE_RUN, (text, run)) if run else added
            return has_room

        return await self._work(hold)

    async def rename_run(self, run: int, title: str | None) -> None:
        if not await self.change(
            ("UPDATE runs SET title = ? WHERE run = ? RETURNING 1", (title, run))
        ):
            raise _no_such(run)

    async def move_runs(self, antenna: str, to: str) -> None:
        await self.change(("UPDATE runs SET antenna = ? WHERE antenna = ?", (to, antenna)))

    async def delete_run(self, run: int) -> None:
        if not await self.change(("DELETE FROM runs WHERE run = ? RETURNING 1", (run,))):
            raise _no_such(run)

    async def summaries(
        self, *, antenna: str | None = None, before: int | None = None
    ) -> list[Json]:
        """List the newest runs, without their points.

        Each is read by itself, so that a write never waits for more than one.
        """
        where, values = _where({"antenna = ?": antenna, "run < ?": before})
        numbers = await self.query(f"SELECT run FROM runs {where} LIMIT {_LISTED_RUNS}", values)
        return [_run(row) for number in numbers for row in await self.query(_SUMMARY, number)]

    async def run(self, run: int | None = None, antenna: str | None = None) -> Json:
        """Return one run by its number, or else the newest."""
        where, values = _where({"run = ?": run, "antenna = ?": antenna})
        if rows := await self.query(f"SELECT * FROM runs {where} LIMIT 1", values):
            return _run(rows[0])
        raise _no_such(run, antenna)

    async def query(self, sql: str, values: Sequence[object] = ()) -> list[Any]:
        """Run a query, and return its rows with their JSON decoded."""
        return await self._work(lambda: self._database.read(sql, values))

    async def change(self, *statements: Statement) -> list[Any]:
        """Run the statements in one transaction, sync it to disk, and return any rows they give."""
        return await self._work(lambda: self._database.write(statements))

    async def keep(self, key: Hashable, statement: Statement) -> None:
        """Write a statement. If that fails, the newest under each key is written when it can be."""
        await finish(self._work(lambda: self._database.keep(key, statement)))

    def is_pending(self, key: Hashable) -> bool:
        return key in self._database.pending

    async def _work(self, work: Callable[[], T]) -> T:
        was = self.state()
        try:
            return await asyncio.get_running_loop().run_in_executor(self._worker, work)
        except FAULTS as error:
            log.warning("%s: %r", self.path, error)
            raise Failure(Code.STORE, f"cannot use {self.path}: {causes.of_file(error)}") from error
        finally:
            self._copy.look_for_changes()
            if self._database.events:
                self._has_events.set()
            if self._database.events or self.state() != was:
                self.changed()


def _where(tests: dict[str, object]) -> tuple[str, list[object]]:
    """Choose runs by the tests that have a value. The newest is the highest: clocks go wrong."""
    given = {test: value for test, value in tests.items() if value is not None}
    return f"WHERE {' AND '.join(given) or 1} ORDER BY run DESC", [*given.values()]


def _no_such(run: int | None, antenna: str | None = None) -> Failure:
    which = f"run {run}" if run else "run"
    whose = f" of {antenna}" if antenna else ""
    return Failure(
        Code.BAD_ARGUMENT, f"there is no stored {which}{whose}; scan and sweep make them"
    )


def _run(row: Sequence[Any]) -> Json:
    run, antenna, kind, time, result, title = row
    label = {"run": run, "antenna": antenna, "kind": kind, "time": time, "title": title}
    return {**label, **(with_dip(result) if kind == "sweep" else result)}
