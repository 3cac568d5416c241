"""The difference in gain between two antennas, or two positions of one: once, or logged."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from functools import partial

from stationd.antennas.base import Antenna
from stationd.config.fields import GROUND
from stationd.core.clock import utc_now
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.measure.level_reader import LevelReader, no_switch
from stationd.measure.run_recorder import RunRecorder
from stationd.rf.patterns import load_scipy
from stationd.rf.patterns.levels import Block, interval
from stationd.station.station import Station

_LOOK_S = 0.5
_REPORTED = ("a", "b", "difference_db", "low_db", "high_db")


@dataclass(frozen=True)
class _Pair:
    labels: tuple[str, str]
    visiting: Callable[[], AbstractAsyncContextManager[None]]
    visit_a: Callable[[Job], Awaitable[None]]
    visit_b: Callable[[Job], Awaitable[None]]
    are_positions: bool


class Compare:
    def __init__(
        self,
        station: Station,
        antenna: Antenna,
        other: str,
        rounds: int,
        log: tuple[float, float] | None,  # for how many seconds, and how often
    ) -> None:
        self._pair = _pair(antenna, other)
        self._reader = LevelReader(station, antenna)
        self._recorder = RunRecorder(station.store, antenna.name, "compare")
        self._rounds = rounds
        self._log = log
        self._began_at = 0.0
        self._began_utc = ""
        self._blocks: list[Block] = []
        self._points: list[list[float | None]] = []  # a sitting's seconds, dB, low and high
        self.parts = self._reader.parts
        if (switch := antenna.receiver_switch) and not self._pair.are_positions:
            self.parts += station.site.switches_on(switch.route_to(other))

    async def run(self, job: Job) -> Json:
        await asyncio.to_thread(load_scipy)
        await self._reader.open(job, connect=self._pair.are_positions)
        self._began_at, self._began_utc = now(), utc_now()
        job.report("listening", progress=0)
        work = self._keep_log(job, *self._log) if self._log else self._sit(job)
        if kept := await self._recorder.measure(job, work, self._result):
            return kept
        raise Failure(Code.INTERLOCK, "a radio was transmitting the whole time")

    async def _keep_log(self, job: Job, duration_s: float, interval_s: float) -> None:
        start, due_s = self._began_at, 0.0
        while due_s <= duration_s:
            while (wait_s := start + due_s - now()) > 0.001:
                self._reader.require_same_frequency()  # the operator wants the radio back
                await asyncio.sleep(min(wait_s, _LOOK_S))
            try:
                await self._sit(job)
            except Failure as failure:
                if failure.code != Code.INTERLOCK:  # a long over costs a point, not the log
                    raise
            if await self._recorder.save_so_far(self._result):
                so_far = await asyncio.to_thread(self._result)
                _report(job, "logging", (now() - start) / duration_s, so_far)
            due_s = ((now() - start) // interval_s + 1) * interval_s

    async def _sit(self, job: Job) -> None:
        pair, began = self._pair, now()
        a, b = partial(pair.visit_a, job), partial(pair.visit_b, job)
        blocks: list[Block] = []
        sitting = len(self._points)
        async with pair.visiting():
            while len(blocks) < self._rounds:
                blocks.append(Block(*[await self._reader.read(job, each) for each in (a, b, b, a)]))
                differences = [each.difference_db for each in blocks]
                found = interval(differences, blocks, self._reader.receiver.step_db)
                self._blocks.append(blocks[-1])
                self._points[sitting:] = [[round(began - self._began_at, 1), *found]]
                if not self._log:
                    _report(job, "comparing", len(blocks) / self._rounds, self._result())

    def _result(self) -> Json | None:
        """Rounds of one sitting share their conditions, so a log's interval is across sittings."""
        points, blocks = list(self._points), list(self._blocks)
        if not points:
            return None
        found = tuple(points[0][1:])
        if len(points) > 1:
            means = [point[1] or 0 for point in points]
            found = interval(means, blocks, self._reader.receiver.step_db)
        return {
            **self._reader.describe(),
            "unit": "dB",
            "began": self._began_utc,
            **dict(zip(("a", "b"), self._pair.labels, strict=True)),
            **dict(zip(("difference_db", "low_db", "high_db"), found, strict=True)),
            "limited": any(heard.limit for block in blocks for heard in block),
            "points": points,
        }


def _report(job: Job, message: str, fraction: float, result: Json | None) -> None:
    if result:
        so_far = {key: result[key] for key in _REPORTED} | {"point": result["points"][-1]}
        job.report(message, progress=round(min(fraction, 1), 2), **so_far)


def _pair(antenna: Antenna, other: str) -> _Pair:
    switch = antenna.receiver_switch
    names = [
        name for name in (switch.routes if switch else ()) if name not in (antenna.name, GROUND)
    ]
    if switch and other in names:
        for name in (antenna.name, other):
            switch.free_route(name)
        return _Pair(
            (antenna.name, other),
            partial(switch.alternating, antenna.name, other),
            partial(switch.visit, antenna=antenna.name),
            partial(switch.visit, antenna=other),
            are_positions=False,
        )
    positions = [each.name for each in antenna.positions]
    if other.casefold() in map(str.casefold, positions):
        return _positions(antenna, other)
    names += positions
    if not names:
        raise no_switch(antenna)
    problem = f"{antenna.name} cannot be switched with {brief(other)}; {suggest(other, names)}"
    raise Failure(Code.BAD_ARGUMENT, problem)


def _positions(antenna: Antenna, other: str) -> _Pair:
    a, b = antenna.position_called(antenna.position_name()), antenna.position_called(other)
    if a is b:
        raise Failure(Code.BAD_ARGUMENT, f"{antenna.name} is on {a.name}; give another position")
    return _Pair(
        (f"{antenna.name} {a.name}", f"{antenna.name} {b.name}"),
        antenna.relay_group.visiting,
        partial(antenna.relay_group.visit, setting=antenna.relay_group.setting(a.relays)),
        partial(antenna.relay_group.visit, setting=antenna.relay_group.setting(b.relays)),
        are_positions=True,
    )
