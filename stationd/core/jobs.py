"""Commands in progress. A job owns what it uses, and ends with exactly one final reply."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Collection, Iterable
from dataclasses import dataclass
from enum import Enum, auto

from stationd.core.concurrency import Signal
from stationd.core.failure import Code, Failure, internal_fault
from stationd.core.notice import Action
from stationd.core.target import Json, Target
from stationd.core.wording import doing

log = logging.getLogger(__name__)

MOST_JOBS = 1000
MOST_SHARING_A_STOP = 2000

_STOPS_SIDE_BY_SIDE = 8  # of one name; any more share the next
_PROGRESS_STEP = 0.05


def is_final(reply: Json) -> bool:
    return reply["status"] in ("done", "failed")


class Manner(Enum):
    """How a job treats others that own what it needs."""

    EXCLUSIVE = auto()  # is refused as busy
    STEER = auto()  # supersedes an older steer of the same antenna, or of the same mast
    YIELD = auto()  # is refused as busy, and gives way to anything
    STOP = auto()  # ends them, and cannot itself be refused or ended


@dataclass(frozen=True)
class Plan:
    """A command that has been checked and can be run."""

    run: Callable[["Job"], Awaitable[Json]]
    owns: Collection[Target] = ()
    manner: Manner = Manner.EXCLUSIVE
    includes: "Job | None" = None  # an older steer whose work it does too, and which it answers


class Job:
    def __init__(self, name: str, verb: str, plan: Plan, reply: Callable[[Json], None]) -> None:
        self.name = name
        self.sent_to = name  # a radio, if it passed the command on to its antenna
        self.verb = verb
        self.plan = plan
        self.reply = reply
        self.changed = Signal()
        self.waiting: str | None = None
        self.cancelled: Failure | None = None
        self.displaced: list[Job] = []  # the jobs that had its parts before it
        self.interrupted: list[Job] = []  # those of them that it ended
        self.handed_over: Collection[Target] = ()  # the parts that a newer steer carries on with
        self.follows: Job | None = None  # a stop that this one waits for
        self.sharers: list[Callable[[Json], None]] = []  # how to answer commands that joined it
        self.ended = asyncio.Event()
        self._reported = -1.0
        self._task: asyncio.Future[Json] | None = None

    @property
    def has_begun(self) -> bool:
        return self._task is not None

    @property
    def superseded(self) -> bool:
        return self.cancelled is not None and self.cancelled.code == Code.SUPERSEDED

    def report(self, message: str, **details: object) -> None:
        self.reply({"status": "progress", "message": message, "waiting": self.waiting, **details})

    def advance(self, fraction: float, message: str) -> None:
        """Report how far along it is, if that has changed enough to be worth a message."""
        fraction = min(max(fraction, 0), 1)
        if abs(fraction - self._reported) >= _PROGRESS_STEP:
            self._reported = fraction
            self.report(message, progress=round(fraction, 2))

    def wait_for(self, what: str | None) -> None:
        """Say what holds the job up, or with None that nothing does any more."""
        if what != self.waiting:
            self.waiting = what
            self.changed()
            if what:
                self.report(f"waiting: {what}")

    def cancel(self, why: Failure) -> None:
        # Only once, so that a second stop cannot interrupt the clean-up after the first.
        if self.cancelled is None:
            self.cancelled = why
            if self._task:
                self._task.cancel()

    async def outcome(self) -> Json:
        """Run the plan, and return the final reply."""
        try:
            if self.plan.manner is not Manner.STOP:
                await self.displaced_have_ended()
            elif self.follows:
                await self.follows.ended.wait()
                self.follows = None
            if self.cancelled:
                raise self.cancelled
            self._task = asyncio.ensure_future(self.plan.run(self))
            return {"status": "done", "result": await self._task}
        except Failure as failure:
            return failed(failure)
        except asyncio.CancelledError:
            if self.cancelled is None:
                raise
            return failed(self.cancelled)
        except Exception:
            log.exception("%s %s failed unexpectedly", self.name, self.verb)
            return failed(internal_fault())

    async def displaced_have_ended(self) -> None:
        while self.displaced:
            await self.displaced[-1].ended.wait()
            self.displaced.pop()


def failed(failure: Failure) -> Json:
    measured = {"result": failure.result} if failure.result else {}
    return {"status": "failed", "error": failure.as_json(), **measured}


class Jobs:
    def __init__(self) -> None:
        self.changed = Signal()
        self.closers: list[Callable[[Failure], Awaitable[None]]] = []  # of what runs beside jobs
        self._running: dict[Job, asyncio.Task[None]] = {}
        self._closing: Failure | None = None

    @property
    def running(self) -> list[Job]:
        return list(self._running)

    def is_using(self, part: Target, by: str) -> bool:
        return any(job.verb == by and part in job.plan.owns for job in self._running)

    def start(self, job: Job) -> Job:
        """Accept a job or raise `busy`. Nothing is disturbed by a job that is refused.

        Returns the job that does the work, which in a flood of stops may be another.
        """
        if self._closing:
            raise self._closing.with_traceback(None)
        if len(self._running) >= MOST_JOBS and job.plan.manner is not Manner.STOP:
            raise Failure(Code.OVERLOADED, f"{MOST_JOBS} jobs are running; wait for some to end")
        rivals = [other for other in self._running if {*other.plan.owns} & {*job.plan.owns}]
        active = interruptible(rivals)
        if job.plan.manner is Manner.STOP:
            what = "everything" if job.name == "station" else job.name
            why = Failure(Code.STOPPED, f"{what} was stopped")
        else:
            _require_right_of_way(job, active)
            why = Failure(Code.SUPERSEDED, "a newer command took over")
        for rival in active:
            rival.cancel(why)
            if rival.plan.manner is job.plan.manner is Manner.STEER:
                rival.handed_over = job.plan.owns
        stops = [
            each for each in rivals if each.plan.manner is Manner.STOP and each.name == job.name
        ]
        if job.plan.manner is Manner.STOP and len(stops) >= _STOPS_SIDE_BY_SIDE:
            # Only one that has yet to begin will halt what was set going since the last.
            if not stops[-1].has_begun:
                return _share(stops[-1], job)
            job.follows = stops[0]
        if older := job.plan.includes:
            job.sharers, older.sharers = [*older.sharers, older.reply], []
            older.reply = lambda _: None
        job.displaced, job.interrupted = rivals, active
        job.changed.listen(self.changed)
        self._running[job] = asyncio.create_task(self._see_through(job))
        self.changed()
        job.reply({"status": "accepted"})
        return job

    async def close(self) -> None:
        """End every job in good order, and take no more."""
        self._closing = Failure(Code.STOPPED, "stationd is shutting down")
        for job in interruptible(self._running):
            job.cancel(self._closing)
        await asyncio.gather(*self._running.values())
        for close in self.closers:
            await close(self._closing)

    async def _see_through(self, job: Job) -> None:
        outcome = await job.outcome()
        if job.plan.manner is not Manner.STOP:
            releases = [part.release() for part in job.plan.owns if part not in job.handed_over]
            for trouble in filter(None, await asyncio.gather(*releases, return_exceptions=True)):
                log.warning("after %s %s: %s", job.name, job.verb, trouble)
        del self._running[job]
        job.interrupted = []  # or each steer would keep all those before it in memory
        job.ended.set()
        self.changed()
        sharers, job.sharers = job.sharers, []
        for reply in (job.reply, *sharers):
            reply(outcome)


def _share(stop: Job, another: Job) -> Job:
    if len(stop.sharers) >= MOST_SHARING_A_STOP:
        problem = f"{stop.name} is being stopped, but too many are waiting to hear of it"
        raise Failure(Code.OVERLOADED, problem)
    stop.sharers.append(another.reply)
    another.reply({"status": "accepted"})
    return stop


def interruptible(jobs: Iterable[Job]) -> list[Job]:
    return [job for job in jobs if not job.cancelled and job.plan.manner is not Manner.STOP]


def _require_right_of_way(job: Job, rivals: Iterable[Job]) -> None:
    for rival in rivals:
        if rival.plan.manner is Manner.YIELD:
            continue
        shared = [part for part in job.plan.owns if part in rival.plan.owns]
        is_same = rival.name == job.name or any(part.is_steered_as_one for part in shared)
        if is_same and rival.plan.manner is job.plan.manner is Manner.STEER:
            continue
        in_use = f"{shared[0].name} is in use: " * (shared[0].name != rival.name)
        raise Failure(
            Code.BUSY,
            f"{in_use}{rival.name} is {doing(rival.verb)}; wait, or cancel that first",
            actions=[Action("Cancel that", rival.name, "cancel", {"verb": rival.verb})],
        )
