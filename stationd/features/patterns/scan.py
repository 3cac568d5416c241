"""Measure an antenna against a steady signal, and keep that as a run."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import asdict, dataclass

from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
from stationd.antennas.steerable import Steerable
from stationd.antennas.switched import Switched
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.features.patterns.stepping import Reference, Stepping
from stationd.measure.level_reader import LevelReader, no_switch
from stationd.measure.run_recorder import RunRecorder
from stationd.measure.survey import survey
from stationd.measure.turning import Sector, Turning, arc_of
from stationd.rf.geo.bearings import rounded, turn_between
from stationd.rf.patterns import load_scipy
from stationd.rf.patterns.levels import LevelReading
from stationd.rf.patterns.pattern import Figures, figures
from stationd.rf.patterns.trace import Trace
from stationd.station.station import Station


@dataclass(frozen=True)
class Course:
    sector: Sector | None = None
    step: float | None = None
    reference: str | None = None
    is_passive: bool = False
    is_fixed: bool = False  # a LARAE's phasing
    source_bearing: float | None = None


class Scan:
    def __init__(self, station: Station, antenna: Steerable, course: Course) -> None:
        antenna.require_read_back()
        if course.sector:
            for rotator in antenna.rotators:
                arc_of(antenna, rotator, course.sector, 0)
        self._reference = _reference(antenna, course.reference) if course.reference else None
        antenna.require_online()
        self._reader = LevelReader(station, antenna)
        self._course = course
        self._recorder = RunRecorder(station.store, antenna.name, "scan")
        self.parts = self._reader.parts
        if self._reference:
            switch, name = self._reference
            self.parts += station.site.switches_on(switch.route_to(name))

    async def of_beam(self, job: Job, antenna: Rotary) -> Json:
        await asyncio.to_thread(load_scipy)
        await self._reader.open(job)
        course = self._course
        antenna.forget_target()
        if course.step or course.reference:
            stepping = Stepping(self._reader, antenna, course.step, self._reference)
            method, work, trace = "stepped", stepping.run(job, course.sector), stepping.trace
        else:
            turning = Turning(self._reader, antenna)
            method, trace = "passive" if course.is_passive else "continuous", turning.trace
            work = (
                turning.by_hand(job)
                if course.is_passive
                else turning.out_and_back(job, course.sector)
            )

        def result() -> Json | None:
            found = self._describe("pattern", method, trace())
            return found and found | {
                "rotator_offset": self._offset(antenna, found["peak_bearing"])
            }

        return await self._keep(job, work, result)

    async def of_line(self, job: Job, antenna: Larae) -> Json:
        """Always stepped, since no two rotators keep pace through a whole turn."""
        await asyncio.to_thread(load_scipy)
        await self._reader.open(job)
        course, heading = self._course, antenna.heading
        antenna.forget_target()
        steered = None if course.is_fixed else antenna
        stepping = Stepping(self._reader, antenna, course.step, self._reference, steered)
        phased_for = rounded(heading) if course.is_fixed and heading is not None else None

        def result() -> Json | None:
            subject = "fixed phasing" if course.is_fixed else "steered gain"
            found = self._describe(subject, "stepped", stepping.trace())
            return found and found | {"phased_for": phased_for}

        return await self._keep(job, stepping.run(job, course.sector), result)

    async def of_positions(self, job: Job, antenna: Switched) -> Json:
        await self._reader.open(job)
        levels: dict[str, LevelReading] = {}

        async def work() -> None:
            settings = {each.name: each.relays for each in antenna.positions}
            async with antenna.relay_group.visiting():
                await survey(job, self._reader, antenna.relay_group, settings, levels)

        def result() -> Json | None:
            heard = [(each, levels[each.name]) for each in antenna.positions if each.name in levels]
            aimed = [(at.bearing, level) for at, level in heard if at.bearing is not None]
            positions = [
                {"name": at.name, "bearing": at.bearing, "level_db": round(db, 1), "limit": limit}
                for at, (_, db, limit) in heard
            ]
            found = self._label("positions", "stepped", Trace.of(aimed)) | _extremes(aimed)
            return found | {"positions": positions} if heard else None

        return await self._keep(job, work(), result)

    async def _keep(
        self, job: Job, work: Awaitable[None], result: Callable[[], Json | None]
    ) -> Json:
        if kept := await self._recorder.measure(job, work, result):
            return kept
        raise Failure(Code.INTERLOCK, "a radio was transmitting all the way round")

    def _describe(self, subject: str, method: str, trace: Trace) -> Json | None:
        shape = asdict(figures(trace.points))
        return self._label(subject, method, trace) | shape if trace.points else None

    def _label(self, subject: str, method: str, trace: Trace) -> Json:
        course = self._course
        label = {"subject": subject, "method": method, **self._reader.describe(), **asdict(trace)}
        if course.reference:
            label["unit"] = f"dB over {course.reference}"
        return label | {"reference": course.reference, "source_bearing": course.source_bearing}

    def _offset(self, antenna: Rotary, peak: float | None) -> float | None:
        """What the rotator's `offset` should be, for the lobe to be on the source."""
        if (source := self._course.source_bearing) is None or peak is None:
            return None
        error = turn_between(peak, source)
        error = (error + 90) % 180 - 90 if antenna.is_bidirectional else error
        return round(turn_between(0, antenna.rotator.travel.offset + error), 1)


def _reference(antenna: Steerable, name: str) -> Reference:
    switch = antenna.receiver_switch
    if switch is None:
        raise no_switch(antenna)
    if name == antenna.name:
        raise Failure(Code.BAD_ARGUMENT, f"{name} cannot be its own reference")
    switch.free_route(name)
    return switch, name


def _extremes(aimed: list[tuple[float, LevelReading]]) -> Json:
    """A few directions make no curve: only the best of them, and the one opposite."""
    levels = {bearing % 360: heard.db for bearing, heard in aimed}
    if not levels or max(levels.values()) - min(levels.values()) <= 3:
        return asdict(Figures())
    best = max(levels, key=levels.__getitem__)
    back_db = levels.get((best + 180) % 360)
    ratio = None if back_db is None else round(levels[best] - back_db, 1)
    return asdict(Figures(peak_bearing=best, front_to_back=ratio))
