"""Do something whenever a radio's dial comes to rest somewhere new."""

import asyncio
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial

from stationd.antennas.matching import Matching
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Plan, is_final
from stationd.core.target import Json
from stationd.rf.matching.recall import SAME_FREQUENCY
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.station.station import Station

_LOOK_S = 0.2
_DIAL_REST_S = 0.5
_PASSING = {Code.BUSY, Code.SUPERSEDED, Code.INTERLOCK, Code.OFFLINE}


@dataclass(frozen=True)
class Spot:
    setting: str  # what else must be the same for it to be the same spot
    mhz: float = 1  # left as it is by a follower to which only the setting matters

    def is_near(self, other: "Spot | None") -> bool:
        if other is None or other.setting != self.setting:
            return False
        return abs(other.mhz / self.mhz - 1) <= SAME_FREQUENCY


class DialFollower(ABC):
    def __init__(self, station: Station, subject: Matching | AntennaSwitch) -> None:
        self._station = station
        self._subject = subject
        self._news = asyncio.Event()
        self._subject.changed.listen(self._news.set)
        self._served: Spot | None = None
        self._job: Job | None = None

    async def attend(self) -> None:
        is_starting = self._subject.is_following
        while True:
            while not self._subject.is_following:
                self._news.clear()
                await self._news.wait()
            await self._follow(is_starting)
            is_starting = False

    async def _follow(self, is_starting: bool) -> None:
        self._served, seen, seen_at = None, None, now()
        while self._subject.is_following:
            spot = await self._look()
            if spot and is_starting:
                self._served, is_starting = spot, False  # starting up moves nothing
            if spot != seen:
                seen, seen_at = spot, now()
                self._withdraw()
            is_due = spot and now() - seen_at >= _DIAL_REST_S and not spot.is_near(self._served)
            if spot and is_due and not self._job:
                self._begin(spot)
            await asyncio.sleep(_LOOK_S)
        self._withdraw()

    @abstractmethod
    async def _look(self) -> Spot | None: ...

    @abstractmethod
    def _plan(self, spot: Spot) -> Plan | None:
        """None puts it off."""

    def _begin(self, spot: Spot) -> None:
        if (plan := self._plan(spot)) is None:
            return
        self._job = Job(self._subject.name, "follow", plan, partial(self._hear, spot))
        try:
            self._station.jobs.start(self._job)
        except Failure:
            self._job = None

    def _withdraw(self) -> None:
        if self._job:
            self._job.cancel(Failure(Code.SUPERSEDED, "the dial has moved on"))

    def _hear(self, spot: Spot, reply: Json) -> None:
        if not is_final(reply):
            return
        self._job, error = None, reply.get("error")
        if error and error["code"] in _PASSING:
            return
        self._served = spot
        if error and error["code"] != Code.STOPPED:
            self._station.announce(self._subject.name, "follow_failed", error["message"])
