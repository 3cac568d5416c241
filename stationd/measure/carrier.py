"""A low-power carrier to measure with: stationd's own, or else the operator's."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from stationd.antennas.base import Antenna
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.devices.meter import MeterReading
from stationd.measure.swr_source import Sample, SwrSource
from stationd.rf.matching.chart import inside, reflection_of, toward_load
from stationd.rf.matching.lnetwork import Setting
from stationd.station.station import Station

_SAMPLE_S = 0.05
_RISE_S = 1.0  # a radio's sequencer and ALC take a while to let RF out
_STEADY_SAMPLES = 6  # speech, keying and one bad sample do not hold a level this long
_STEADY_WITHIN = 1.25
_SAME_FREQUENCY_MHZ = 0.001
_CHECK_SPACING = 4  # times as long as a check takes, or a slow link would use up the key-down limit
_MOST_UNCHECKED_S = 5
_MOST_READINGS_WITHOUT_RF = 12  # fewer may be a radio folding back into bad settings


class Carrier(SwrSource):
    """It measures only inside `up` or `keyed`. `mhz` is for a radio that cannot tell its own."""

    def __init__(self, station: Station, antenna: Antenna, mhz: float | None = None) -> None:
        if antenna.config.receive_only:
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} is receive-only")
        if not antenna.meter:
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no meter")
        if not antenna.radio:
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no radio to give the frequency")
        self.radio, self.meter = antenna.radio, antenna.meter
        self.is_ours = station.config.station.allow_transmit and self.radio.can_be_keyed
        self._antenna = antenna
        self._config = station.config.station
        self._keying = station.keying
        self._stated_mhz = mhz
        self._without_rf = 0
        self._check_due_at = 0.0
        self._is_checked = True

    @asynccontextmanager
    async def up(self, job: Job) -> AsyncIterator[SwrSource]:
        """At tuning power, on the radio's frequency."""
        if not self.is_ours:
            await self._await_operator(job)
            self.mhz = await self._transmit_mhz()
            yield self
            await self._check_last_reading()
            return
        watts, route = self._config.tune_power_w, self._antenna.route
        async with self._keying.borrowed(job, self.radio, route, watts), self.keyed():
            yield self

    @asynccontextmanager
    async def keyed(self) -> AsyncIterator[None]:
        """For a radio that is already borrowed."""
        async with self._keying.keyed(self.radio):
            self.mhz = await self.radio.read_mhz()
            deadline = now() + _RISE_S
            while now() < deadline:
                if (await self._measure()).swr is not None:
                    break
                await asyncio.sleep(_SAMPLE_S)
            yield
            await self._check_last_reading()

    async def trim(self, setting: Setting) -> None:
        tuner = self._antenna.require_matching().tuner
        await self._keying.trim(self.radio, tuner, self.meter, setting)

    async def read(self) -> Sample:
        await asyncio.sleep(self.meter.lag_s)
        reading = await self._measure()
        self._is_checked = False
        if reading.swr is None or now() >= self._check_due_at:
            await self._check_last_reading()
        self._require_some_rf(reading.swr is not None)
        if reading.impedance is None:
            return Sample(reading.swr, self.meter.full_scale_swr)
        turn = toward_load(self._antenna.config.meter_line_m, self.mhz)
        reflection = inside(reflection_of(reading.impedance)) * turn
        return Sample(reading.swr, self.meter.full_scale_swr, reflection, mirror=turn**2)

    async def _check_last_reading(self) -> None:
        """Raise unless the radio is still keyed, and on the same frequency."""
        if self._is_checked:
            return
        began = now()
        if await self.radio.read_ptt() is False:
            raise Failure(Code.NO_CARRIER, f"{self.radio.name} was unkeyed before the end")
        require_unmoved(self.radio.name, self.mhz, await self._transmit_mhz())
        is_slow = self.radio.ptt.delay_s > 0
        self._is_checked = True
        self._check_due_at = now() + is_slow * min(
            _CHECK_SPACING * (now() - began), _MOST_UNCHECKED_S
        )

    async def _transmit_mhz(self) -> float:
        return self._stated_mhz or await self.radio.read_transmit_mhz()

    async def _measure(self) -> MeterReading:
        reading = await self.meter.measure()
        self._keying.require_tuning_power(self.meter, reading.forward_w)
        return reading

    def _require_some_rf(self, has_rf: bool) -> None:
        self._without_rf = 0 if has_rf else self._without_rf + 1
        if self._without_rf >= _MOST_READINGS_WITHOUT_RF:
            raise Failure(
                Code.NO_CARRIER,
                f"{self.meter.name} sees no RF; check that {self.radio.name} gives a carrier in "
                f"{self.radio.config.tune_mode}, and is switched to this antenna",
            )

    async def _await_operator(self, job: Job) -> None:
        config, radio, meter = self._config, self.radio, self.meter
        deadline = now() + config.carrier_wait_s
        remedy = (
            "use rigctld" if config.allow_transmit else "set allow_transmit in the station file"
        )
        if not radio.has_cat:
            remedy = "check that its PTT is sensed"
        job.wait_for(f"key {radio.name} with a steady carrier of about {config.tune_power_w:g} W")
        watts: list[float] = []
        while len(watts) < _STEADY_SAMPLES or max(watts) > _STEADY_WITHIN * min(watts):
            if now() > deadline:
                raise Failure(
                    Code.NO_CARRIER,
                    f"{meter.name} saw no steady carrier in {config.carrier_wait_s:g} s; key "
                    f"{radio.name} when asked, or {remedy}",
                )
            await asyncio.sleep(_SAMPLE_S)
            reading = await self._measure()
            is_up = reading.swr is not None and await radio.read_ptt() is not False
            watts = [*watts, reading.forward_w][-_STEADY_SAMPLES:] if is_up else []
        job.wait_for(None)


def require_unmoved(radio: str, before_mhz: float, mhz: float) -> None:
    if abs(mhz - before_mhz) > _SAME_FREQUENCY_MHZ:
        raise Failure(
            Code.FREQUENCY_CHANGED,
            f"{radio} moved from {before_mhz:g} to {mhz:g} MHz before the end",
        )
