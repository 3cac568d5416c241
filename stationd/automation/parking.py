"""Parks an antenna that nobody has used for a while."""

import asyncio
import math

from stationd.antennas.steerable import Steerable
from stationd.automation import schedule_notices
from stationd.automation.activity import Activity
from stationd.automation.outcomes import Outcome, Outcomes, outcome_of
from stationd.automation.schedule_holds import SteadyClock
from stationd.automation.timetable import is_on
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan, failed
from stationd.core.target import Json
from stationd.station.station import Station

_LOOK_S = 0.25


class Parker:
    def __init__(
        self,
        station: Station,
        antenna: Steerable,
        activity: Activity,
        outcomes: Outcomes,
        after_s: float,
    ) -> None:
        self._station = station
        self._antenna = antenna
        self._activity = activity
        self._outcomes = outcomes
        self._after_s = after_s
        self._parts = {*antenna.parts, *antenna.matchings.values()}
        self._key = f"{antenna.name} park when idle"
        self._job: Job | None = None
        self._due_at: float | None = (
            None  # infinite while it is in use; None once it has been tried
        )

    def state(self, clock: SteadyClock) -> Json:
        """`next` is only to the minute, so that it does not change with every transmission."""
        due_at = self._due_at if is_on(self._station) else None
        due = None if due_at is None or math.isinf(due_at) else clock.at(due_at)
        return {
            "name": self._antenna.name,
            "next": due and due.replace(second=0).isoformat(timespec="seconds"),
            "in_use": due_at == math.inf,
            "last": self._outcomes.last(self._key),
        }

    async def run(self) -> None:
        started_at = quiet_since = now()
        parked_after = None  # the use that it has been parked after, so that it is only once
        while True:
            commanded = [use.ended_at for use in self._activity.of(self._parts)]
            keyed = [radio.last_keyed_at for radio in self._antenna.feeders]
            used_at = max([started_at, *commanded, *keyed])
            is_occupied = self._is_occupied()
            if is_occupied or not is_on(self._station):
                quiet_since = now()
            if self._job and used_at != parked_after:
                self._job.cancel(Failure(Code.STOPPED, f"{self._antenna.name} is in use again"))
            due_at = math.inf if is_occupied else max(used_at, quiet_since) + self._after_s
            if used_at != parked_after and now() >= due_at:
                parked_after = used_at
                self._begin()
            self._due_at = None if used_at == parked_after else due_at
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
        if reply["status"] == "progress":
            return
        name, (outcome, why) = self._antenna.name, outcome_of(reply)
        self._outcomes.note(self._key, outcome, why)
        if outcome is not Outcome.RUNNING:
            self._job = None
        if outcome is Outcome.DONE:
            self._station.announce(name, "parked", f"parked after {self._after_s:g} s without use")
        elif outcome is Outcome.FAILED and why:
            notice = schedule_notices.park_failed(name, why)
            self._outcomes.stand(self._key, notice, self._antenna.parts)
            self._station.announce(name, "park_failed", why)
