"""Does something whenever a radio's dial comes to rest somewhere new."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from stationd.core.concurrency import Signal, now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Plan, is_final
from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.core.target import Json
from stationd.rf.matching.recall import SAME_FREQUENCY
from stationd.station.station import Station

_LOOK_S = 0.2
_DIAL_REST_S = 0.5
_PASSING = {Code.BUSY, Code.SUPERSEDED, Code.INTERLOCK, Code.OFFLINE}


@dataclass(frozen=True)
class Spot:
    """Where a dial is, and whatever else must be the same for nothing more to be needed."""

    setting: Hashable
    mhz: float

    def is_near(self, other: "Spot | None") -> bool:
        if other is None or other.setting != self.setting:
            return False
        return abs(other.mhz / self.mhz - 1) <= SAME_FREQUENCY


class DialFollower(ABC):
    """It acts when the spot is new, and whenever something else has undone its work.

    What it finds at start, and what it has failed at, it leaves alone until the spot changes.
    """

    _remedy: ClassVar[str]

    def __init__(self, station: Station, changed: Signal) -> None:
        self._station = station
        self._news = asyncio.Event()
        self._is_starting = True
        self._served: Spot | None = None
        self._leaves_alone = False
        self._job: Job | None = None
        self._failure: str | None = None  # at the spot that was last served
        self._is_at_failure = False
        changed.listen(self._news.set)
        station.notices.add_source(self._notices)

    async def run(self) -> None:
        self._is_starting = self._is_following
        while True:
            while not self._is_following:
                self._news.clear()
                await self._news.wait()
            await self._follow()
            self._is_starting = False

    async def _follow(self) -> None:
        self._served, seen, dial_mhz, turned_at = None, None, None, now()
        while self._is_following:
            spot = await self._look()
            if self._is_starting:
                self._adopt(spot)
            if spot != seen:
                seen = spot
                self._withdraw()
            if spot and spot.mhz != dial_mhz:
                dial_mhz, turned_at = spot.mhz, now()
            self._leaves_alone &= self._is_undone
            self._review_failure(spot)
            is_wanted = self._is_undone and not self._leaves_alone
            is_ready = now() - turned_at >= _DIAL_REST_S and not self._job
            if spot and is_ready and (is_wanted or not spot.is_near(self._served)):
                self._begin(spot)
            await asyncio.sleep(_LOOK_S)
        self._withdraw()
        self._note_failure(None)

    def _notices(self) -> Iterator[Notice]:
        if self._is_at_failure and self._is_following:
            name = self._name
            message = f"{name} could not follow the dial: {self._failure}"
            off = Action("Stop following", name, "follow", {"on": False})
            yield Notice(
                Condition.FOLLOW_FAILED, name, Severity.WARNING, message, self._remedy, {}, [off]
            )

    def _note_failure(self, failure: str | None) -> None:
        self._failure, self._is_at_failure = failure, bool(failure)
        self._station.notices.refresh()

    def _review_failure(self, spot: Spot | None) -> None:
        """It stands while the dial is where it failed, unless the operator has put that right."""
        if self._failure and self._is_put_right:
            self._note_failure(None)
        elif self._failure and self._is_at_failure != bool(spot and spot.is_near(self._served)):
            self._is_at_failure = not self._is_at_failure
            self._station.notices.refresh()

    def _adopt(self, spot: Spot | None) -> None:
        """Starting moves nothing. But a radio that is only switched on later is followed."""
        self._served, self._leaves_alone = spot, spot is not None
        is_awaited = not all(radio.tried.is_set() for radio in self._station.radios)
        self._is_starting = spot is None and is_awaited

    @property
    @abstractmethod
    def _is_undone(self) -> bool:
        """Whether things are not as it would have them, although the spot may be the same."""

    @property
    @abstractmethod
    def _is_put_right(self) -> bool:
        """Whether the operator has done by hand what it failed to do."""

    @property
    @abstractmethod
    def _name(self) -> str:
        """The name that its jobs and events bear."""

    @property
    @abstractmethod
    def _is_following(self) -> bool: ...

    @abstractmethod
    async def _look(self) -> Spot | None: ...

    @abstractmethod
    def _plan(self, spot: Spot) -> Plan | None:
        """None puts it off."""

    def _begin(self, spot: Spot) -> None:
        if (plan := self._plan(spot)) is None:
            return
        self._job = Job(self._name, "follow", plan, partial(self._hear, spot))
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
            self._served = None  # it may have moved all the same
            return
        self._served, self._leaves_alone = spot, error is not None
        self._note_failure(error["message"] if error else None)
        if error and error["code"] != Code.STOPPED:
            self._station.announce(self._name, "follow_failed", error["message"])
