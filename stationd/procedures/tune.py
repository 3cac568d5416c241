"""Match an antenna with its tuner, and leave both safe on every way out."""

import asyncio
from contextlib import suppress

from stationd.antennas import Antenna
from stationd.procedures.carrier import Carrier, carrier
from stationd.rf.lnetwork import Setting
from stationd.rf.load_estimator import OFF_SCALE_SWR
from stationd.rf.search import ACCEPTABLE_SWR, Search
from stationd.station.concurrency import finish
from stationd.station.failure import Code, Failure
from stationd.station.jobs import Job
from stationd.station.station import Station
from stationd.station.target import Json, Target

_MOST_READINGS_WITHOUT_RF = 6  # fewer may be a radio folding back into bad settings
_WAIT_WHEN_STOPPED_S = 0.5


class Tune:
    def __init__(self, station: Station, antenna: Antenna, target_swr: float) -> None:
        if not (antenna.tuner and antenna.meter):
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no tuner")
        if not antenna.radio:
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no radio to give the frequency")
        self._tuner, self._meter, self._radio = antenna.tuner, antenna.meter, antenna.radio
        for device in (self._tuner, self._meter, self._radio):
            device.require_online()
        self.parts: list[Target] = [*antenna.parts, self._tuner, self._meter, self._radio]
        self._station = station
        self._interlock = station.interlock
        self._feeders = antenna.feeders
        self._may_key = station.config.station.allow_transmit
        self._target_swr = target_swr
        self._readings = 0
        self._without_rf = 0
        self._best: Setting | None = None

    async def run(self, job: Job) -> Json:
        if self._may_key:
            await self._interlock.require_may_key(self._radio)
        before = await self._tuner.read_setting()
        start = before or Setting()
        await self._interlock.set_tuner(job, self._feeders, self._tuner, start)
        try:
            async with carrier(self._station, job, self._radio, self._feeders, self._meter) as rf:
                swr = await self._search(job, rf, start)
        except Failure as failure:
            await self._give_up(job, failure, self._best or before)
            raise
        except BaseException:
            with suppress(Failure):
                await finish(self._set_on_receive(job, self._best or before, _WAIT_WHEN_STOPPED_S))
            raise
        return {
            "swr": swr,
            "reached_target": swr <= self._target_swr,
            "readings": self._readings,
            "frequency_mhz": rf.mhz,
            **self._tuner.describe(self._best),
        }

    async def _search(self, job: Job, rf: Carrier, start: Setting) -> float:
        search = await asyncio.to_thread(Search, self._tuner.banks, rf.mhz, self._target_swr)
        trial: Setting | None = start
        try:
            while trial is not None:
                swr = await self._read_at(job, rf, trial)
                search.record(trial, swr)
                self._best = search.best
                trial = await asyncio.to_thread(search.next_setting)
        except asyncio.CancelledError:
            # The operator's carrier may stay up, and should not be left on a bad trial.
            if self._best and not self._may_key:
                with suppress(Failure):
                    await finish(self._interlock.trim(self._tuner, self._meter, self._best))
            raise
        if self._best and self._best != self._tuner.setting:
            swr = await self._read_at(job, rf, self._best)
        if self._best is None or swr > max(self._target_swr, ACCEPTABLE_SWR):
            raise Failure(Code.NO_MATCH, self._why_unmatched(swr))
        return swr

    async def _read_at(self, job: Job, rf: Carrier, setting: Setting) -> float:
        if setting != self._tuner.setting:
            await self._interlock.trim(self._tuner, self._meter, setting)
        swr = await rf.read_swr()
        self._readings += 1
        job.report(
            f"reading {self._readings}: " + (f"SWR {swr:.2f}" if swr else "no RF"),
            swr=swr,
            **self._tuner.describe(setting),
        )
        self._without_rf = 0 if swr else self._without_rf + 1
        if self._without_rf >= _MOST_READINGS_WITHOUT_RF:
            raise Failure(
                Code.NO_CARRIER,
                f"{self._meter.name} sees no RF; check that {self._radio.name} gives a carrier in "
                f"{self._radio.config.tune_mode}, and is switched to this antenna",
            )
        return swr or OFF_SCALE_SWR

    async def _give_up(self, job: Job, failure: Failure, setting: Setting | None) -> None:
        job.report(failure.message)  # now, because the operator may have to unkey first
        # A radio that is offline, or stuck in transmit, is not worth waiting for.
        is_sound = self._radio.online and not self._radio.borrowed
        try:
            await self._set_on_receive(job, setting, None if is_sound else 0)
        except Failure as trouble:
            raise Failure(
                failure.code, f"{failure}. {self._tuner.name} may be on a trial setting: {trouble}"
            ) from failure

    async def _set_on_receive(self, job: Job, setting: Setting | None, wait: float | None) -> None:
        await self._interlock.set_tuner(job, self._feeders, self._tuner, setting, wait)

    def _why_unmatched(self, swr: float) -> str:
        if self._best is None:
            return (
                f"{self._meter.name} read off its scale at all {self._readings} settings tried; "
                "look for an open or shorted feed line, the wrong antenna, or a bridge that is "
                "reversed or not on the radio's side of the tuner"
            )
        return (
            f"the best of {self._readings} readings was SWR {swr:.2f}; the antenna is out of "
            f"{self._tuner.name}'s range at this frequency, or has a bad joint, or a relay is stuck"
        )
