"""Listens to one signal on an antenna, and believes nothing heard around a transmission."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from contextlib import suppress
from statistics import fmean

from stationd.antennas.base import Antenna
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json, Target
from stationd.devices.radio import Radio
from stationd.rf.patterns.levels import LevelReading
from stationd.station.in_use import wait_for_tuner
from stationd.station.station import Station

Arrangement = Callable[[], Awaitable[None]]  # sets the relays for one reading

_LAGS_TO_RECOVER = 6  # how long a meter takes to come back after a transmission
_LAGS_TO_STIR = 2  # a meter that has not moved by then is not going to
_SETTLED_DB = 0.3
_SAMPLES_A_READING = 3
_SAME_FREQUENCY_MHZ = 0.003


class LevelReader:
    def __init__(self, station: Station, antenna: Antenna) -> None:
        if antenna.receiver is None:
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no radio or level_meter")
        self.receiver = antenna.receiver
        self.receiver.require_online()
        self.parts: list[Target] = [
            *antenna.parts,
            self.receiver,
            *antenna.switches_to(self.receiver),
        ]
        self.lag_s = self.receiver.config.meter_lag_s
        self.mhz: float | None = None
        self._station = station
        self._antenna = antenna
        self._radio = self.receiver if isinstance(self.receiver, Radio) else None
        self._patience_s = station.config.station.unkey_wait_s
        self._sample_s = max(self.lag_s / 8, 0.005)

    @property
    def is_quiet(self) -> bool:
        """No radio has transmitted lately."""
        recovery_s = max(_LAGS_TO_RECOVER * self.lag_s, 0.3)
        return all(now() - radio.last_keyed_at > recovery_s for radio in self._antenna.feeders)

    def describe(self) -> Json:
        return {
            "frequency_mhz": self.mhz,
            "unit": self.receiver.unit,
            "calibrated": self.receiver.is_calibrated,
        }

    async def open(self, job: Job, *, connect: bool = True) -> None:
        """A meter that cannot be read fails here, before anything has moved."""
        await self.receiver.read_level()
        if connect:
            await self._antenna.connect(job, self.receiver)
            await wait_for_tuner(self._station, self.receiver)
        self.mhz = (await self._radio.read_mhz() or None) if self._radio else None

    async def sample(self) -> LevelReading | None:
        asked_at = now()
        level = await self.receiver.read_level()
        heard = LevelReading((asked_at + now()) / 2, *level)
        for radio in self._antenna.feeders:
            with suppress(Failure):
                await radio.read_ptt()
        self.require_same_frequency()
        return heard if self.is_quiet else None

    def require_same_frequency(self) -> None:
        mhz = self._radio.mhz if self._radio else None
        if mhz and self.mhz and abs(mhz - self.mhz) > _SAME_FREQUENCY_MHZ:
            raise Failure(
                Code.FREQUENCY_CHANGED,
                f"{self.receiver.name} moved off {self.mhz:g} MHz before the end",
            )

    async def read(
        self, job: Job, arrange: Arrangement | None = None, within_db: float = _SETTLED_DB
    ) -> LevelReading:
        """One settled reading. After a transmission, it is arranged and taken again."""
        while True:
            if arrange:
                await arrange()
            if heard := await self._settled(within_db):
                return heard
            await self._await_quiet(job)

    async def _settled(self, within_db: float) -> LevelReading | None:
        """A small change is over sooner than a large one. What is left of it is allowed for."""
        first = heard = await self.sample()
        settled: list[LevelReading] = []
        while first and heard and len(settled) < _SAMPLES_A_READING:
            await asyncio.sleep(self._sample_s)
            if heard := await self.sample():
                lags = (heard.at - first.at) / self.lag_s if self.lag_s else math.inf
                to_come = (heard.db - first.db) / math.expm1(min(lags, 50))
                if settled or (lags >= _LAGS_TO_STIR and abs(to_come) <= within_db):
                    settled.append(heard._replace(db=heard.db + to_come * (not heard.limit)))
        if heard is None:
            return None
        at, db = fmean(each.at for each in settled), fmean(each.db for each in settled)
        return LevelReading(at, db, heard.limit)

    async def _await_quiet(self, job: Job) -> None:
        deadline = now() + self._patience_s
        job.wait_for("the end of a transmission")
        try:
            while not await self.sample():
                if now() > deadline:
                    raise Failure(Code.INTERLOCK, "gave up waiting for a transmission to end")
                await asyncio.sleep(max(self._sample_s, 0.05))
        finally:
            job.wait_for(None)


def no_switch(antenna: Antenna) -> Failure:
    problem = f"{antenna.name} is on no antenna switch, so nothing can be heard in its place"
    return Failure(Code.UNSUPPORTED, problem)
