"""Parks an antenna that nobody has used for a while."""

import asyncio

from stationd.antennas.steerable import Steerable
from stationd.automation import schedule
from stationd.automation.activity import Activity
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan, failed, is_final
from stationd.core.target import Json
from stationd.station.station import Station

_LOOK_S = 0.25


class Parker:
    def __init__(
        self, station: Station, antenna: Steerable, activity: Activity, after_s: float
    ) -> None:
        self._station = station
        self._antenna = antenna
        self._activity = activity
        self._after_s = after_s
        self._parts = {*antenna.parts, *antenna.matchings.values()}
        self._job: Job | None = None

    async def run(self) -> None:
        started_at = quiet_since = now()
        parked_after = None  # the use that it has been parked after, so that it is only once
        while True:
            commanded = [use.ended_at for use in self._activity.of(self._parts)]
            keyed = [radio.last_keyed_at for radio in self._antenna.feeders]
            used_at = max([started_at, *commanded, *keyed])
            if self._is_occupied() or not schedule.is_on(self._station):
                quiet_since = now()
            if self._job and used_at != parked_after:
                self._job.cancel(Failure(Code.STOPPED, f"{self._antenna.name} is in use again"))
            if used_at != parked_after and now() - max(used_at, quiet_since) >= self._after_s:
                parked_after = used_at
                self._begin()
            await asyncio.sleep(_LOOK_S)

    def _is_occupied(self) -> bool:
        """By a job that no command began, or by a hand on the rotator's own controller."""
        owned = {part for job in self._station.jobs.running for part in job.plan.owns}
        antenna = self._antenna
        return bool(owned & {*antenna.parts}) or any(each.moving for each in antenna.rotators)

    def _begin(self) -> None:
        plan = Plan(self._park, self._antenna.parts, Manner.YIELD)
        self._job = Job(self._antenna.name, "park", plan, self._hear)
        try:
            self._antenna.require_online()
            self._station.jobs.start(self._job)
        except Failure as failure:
            self._hear(failed(failure))

    async def _park(self, job: Job) -> Json:
        try:
            await self._antenna.park(job)
        except asyncio.CancelledError:
            self._antenna.forget_target()  # what takes over need not be a steer, with its own
            raise
        return {}

    def _hear(self, reply: Json) -> None:
        if not is_final(reply):
            return
        self._job, error = None, reply.get("error")
        if error is None:
            message = f"parked after {self._after_s:g} s without use"
            self._station.announce(self._antenna.name, "parked", message)
        elif error["code"] not in (Code.STOPPED, Code.SUPERSEDED):
            self._station.announce(self._antenna.name, "park_failed", error["message"])
