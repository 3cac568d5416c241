"""Measure an antenna against a steady signal, and keep that as a run."""

from collections.abc import Awaitable, Callable
from dataclasses import asdict, dataclass

from stationd.antennas.base import Steerable
from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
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
from stationd.rf.patterns.levels import Heard
from stationd.rf.patterns.pattern import Figures, figures
from stationd.rf.patterns.trace import Trace
from stationd.station.station import Station


@dataclass(frozen=True)
class Route:
    sector: Sector | None = None
    step: float | None = None
    reference: str | None = None
    is_passive: bool = False
    is_fixed: bool = False  # a LARAE's phasing
    source_bearing: float | None = None


class Scan:
    def __init__(self, station: Station, antenna: Steerable, route: Route) -> None:
        antenna.require_read_back()
        if route.sector:
            for rotator in antenna.rotators:
                arc_of(rotator, route.sector, 0)
        self._reference = _reference(antenna, route.reference) if route.reference else None
        antenna.require_online()
        self._reader = LevelReader(station, antenna)
        self._antenna = antenna
        self._route = route
        self._recorder = RunRecorder(station.store, antenna.name, "scan")
        self.parts = self._reader.parts

    async def run(self, job: Job) -> Json:
        antenna = self._antenna
        await self._reader.open(job)
        if isinstance(antenna, Switched):
            return await self._of_positions(job, antenna)
        if isinstance(antenna, Larae):
            return await self._of_line(job, antenna)
        assert isinstance(antenna, Rotary)
        return await self._of_beam(job, antenna)

    async def _of_beam(self, job: Job, antenna: Rotary) -> Json:
        route = self._route
        antenna.forget_target()
        if route.step or route.reference:
            stepping = Stepping(self._reader, antenna, route.step, self._reference)
            method, work, trace = "stepped", stepping.run(job, route.sector), stepping.trace
        else:
            turning = Turning(self._reader, antenna.rotator)
            method, trace = "passive" if route.is_passive else "continuous", turning.trace
            work = (
                turning.by_hand(job)
                if route.is_passive
                else turning.out_and_back(job, route.sector)
            )

        def result() -> Json | None:
            found = self._describe("pattern", method, trace())
            return found and found | {
                "rotator_offset": self._offset(antenna, found["peak_bearing"])
            }

        return await self._keep(job, work, result)

    async def _of_line(self, job: Job, antenna: Larae) -> Json:
        """Always stepped, since no two rotators keep pace through a whole turn."""
        route, heading = self._route, antenna.heading
        antenna.forget_target()
        steered = None if route.is_fixed else antenna
        stepping = Stepping(self._reader, antenna, route.step, self._reference, steered)
        phased_for = rounded(heading) if route.is_fixed and heading is not None else None

        def result() -> Json | None:
            subject = "fixed phasing" if route.is_fixed else "steered gain"
            found = self._describe(subject, "stepped", stepping.trace())
            return found and found | {"phased_for": phased_for}

        return await self._keep(job, stepping.run(job, route.sector), result)

    async def _of_positions(self, job: Job, antenna: Switched) -> Json:
        levels: dict[str, Heard] = {}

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
        route = self._route
        label = {"subject": subject, "method": method, **self._reader.describe(), **asdict(trace)}
        if route.reference:
            label["unit"] = f"dB over {route.reference}"
        return label | {"reference": route.reference, "source_bearing": route.source_bearing}

    def _offset(self, antenna: Rotary, peak: float | None) -> float | None:
        """What the rotator's `offset` should be, for the lobe to be on the source."""
        if (source := self._route.source_bearing) is None or peak is None:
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
    switch.require_free(name)
    return switch, name


def _extremes(aimed: list[tuple[float, Heard]]) -> Json:
    """A few directions make no curve: only the best of them, and the one opposite."""
    levels = {bearing % 360: heard.db for bearing, heard in aimed}
    if not levels or max(levels.values()) - min(levels.values()) <= 3:
        return asdict(Figures())
    best = max(levels, key=levels.__getitem__)
    back_db = levels.get((best + 180) % 360)
    ratio = None if back_db is None else round(levels[best] - back_db, 1)
    return asdict(Figures(peak_bearing=best, front_to_back=ratio))
