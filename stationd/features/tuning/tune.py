"""Match an antenna with its tuner, and leave both safe on every way out."""

import asyncio
from contextlib import AbstractAsyncContextManager, nullcontext, suppress

from stationd.antennas.base import Antenna
from stationd.core.concurrency import finish
from stationd.core.failure import Code, Failure, bad_argument
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.features.tuning.tune_report import describe_load, why_unmatched
from stationd.measure.carrier import Carrier
from stationd.measure.swr_source import AnalyserSource, Sample, SwrSource
from stationd.rf.matching.chart import swr_of
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.lnetwork import Setting
from stationd.rf.matching.recall import Expectation, Memory
from stationd.rf.matching.search import ACCEPTABLE_SWR, Search
from stationd.station.station import Station

USUAL_TARGET_SWR = 1.2

_ESTIMATE_SLACK = 1.05
_USABLE_SWR = 3  # a search that ends above this may only be heating the tuner's coil


class Tune:
    """The bypass relay moves only on receive, so each visit to bypass is a carrier of its own."""

    def __init__(
        self, station: Station, antenna: Antenna, target_swr: float | None, mhz: float | None
    ) -> None:
        self._matching = antenna.require_matching()
        self._matching.require_movable()
        self._position = self._matching.position()
        self._carrier = None if antenna.analyser else Carrier(station, antenna, mhz)
        if mhz and self._carrier and self._carrier.radio.tells_frequency:
            problem = "only an analyser can tune at another frequency than the radio's"
            raise bad_argument(problem, "mhz")
        if not (mhz or antenna.radio):
            raise bad_argument(f"give the frequency, since {antenna.name} has no radio", "mhz")
        if not mhz and antenna.radio and not antenna.radio.tells_frequency:
            raise bad_argument(
                f"give the frequency, since {antenna.radio.name} cannot tell it", "mhz"
            )
        self._tuner = self._matching.tuner
        for instrument in antenna.instruments:
            instrument.require_online()
        if antenna.analyser:
            antenna.analyser.require_calibration()
        self.parts = antenna.measuring_parts
        self._station = station
        self._antenna = antenna
        self._mhz = mhz
        self._target_swr = target_swr or USUAL_TARGET_SWR
        self._bypass_swr = min(self._matching.bypass_swr, target_swr or ACCEPTABLE_SWR * 2)
        self._readings = 0
        self._search: Search | None = None
        self._antenna_changed = False

    async def run(self, job: Job) -> Json:
        with self._antenna.measuring():
            await self._antenna.connect(job, self._antenna.radio_to_connect)
            return await self._tune(job)

    async def _tune(self, job: Job) -> Json:
        mhz = await self._starting_mhz()
        restores, tuner = self._station.tuner_restores, self._tuner
        async with self._made_safe(job):
            before = await restores.borrow(tuner)
            try:
                memory = await self._match(job, mhz, before)
            except Failure as failure:
                job.report(failure.message)  # now, because the operator may have to unkey
                best = self._search and self._search.best
                is_useless = failure.code == Code.NO_MATCH and best and best.swr > _USABLE_SWR
                setting = before if is_useless else self._best or before
                if trouble := await finish(restores.put_back(tuner, setting)):
                    failure.message += f". {tuner.name} will be put back when it can be: {trouble}"
                raise
            except BaseException:
                await finish(restores.put_back(tuner, self._best or before))
                raise
            await restores.keep(tuner)
        return await self._conclude(memory)

    @property
    def _best(self) -> Setting | None:
        best = self._search and self._search.best
        return best.setting if best else None

    async def _starting_mhz(self) -> float:
        if self._carrier and self._carrier.is_ours:
            await self._station.keying.require_may_key(self._carrier.radio)
        elif self._carrier:
            self._station.inhibits.require_permission(self._carrier.radio)
        return self._mhz or await self._antenna.transmit_mhz()

    def _made_safe(self, job: Job) -> AbstractAsyncContextManager[None]:
        if self._carrier:
            return self._station.holds.standby(
                job, self._station.keying.standby_relays(self._carrier.radio)
            )
        assert self._antenna.analyser
        return self._station.holds.in_line(job, self._antenna.analyser)

    def _swr_source(self, job: Job, mhz: float) -> AbstractAsyncContextManager[SwrSource]:
        if self._carrier:
            return self._carrier.up(job)
        assert self._antenna.analyser
        return nullcontext(AnalyserSource(mhz, job, self._antenna, self._antenna.analyser))

    async def _match(self, job: Job, mhz: float, before: Setting | None) -> Memory:
        known = await self._expect(mhz)
        expects_bypass = known and known.setting is None
        if known and expects_bypass:
            memory = await self._try_bypass(job, mhz, known.load)
            if memory.swr and memory.swr <= self._bypass_swr * _ESTIMATE_SLACK:
                return memory
            self._antenna_changed = known.is_exact and known.is_contradicted_by(
                memory.swr, known.load
            )
        await self._matching.set(
            job, (known.setting if known else before) or self._tuner.banks.empty
        )
        async with self._swr_source(job, mhz) as source:
            search = await self._hunt(job, source)
        tuned = search.memory(source.mhz)
        if expects_bypass or not self._is_bypass_worth_a_try(search):
            return tuned
        memory = await self._try_bypass(job, source.mhz, tuned.load)
        if memory.mhz == tuned.mhz and memory.swr and memory.swr <= self._bypass_swr:
            return memory
        await self._matching.set(job, tuned.setting)
        return tuned

    async def _expect(self, mhz: float) -> Expectation | None:
        return await self._matching.expect(Circuit(self._tuner.banks, mhz), mhz)

    def _is_bypass_worth_a_try(self, search: Search) -> bool:
        """Not at the price of asking the operator for a second carrier, or a second time."""
        is_free = self._carrier is None or self._carrier.is_ours
        is_near = swr_of(search.load()) <= self._bypass_swr * _ESTIMATE_SLACK
        return is_free and is_near and self._bypass_swr > 1 and not search.recalled

    async def _try_bypass(self, job: Job, mhz: float, load: complex) -> Memory:
        await self._matching.set(job, None)
        async with self._swr_source(job, mhz) as source:
            sample = await source.read()
        self._report(job, source.mhz, sample, None)
        return Memory(source.mhz, load, None, sample.swr)

    async def _hunt(self, job: Job, source: SwrSource) -> Search:
        circuit = Circuit(self._tuner.banks, source.mhz)
        known = None if self._antenna_changed else await self._expect(source.mhz)
        search = await asyncio.to_thread(
            Search, circuit, self._target_swr, self._tuner.setting, known
        )
        self._search = search
        trial: Setting | None = search.first
        try:
            while trial is not None:
                if trial != self._tuner.setting:
                    await source.trim(trial)
                sample, setting = await source.read(), trial
                search.record(sample.at(setting))
                trial = await asyncio.to_thread(search.next_setting)
                self._report(job, source.mhz, sample, setting, **describe_load(search.load()))
        except asyncio.CancelledError:
            # The operator's carrier may stay up, and should not be left on a bad trial.
            if self._best and self._carrier and not self._carrier.is_ours:
                with suppress(Failure):
                    await finish(source.trim(self._best))
            raise
        self._diagnose(search)
        last = search.readings[-1]
        if last.pinned or last.swr > max(self._target_swr, ACCEPTABLE_SWR):
            meter = self._antenna.instruments[0].name
            raise Failure(Code.NO_MATCH, why_unmatched(search, circuit, meter, self._tuner.name))
        return search

    def _report(
        self, job: Job, mhz: float, sample: Sample, setting: Setting | None, **load: float
    ) -> None:
        self._readings += 1
        job.report(
            f"reading {self._readings}: {sample.words}" + (" in bypass" if setting is None else ""),
            swr=sample.swr,
            frequency_mhz=mhz,
            position=self._position or None,
            **self._tuner.banks.describe(setting),
            **load,
        )

    def _diagnose(self, search: Search) -> None:
        matching, name, stuck = self._matching, self._antenna.name, search.stuck_relay()
        self._antenna_changed |= search.antenna_changed and not stuck
        matching.has_changed = self._antenna_changed
        if stuck or not search.recalled:
            self._tuner.stuck_relay = stuck and self._tuner.banks.describe_stuck(*stuck)
        self._tuner.changed()
        if stuck:
            self._station.announce(
                name, "stuck_relay", f"in {self._tuner.name}, {self._tuner.stuck_relay}"
            )
        if self._antenna_changed:
            self._station.announce(
                name,
                "antenna_changed",
                "it does not read as it did when last tuned; look for ice, water or a broken wire",
            )

    async def _conclude(self, memory: Memory) -> Json:
        assert memory.swr
        matching = self._matching
        matching.has_changed = self._antenna_changed
        matching.note_origin("tune")
        learning = matching.learn(memory, self._position, antenna_changed=self._antenna_changed)
        return {
            "swr": memory.swr,
            "reached_target": memory.swr <= self._target_swr,
            "readings": self._readings,
            "frequency_mhz": memory.mhz,
            **self._tuner.banks.describe(memory.setting),
            "antenna_changed": self._antenna_changed,
            "stuck_relay": self._tuner.stuck_relay,
            "remembered": await finish(learning),
        }
