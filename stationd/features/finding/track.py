"""Keep a LARAE on a path that wanders, within a budget of relay wear."""

import asyncio
import math
from collections import deque
from dataclasses import replace

from stationd.antennas.larae import Larae
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.features.finding.skew import Care, SkewFinder
from stationd.rf.bands import band_name
from stationd.rf.geo.bearings import rounded
from stationd.station.station import Station

_HOUR_S = 3600
_WORTH_MOVING_DB = 0.4
_LOOKS_BETWEEN_WIDE_ONES = 10  # only a wide look sees a jump onto a grating lobe
_GENTLY = Care(likely_within=4, chance_of_more=0.02, nats_a_db=0.05, looks_before_splaying=7)
_PASSING = {Code.NO_SIGNAL, Code.INTERLOCK, Code.FREQUENCY_CHANGED, Code.BAD_ARGUMENT}

# The most times that each relay can move: in a usual search, and in its last reading and after.
_MOVES_TO_BEGIN, _MOVES_TO_END = 10, 4


class _OverBudget(Exception):
    pass


class Track:
    def __init__(
        self,
        station: Station,
        antenna: Larae,
        interval_s: float,
        budget: int,
        minutes: float | None,
    ) -> None:
        self._inhibits = station.inhibits.covering(antenna.feeders)
        # At worst every relay changes, and the inhibit goes on and off again.
        self._operations_a_move = len(antenna.config.relays) + 2 * len(self._inhibits)
        self._cost_to_begin = self._operations_a_move * _MOVES_TO_BEGIN
        if budget < self._cost_to_begin:
            raise Failure(
                Code.BAD_ARGUMENT,
                f"one look may take {self._cost_to_begin} relay operations; give a larger budget",
            )
        self._finder = SkewFinder(station, antenna)
        self._antenna = antenna
        self._interval_s = interval_s
        self._budget = budget
        self._duration_s = 60 * minutes if minutes else math.inf
        self._spent: deque[tuple[float, int]] = deque()  # when each look ended, and its cost
        self._counted = self._looks = 0
        self._heading = 0.0
        self._band: str | None = None
        self.parts = self._finder.reader.parts

    async def run(self, job: Job) -> Json:
        antenna, end = self._antenna, now() + self._duration_s
        await self._finder.reader.open(job)
        self._heading = await self._finder.align(job)
        self._counted = first = self._operations
        self._band = band_name(self._finder.reader.mhz or 0)
        antenna.is_tracking, gentle_looks = True, 0
        antenna.changed()
        try:
            due = now()
            while await self._await_turn(job, due, end):
                if await self._look(job, _GENTLY if gentle_looks else Care()):
                    gentle_looks = (gentle_looks or _LOOKS_BETWEEN_WIDE_ONES) - 1
                due = now() + self._interval_s
        finally:
            antenna.is_tracking = False
            antenna.changed()
        return antenna.state() | {"relay_operations": self._operations - first}

    async def _await_turn(self, job: Job, due: float, end: float) -> bool:
        self._antenna.is_between_looks = True
        self._antenna.changed()
        try:
            await self._rest(job, due, end)
        finally:
            self._antenna.is_between_looks = False
        return now() < end

    async def _rest(self, job: Job, due: float, end: float) -> None:
        while now() < end:
            self._require_same_band()
            if now() < due:
                job.wait_for(None)
            elif not self._finder.reader.is_quiet:
                job.wait_for("the end of a transmission")
            elif self._spare() < self._cost_to_begin:
                job.wait_for(f"its budget of {self._budget} relay operations an hour")
            else:
                break
            await asyncio.sleep(0.5)
        job.wait_for(None)

    async def _look(self, job: Job, care: Care) -> bool:
        """Whether it found the signal."""
        antenna, finder = self._antenna, self._finder
        self._looks += 1
        try:
            await finder.reader.open(job, connect=False)  # the dial may have moved
            async with antenna.relay_group.visiting():
                fix = await finder.fix(job, self._heading, replace(care, before_look=self._afford))
                if fix.has_splayed or fix.gain_db >= _WORTH_MOVING_DB:
                    await antenna.point(job, fix.bearing)
                    self._heading = fix.bearing
            bearing = rounded(self._heading)
            job.report(f"the signal is from {bearing:g}°", look=self._looks, bearing=bearing)
            return True
        except _OverBudget:
            job.report("out of budget before it was sure", look=self._looks)
        except Failure as failure:
            if failure.code not in _PASSING:
                raise
            job.report(failure.message, look=self._looks)
        finally:
            self._spent.append((now(), self._operations - self._counted))
            self._counted = self._operations
        await antenna.turn_yagis(job, self._heading)
        return False

    def _require_same_band(self) -> None:
        radio = self._antenna.radio
        if self._band and radio and radio.mhz and band_name(radio.mhz) != self._band:
            raise Failure(Code.FREQUENCY_CHANGED, f"{radio.name} has left {self._band}")

    @property
    def _operations(self) -> int:
        return self._antenna.relay_group.operations + sum(
            each.operations for each in self._inhibits
        )

    def _afford(self) -> None:
        if self._spare() < self._operations_a_move * _MOVES_TO_END:
            raise _OverBudget

    def _spare(self) -> int:
        while self._spent and self._spent[0][0] < now() - _HOUR_S:
            self._spent.popleft()
        uncounted = self._operations - self._counted
        return self._budget - uncounted - sum(cost for _, cost in self._spent)
