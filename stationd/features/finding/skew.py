"""Find the bearing that a signal really arrives from, and turn a LARAE to it."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stationd.antennas.larae import Larae
from stationd.core.concurrency import cancel
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.devices.rotator import Rotator
from stationd.features.finding.wobble import ROUND, Wobble
from stationd.measure.level_reader import LevelReader
from stationd.rf.geo.bearings import rounded, turn_between
from stationd.station.station import Station

_REACH = 90
_SURE = 0.95
_LIKELY = 0.9
_MOST_LOOKS = 1 + 6 * ROUND
_SPLAY = 10  # degrees that each end Yagi turns aside
_ALIGNED = 4
_FAR = 35  # a signal further off than this was on the Yagis' skirts, so it is found again
_MOST_TURNS = 3


@dataclass(frozen=True)
class Care:
    """How a search goes about it."""

    likely_within: float = 20  # degrees from the heading
    chance_of_more: float = 0.3  # the odds that the signal is further off than that
    nats_a_db: float = 0  # information given up to keep the signal a dB louder
    looks_before_splaying: int = ROUND
    before_look: Callable[[], None] = lambda: None  # may raise, to end the search


@dataclass(frozen=True)
class Fix:
    bearing: float
    confidence: float
    gain_db: float  # expected, over staying
    has_splayed: bool


class SkewFinder:
    def __init__(self, station: Station, antenna: Larae) -> None:
        if not antenna.config.relays:
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no phasing relays")
        antenna.require_read_back()
        antenna.require_online()
        self.reader = LevelReader(station, antenna)
        self._antenna = antenna

    async def peak(self, job: Job) -> Json:
        antenna = self._antenna
        await self.reader.open(job)
        start = heading = await self.align(job)
        for _ in range(_MOST_TURNS):
            async with antenna.relay_group.visiting():
                fix = await self.fix(job, heading, Care())
                await antenna.point(job, fix.bearing)
            heading, turned = fix.bearing, turn_between(heading, fix.bearing)
            if abs(turned) <= _FAR:
                break
        return antenna.state() | {
            "peak_bearing": rounded(heading),
            "skew": round(turn_between(start, heading), 1),
            "confidence": round(fix.confidence, 2),
        }

    async def align(self, job: Job) -> float:
        """The heading to begin from."""
        antenna = self._antenna
        await antenna.come_to_rest()
        antenna.require_online()
        if (heading := antenna.heading) is None:
            await antenna.point(job, heading := antenna.last_bearing or 0)
        elif any(
            abs(turn_between(each.bearing or 0, heading)) > _ALIGNED for each in antenna.rotators
        ):
            await antenna.turn_yagis(job, heading)
        return heading

    async def fix(self, job: Job, heading: float, care: Care) -> Fix:
        """Inside `relay_group.visiting`. The Yagis may be left splayed.

        Relays alone cannot tell a lobe from its grating lobes, nor one side of the line from the
        other. So when they leave a doubt, the end Yagis turn a little apart: the signal is then
        stronger on one of them, and the relays can compare the two.
        """
        wobble = await Wobble.about(self.reader, self._antenna, heading)
        wobble.expect(_REACH, care.likely_within, care.chance_of_more)
        splay = _Splay(self._antenna.rotators)
        try:
            aim = await self._search(job, wobble, splay, care)
        finally:
            await splay.leave_off()
        if aim is None:
            if splay.headings:
                await self._antenna.point(job, heading)
            raise wobble.silence()
        self._antenna.require_reach(aim[0])
        gain_db = wobble.arrival.loss_db(wobble.delays[wobble.present], heading)
        return Fix(*aim, gain_db, has_splayed=bool(splay.headings))

    async def _search(
        self, job: Job, wobble: Wobble, splay: "_Splay", care: Care
    ) -> tuple[float, float] | None:
        """A bearing and the confidence in it, or None if there is no signal."""
        arrival = wobble.arrival
        for looks in range(1, _MOST_LOOKS + 1):
            care.before_look()
            await wobble.look(job, splay.headings, care.nats_a_db)
            splay.require_progress()
            if looks < ROUND:
                continue
            aim = await asyncio.to_thread(arrival.best_aim)
            is_heard, is_sure = arrival.chance_of_signal >= _SURE, aim[1] >= _SURE
            if is_heard and is_sure and looks > ROUND:
                break
            if arrival.chance_of_signal < 0.5 and looks > 2 * ROUND:
                break
            may_splay = looks >= care.looks_before_splaying and arrival.chance_of_signal >= _LIKELY
            if may_splay and not (is_sure or splay.headings):
                job.report("turning the end Yagis apart, to tell the lobe from its twins")
                await splay.begin()
        return aim if is_heard else None


class _Splay:
    """The Yagis fan out while the relays carry on."""

    def __init__(self, rotators: Sequence[Rotator]) -> None:
        self.headings: list[float] = []
        self._rotators = rotators
        self._turning: list[asyncio.Task[None]] = []

    async def begin(self) -> None:
        starts = [await each.read_position() for each in self._rotators]
        asides = np.linspace(-_SPLAY, _SPLAY, len(starts))

        def goals() -> list[float]:
            moves = zip(self._rotators, starts, asides, strict=True)
            return [each.travel.within(at + by / each.travel.scale) for each, at, by in moves]

        # If one is against its stop, the others turn further.
        turns = np.subtract(goals(), starts) * [each.travel.scale for each in self._rotators]
        asides += max(turns - asides, key=abs)
        for rotator, goal in zip(self._rotators, goals(), strict=True):
            self.headings.append(rotator.travel.bearing_at(goal))
            self._turning.append(asyncio.create_task(rotator.turn_to(goal)))

    def require_progress(self) -> None:
        for turn in self._turning:
            if turn.done():
                turn.result()

    async def leave_off(self) -> None:
        """Whoever turns them next, or ends the job, sees to the motors."""
        await cancel(*self._turning)
