"""Notes which rotators a job has, so that they can be stopped if the daemon dies."""

import asyncio
from collections.abc import Sequence

from stationd.core.concurrency import finish
from stationd.core.jobs import Jobs, Manner
from stationd.devices.rotator import Rotator
from stationd.store.preferences import Preferences

_KEY = "station", "turning"


class TurnNotes:
    """A controller stops by itself at its goal, but will drive a jammed motor for ever."""

    def __init__(self, rotators: Sequence[Rotator], jobs: Jobs, preferences: Preferences) -> None:
        self._rotators = rotators
        self._jobs = jobs
        self._preferences = preferences
        self._stirred = asyncio.Event()
        jobs.changed.listen(self._stirred.set)

    def recall(self) -> None:
        for rotator in self._rotators:
            if rotator.name in (self._preferences.get(*_KEY) or ()):
                rotator.owe_stop()

    async def keep(self) -> None:
        while True:
            self._stirred.clear()
            await finish(self.write())
            if any(rotator.left_running for rotator in self._rotators):
                await asyncio.sleep(0.1)  # no job will say when that stop gets through
            else:
                await self._stirred.wait()

    async def write(self) -> None:
        plans = (job.plan for job in self._jobs.running if job.plan.manner is not Manner.STOP)
        owned = {part for plan in plans for part in plan.owns}
        names = [each.name for each in self._rotators if each in owned or each.left_running]
        await self._preferences.set(*_KEY, names or None)
