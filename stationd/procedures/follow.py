"""Set a tuner from memory, with no carrier: once, or whenever the dial comes to rest."""

import asyncio
from dataclasses import dataclass
from functools import partial

from stationd.antennas import Antenna
from stationd.antennas.matching import Origin
from stationd.rf.circuit import Circuit
from stationd.rf.recall import SAME_FREQUENCY, worth_leaving
from stationd.station.concurrency import now
from stationd.station.failure import Code, Failure
from stationd.station.jobs import Job, Manner, Plan
from stationd.station.station import Station
from stationd.station.target import Json

_LOOK_S = 0.2
_DIAL_REST_S = 0.5
_PASSING = {Code.BUSY, Code.SUPERSEDED, Code.INTERLOCK, Code.OFFLINE}


async def recall(job: Job, antenna: Antenna, mhz: float, *, is_following: bool = False) -> Json:
    """Following spares the relays a small gain, and bypasses a band that it knows nothing of."""
    matching = antenna.require_matching()
    circuit = Circuit(matching.tuner.banks, mhz)
    known = await matching.expect(circuit, mhz)
    if not (known or is_following):
        raise Failure(Code.NO_MEMORY, f"{antenna.name} has no memory near {mhz:g} MHz; tune there")
    setting, present = known.setting if known else None, await matching.tuner.read_setting()
    if known and is_following and not worth_leaving(circuit, present, known):
        setting = present
    origin: Origin = "no memory" if not known else "memory" if known.is_measured else "estimate"
    await matching.set(job, setting, origin)
    return {"frequency_mhz": mhz, "set_by": origin, **circuit.banks.describe(setting)}


@dataclass(frozen=True)
class _Spot:
    position: str
    mhz: float

    def is_near(self, other: "_Spot | None") -> bool:
        if other is None or other.position != self.position:
            return False
        return abs(other.mhz / self.mhz - 1) <= SAME_FREQUENCY


class Follower:
    def __init__(self, station: Station, antenna: Antenna) -> None:
        self._station = station
        self._antenna = antenna
        self._matching = antenna.require_matching()
        self._news = asyncio.Event()
        self._matching.changed.listen(self._news.set)
        self._served: _Spot | None = None
        self._job: Job | None = None

    async def attend(self) -> None:
        is_starting = self._matching.is_following
        while True:
            while not self._matching.is_following:
                self._news.clear()
                await self._news.wait()
            await self._follow(is_starting)
            is_starting = False

    async def _follow(self, is_starting: bool) -> None:
        self._served, seen, seen_at = None, None, now()
        while self._matching.is_following:
            spot = await self._look()
            if spot and is_starting:
                self._served, is_starting = spot, False  # starting up moves nothing
            if spot != seen:
                seen, seen_at = spot, now()
                self._withdraw()
            is_due = spot and now() - seen_at >= _DIAL_REST_S and not spot.is_near(self._served)
            if spot and is_due and not (self._job or self._matching.is_locked):
                self._begin(spot)
            await asyncio.sleep(_LOOK_S)
        self._withdraw()

    async def _look(self) -> _Spot | None:
        radio = self._antenna.radio
        try:
            if radio and not radio.borrowed and self._matching.tuner.online:
                return _Spot(self._matching.position(), await self._antenna.transmit_mhz())
        except Failure:
            pass
        return None

    def _begin(self, spot: _Spot) -> None:
        move = partial(recall, antenna=self._antenna, mhz=spot.mhz, is_following=True)
        plan = Plan(move, [self._matching, self._matching.tuner], Manner.YIELD)
        self._job = Job(self._antenna.name, "follow", plan, partial(self._hear, spot))
        try:
            self._station.jobs.start(self._job)
        except Failure:
            self._job = None

    def _withdraw(self) -> None:
        if self._job:
            self._job.cancel(Failure(Code.SUPERSEDED, "the dial has moved on"))

    def _hear(self, spot: _Spot, reply: Json) -> None:
        if reply["status"] not in ("done", "failed"):
            return
        self._job, error = None, reply.get("error")
        if error and error["code"] in _PASSING:
            return
        self._served = spot
        if error and error["code"] != Code.STOPPED:
            self._station.announce(self._antenna.name, "follow_failed", error["message"])
