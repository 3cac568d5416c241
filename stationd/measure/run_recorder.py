"""Stores a measurement as a run. It took minutes, so no way of ending loses it."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from stationd.core.concurrency import cancel, finish, now
from stationd.core.failure import Failure
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.store import Store

# What there is so far is stored this often, so that a crash loses about a tenth of it.
_SHARE_AT_RISK = 0.1
_SHORTEST_WAIT_S = 1
_LONGEST_WAIT_S = 30


class RunRecorder:
    def __init__(self, store: Store, antenna: str, kind: str) -> None:
        self._store = store
        self._antenna = antenna
        self._kind = kind
        self._run: int | None = None
        self._so_far: Json | None = None
        self._writing = asyncio.Lock()

    async def save_so_far(self, result: Callable[[], Json | None]) -> bool:
        """Store what there is as an incomplete run, and return whether there is anything.

        A later call rewrites the same run, so one that fails loses nothing.
        """
        found = await asyncio.to_thread(result)
        if found and found != self._so_far:
            with suppress(Failure):
                await finish(self._write({"complete": False} | found))
                self._so_far = found
        return bool(found)

    async def measure(
        self, job: Job, work: Awaitable[None], result: Callable[[], Json | None]
    ) -> Json | None:
        """Do the work, and store its result as it grows. Return the run, if there is one.

        `result` gives what there is so far, or None. It runs on a thread, while the work goes on.
        """
        saving = asyncio.create_task(self._keep_saving(result))
        try:
            await work
        except (Failure, asyncio.CancelledError) as ending:
            # Motors first: working out the result can take a second.
            releases = [part.release() for part in job.plan.owns]
            await finish(asyncio.gather(*releases, cancel(saving), return_exceptions=True))
            why = ending if isinstance(ending, Failure) else job.cancelled
            if why:
                await finish(self._keep_part(job, result, why))
            raise
        finally:
            saving.cancel()
        return await finish(self._conclude(job, result, is_complete=True))

    async def _keep_saving(self, result: Callable[[], Json | None]) -> None:
        began = now()
        while True:
            wait_s = _SHARE_AT_RISK * (now() - began)
            await asyncio.sleep(min(max(wait_s, _SHORTEST_WAIT_S), _LONGEST_WAIT_S))
            if not await self.save_so_far(result):
                began = now()  # a mast can take a minute to reach the start

    async def _keep_part(self, job: Job, result: Callable[[], Json | None], why: Failure) -> None:
        try:
            kept = await self._conclude(job, result, is_complete=False)
        except Failure as unstored:
            raise _adding(why, unstored.message, unstored.result) from None
        if kept:
            job.report(f"kept as run {kept['run']}", run=kept["run"])
            run = {"run": kept["run"], "complete": False}
            raise _adding(why, f"what it had is kept as run {kept['run']}", run)

    async def _conclude(
        self, job: Job, result: Callable[[], Json | None], *, is_complete: bool
    ) -> Json | None:
        if found := await asyncio.to_thread(result):
            return await self._save(job, {"complete": is_complete} | found)
        async with self._writing:
            if self._run:  # what was stored along the way has proved to be no measurement
                with suppress(Failure):
                    await self._store.delete_run(self._run)
        return None

    async def _save(self, job: Job, result: Json) -> Json:
        """If the store fails, the result is handed over all the same, and held for it."""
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
        async with self._writing:
            if self._run and (rewritten := await self._store.rewrite_run(self._run, result)):
                return rewritten
            stored = await self._store.add_run(self._antenna, self._kind, result)
            self._run = stored["run"]
            return stored


def _adding(why: Failure, words: str, result: Json | None) -> Failure:
    failure = why.reworded(f"{why.message}; {words}")
    failure.result = result
    return failure
