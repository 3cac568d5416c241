"""A low-power carrier to measure with: stationd's own, or else the operator's."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from stationd.station.concurrency import now
from stationd.station.devices import Meter, Radio
from stationd.station.failure import Code, Failure
from stationd.station.interlock import Interlock
from stationd.station.jobs import Job
from stationd.station.station import Station

_SAMPLE_S = 0.05
_RISE_S = 1.0  # a radio's sequencer and ALC take a while to let RF out
_STEADY_SAMPLES = 6  # speech, keying and one bad sample do not hold a level this long
_STEADY_WITHIN = 1.25
_SAME_FREQUENCY_MHZ = 0.001


@dataclass(frozen=True)
class Carrier:
    mhz: float
    radio: Radio
    meter: Meter[Any]
    interlock: Interlock

    async def read_swr(self) -> float | None:
        """Once the meter has settled. None if there is too little RF to tell."""
        await asyncio.sleep(self.meter.lag_s)
        reading = await self.meter.measure()
        self.interlock.require_tuning_power(self.meter, reading.forward_w)
        if await self.radio.read_ptt() is False:
            raise Failure(Code.NO_CARRIER, f"{self.radio.name} was unkeyed before the end")
        mhz = await self.radio.read_transmit_mhz()
        if abs(mhz - self.mhz) > _SAME_FREQUENCY_MHZ:
            raise Failure(
                Code.FREQUENCY_CHANGED,
                f"{self.radio.name} moved from {self.mhz:g} to {mhz:g} MHz before the end",
            )
        return reading.swr


@asynccontextmanager
async def carrier(
    station: Station, job: Job, radio: Radio, feeders: Sequence[Radio], meter: Meter[Any]
) -> AsyncIterator[Carrier]:
    if not station.config.station.allow_transmit:
        await _await_operator(station, job, radio, meter)
        yield Carrier(await radio.read_transmit_mhz(), radio, meter, station.interlock)
        return
    async with station.interlock.carrier(job, radio, feeders):
        deadline = now() + _RISE_S
        while (await meter.measure()).swr is None and now() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(_SAMPLE_S)
        yield Carrier(await radio.read_mhz(), radio, meter, station.interlock)


async def _await_operator(station: Station, job: Job, radio: Radio, meter: Meter[Any]) -> None:
    config = station.config.station
    deadline = now() + config.carrier_wait_s
    job.wait_for(f"key {radio.name} with a steady carrier of about {config.tune_power_w:g} W")
    watts: list[float] = []
    while len(watts) < _STEADY_SAMPLES or max(watts) > _STEADY_WITHIN * min(watts):
        if now() > deadline:
            raise Failure(
                Code.NO_CARRIER,
                f"{meter.name} saw no steady carrier in {config.carrier_wait_s:g} s; key "
                f"{radio.name} when asked, or set allow_transmit",
            )
        await asyncio.sleep(_SAMPLE_S)
        reading = await meter.measure()
        station.interlock.require_tuning_power(meter, reading.forward_w)
        is_up = reading.swr is not None and await radio.read_ptt() is not False
        watts = [*watts, reading.forward_w][-_STEADY_SAMPLES:] if is_up else []
    job.wait_for(None)
