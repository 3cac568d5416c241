"""Step across a band, measuring SWR, and keep the result as a run."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import numpy as np

from stationd.antennas.base import Antenna
from stationd.core.concurrency import finish, now
from stationd.core.failure import Code, Failure, bad_argument
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.devices.analyser import Analyser
from stationd.features.tuning.tune_report import describe_load
from stationd.measure.carrier import Carrier, require_unmoved
from stationd.measure.run_recorder import RunRecorder
from stationd.measure.swr_source import AnalyserSource, Sample
from stationd.rf.bands import band_of
from stationd.rf.matching.swr_curve import figures_of
from stationd.station.station import Station

_EDGE_MHZ = 0.003  # some modes put the carrier this far from the dial


class Sweep:
    def __init__(
        self,
        station: Station,
        antenna: Antenna,
        span: tuple[float | None, float | None],
        count: int,
        *,
        tuned: bool,
    ) -> None:
        self._source = antenna.analyser or Carrier(station, antenna)
        self._bypassed = None if tuned else antenna.matching
        if self._bypassed:
            self._bypassed.require_movable()
        for instrument in antenna.instruments:
            instrument.require_online()
        if antenna.analyser:
            antenna.analyser.require_calibration()
        self.parts = antenna.measuring_parts
        self._station = station
        self._antenna = antenna
        self._position = antenna.position_name()
        self._is_tuned = False
        self._span = span
        self._count = count
        self._points: list[list[float | None]] = []

    async def run(self, job: Job) -> Json:
        recorder = RunRecorder(self._station.store, self._antenna.name, "sweep")
        if kept := await recorder.measure(job, self._step_across(job), self._result):
            return kept
        raise Failure(Code.NO_CARRIER, f"{self.parts[0].name}'s meter saw no RF at any step")

    async def _step_across(self, job: Job) -> None:
        with self._antenna.measuring():
            if isinstance(self._source, Analyser):
                await self._with_analyser(job, self._source)
            else:
                await self._with_carrier(job, self._source)

    def _result(self) -> Json | None:
        points = list(self._points)
        measured = [(mhz, swr) for mhz, swr, *_ in points if mhz and swr]
        if len(points) < 2 or not measured:  # one point is no curve
            return None
        return {
            "position": self._position or None,
            "tuned": self._is_tuned,
            **figures_of(measured, tuned=self._is_tuned),
            "points": points,
        }

    async def _with_analyser(self, job: Job, analyser: Analyser) -> None:
        low, high = self._span
        if not (low and high):
            band = band_of(low or high or await self._antenna.transmit_mhz())
            if band is None:
                problem = "outside the bands, give the start and end frequencies"
                raise bad_argument(problem, "from_mhz", "to_mhz")
            low, high = low or band[0], high or band[1]
        steps = self._steps(low, high)
        await self._antenna.connect(job, self._antenna.radio_to_connect)
        async with self._station.holds.in_line(job, analyser), self._tuner_aside(job):
            for mhz in steps:
                self._note(job, mhz, await AnalyserSource(mhz, job, self._antenna, analyser).read())

    async def _with_carrier(self, job: Job, carrier: Carrier) -> None:
        config, keying = self._station.config.station, self._station.keying
        radio, watts = carrier.radio, min(config.sweep_power_w, config.tune_limit_w * 0.9)
        if not radio.has_cat:
            raise Failure(Code.UNSUPPORTED, f"a sweep must key {radio.name}, which has no CAT link")
        await self._antenna.connect(job, radio)
        await keying.require_may_key(radio)
        dial_mhz = await radio.read_mhz()
        steps = self._steps(*self._within(*keying.transmit_range(dial_mhz)))
        async with (
            self._station.holds.standby(job, keying.standby_relays(radio)),
            self._tuner_aside(job),
            keying.borrowed(job, radio, self._antenna.route, watts, (steps[0], steps[-1])) as keyer,
        ):
            # Some radios keep a power setting for each band, so it must not have left this one.
            dial_mhz = await radio.read_mhz()
            if keying.transmit_range(dial_mhz) != keying.transmit_range(steps[0]):
                raise Failure(Code.FREQUENCY_CHANGED, f"{radio.name} has moved to another band")
            rest_s = 0.0
            for mhz in steps:
                await asyncio.sleep(rest_s)
                if await radio.read_ptt():
                    raise Failure(Code.INTERLOCK, f"{radio.name} was keyed by someone else")
                require_unmoved(radio.name, dial_mhz, await radio.read_mhz())
                await keyer.move_dial(mhz)
                require_unmoved(radio.name, mhz, dial_mhz := await radio.read_mhz())
                keyed_at = now()
                async with carrier.keyed():
                    sample = await carrier.read()
                rest_s = (now() - keyed_at) * (1 / config.sweep_duty - 1)
                self._note(job, mhz, sample)

    def _within(self, lowest: float, highest: float) -> tuple[float, float]:
        low, high = self._span[0] or lowest, self._span[1] or highest
        if not (lowest <= low <= highest and lowest <= high <= highest):
            raise Failure(
                Code.OUT_OF_BAND,
                f"a sweep stays in the range that the radio is on, {lowest:g} to {highest:g} MHz",
            )
        return max(low, lowest + _EDGE_MHZ), min(high, highest - _EDGE_MHZ)

    def _steps(self, low: float, high: float) -> list[float]:
        if low >= high:
            raise bad_argument(
                f"there is nothing from {low:g} up to {high:g} MHz", "from_mhz", "to_mhz"
            )
        return sorted({round(float(mhz), 5) for mhz in np.linspace(low, high, self._count)})

    @asynccontextmanager
    async def _tuner_aside(self, job: Job) -> AsyncIterator[None]:
        if not self._bypassed:
            self._is_tuned = await self._is_tuner_in_circuit()
            yield
            return
        tuner, restores = self._bypassed.tuner, self._station.tuner_restores
        before = await restores.borrow(tuner, only_to_bypass=True)
        try:
            await self._bypassed.set(job, None)
            yield
        finally:
            await finish(restores.put_back(tuner, before))

    async def _is_tuner_in_circuit(self) -> bool:
        """One that cannot be read may be."""
        tuner = self._antenna.tuner
        try:
            return tuner is not None and not tuner.is_bypass(await tuner.read_setting())
        except Failure:
            return True

    def _note(self, job: Job, mhz: float, sample: Sample) -> None:
        point = [mhz, sample.swr]
        if sample.reflection is not None and sample.mirror is None:
            point += describe_load(sample.reflection).values()
        self._points.append(point)
        job.report(
            f"{mhz:g} MHz: {sample.words}",
            progress=round(len(self._points) / self._count, 2),
            point=point,
        )
