"""Stores a measurement as a run. It took minutes, so no way of ending loses it."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from stationd.core.concurrency import finish
from stationd.core.failure import Failure
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.store import Store


class RunRecorder:
    def __init__(self, store: Store, antenna: str, kind: str) -> None:
        self._store = store
        self._antenna = antenna
        self._kind = kind
        self._run: int | None = None

    async def save(self, job: Job, result: Json) -> Json:
        """If the store fails, the result is handed over all the same, and held for it."""
        return await finish(self._save(job, result))

    async def save_so_far(self, result: Json) -> None:
        """A later call rewrites the same run, so one that fails loses nothing."""
        with suppress(Failure):
            await finish(self._write(result))

    async def measure(
        self, job: Job, work: Awaitable[None], result: Callable[[], Json | None]
    ) -> Json | None:
        """`result` is what there is so far, and runs on a thread. None if there is nothing."""
        try:
            await work
        except (Failure, asyncio.CancelledError) as ending:
            # Motors first: working out the result can take a second.
            releases = [part.release() for part in job.plan.owns]
            await finish(asyncio.gather(*releases, return_exceptions=True))
            why = ending if isinstance(ending, Failure) else job.cancelled
            if why:
                await finish(self._keep_part(job, result, why))
            raise
        return await finish(self._conclude(job, result, is_complete=True))

    async def _keep_part(self, job: Job, result: Callable[[], Json | None], why: Failure) -> None:
        try:
            kept = await self._conclude(job, result, is_complete=False)
        except Failure as unstored:
            raise Failure(why.code, f"{why.message}; {unstored}", unstored.result) from None
        if kept:
            job.report(f"kept as run {kept['run']}", run=kept["run"])
            raise Failure(why.code, f"{why.message}; what it had is kept as run {kept['run']}")

    async def _conclude(
        self, job: Job, result: Callable[[], Json | None], *, is_complete: bool
    ) -> Json | None:
        found = await asyncio.to_thread(result)
        return await self._save(job, {"complete": is_complete} | found) if found else None

    async def _save(self, job: Job, result: Json) -> Json:
        try:
            return await self._write(result)
        except Failure as failure:
            job.report(f"the {self._kind} could not be stored", **result)
            is_held = await self._store.hold_run(self._antenna, self._kind, result, self._run)
            hope = "; it will be stored if that ends before stationd does" * is_held
            raise Failure(
                failure.code, f"it was measured, but {failure}{hope}", result
            ) from failure

    async def _write(self, result: Json) -> Json:
        if self._run and (rewritten := await self._store.rewrite_run(self._run, result)):
            return rewritten
        stored = await self._store.add_run(self._antenna, self._kind, result)
        self._run = stored["run"]
        return stored
