"""Watches an antenna during ordinary transmit. This warns, and may inhibit; it never tunes."""

import asyncio
from contextlib import suppress
from functools import partial

from stationd.antennas.base import Antenna
from stationd.core.failure import Failure
from stationd.devices.meter import Meter
from stationd.devices.radio import Radio
from stationd.rf.matching.circuit import Circuit
from stationd.station.station import Station

_SAMPLE_S = 0.1
_SAMPLES_FOR_AN_ALARM = 2  # one may be the edge of a syllable
_SAMPLES_BETWEEN_COMPARISONS = 10  # with memory
_LEAST_FORWARD_W = 1  # below this, a bridge's diodes make SWR meaningless


class SwrAlarm:
    def __init__(self, station: Station, antenna: Antenna) -> None:
        self._station = station
        self._antenna = antenna
        self._stirred = asyncio.Event()
        self._over_limit = 0
        self._samples_this_over = 0
        for source in filter(None, (*antenna.feeders, *antenna.meters, antenna.dump_meter)):
            source.changed.listen(partial(self._look_for_rf, source))

    async def run(self) -> None:
        while True:
            await self._stirred.wait()
            self._stirred.clear()
            if self._is_on_the_air():
                await self._sample()
                await asyncio.sleep(_SAMPLE_S)
                self._stirred.set()
            else:
                self._over_limit = self._samples_this_over = 0

    def _look_for_rf(self, source: Meter) -> None:
        """Every poll ends here, for each antenna, and hardly any has RF to tell of."""
        if source.transmitting if isinstance(source, Radio) else source.state().get("forward_w"):
            self._stirred.set()

    def _is_on_the_air(self) -> bool:
        """RF on a meter counts too: not every way of keying a radio is reported by it."""
        antenna = self._antenna
        keyed = [radio for radio in self._station.radios if radio.transmitting]
        meters = filter(None, (*antenna.meters, antenna.dump_meter))
        if not (keyed or any(meter.state().get("forward_w") for meter in meters)):
            return False
        # A meter may be shared, so its reading is this antenna's only while the RF can be.
        live = antenna.live_radios
        if keyed and {*keyed}.isdisjoint(live):
            others = (each for each in self._station.antennas.values() if each is not antenna)
            if any(antenna.meter in o.meters and {*keyed} & {*o.live_radios} for o in others):
                return False
        return bool(live or not antenna.feeders)

    async def _sample(self) -> None:
        config, meter, dump = self._antenna.config, self._antenna.meter, self._antenna.dump_meter
        swr = await self._ordinary_swr(meter) if meter else None
        dump_w = await self._watts(dump) if dump else 0
        if config.alarm_dump_w and dump_w > config.alarm_dump_w:
            await self._exceed(f"{dump_w:.0f} W in the dump load is over {config.alarm_dump_w:g} W")
        elif (
            meter
            and swr
            and config.alarm_swr
            and swr >= min(config.alarm_swr, meter.full_scale_swr)
        ):
            await self._exceed(f"SWR {swr:.1f} is over the limit of {config.alarm_swr:g}")
        elif swr or not meter:  # the gaps in speech or Morse prove nothing
            self._over_limit = 0
        if swr:
            with suppress(Failure):
                await self._compare_with_memory(swr)

    async def _ordinary_swr(self, meter: Meter) -> float | None:
        """None for a tuning carrier, whose trials are meant to be bad."""
        if any(radio is meter and radio.borrowed for radio in self._station.radios):
            return None  # its job watches the power, and needs the whole link
        try:
            reading = await meter.measure()
        except Failure:
            return None
        is_low = reading.forward_w <= self._station.config.station.tune_limit_w
        is_borrowed = any(radio.borrowed for radio in self._station.radios)
        is_tuning = is_low and (is_borrowed or self._station.jobs.is_using(meter, by="tune"))
        return None if is_tuning or reading.forward_w < _LEAST_FORWARD_W else reading.swr

    async def _watts(self, meter: Meter) -> float:
        try:
            return (await meter.measure()).forward_w
        except Failure:
            return 0

    async def _exceed(self, message: str) -> None:
        self._over_limit += 1
        name = self._antenna.name
        if self._over_limit >= _SAMPLES_FOR_AN_ALARM and not self._antenna.alarm:
            await self._station.alarms.set(self._antenna, message)
            held = "; transmitting is inhibited until the alarm is cleared"
            self._station.announce(
                name, "alarm", message + held * self._antenna.config.alarm_inhibit
            )

    async def _compare_with_memory(self, swr: float) -> None:
        matching, radio = self._antenna.matching, self._antenna.radio
        if not matching or matching.has_changed or not (radio and radio.transmitting):
            return
        self._samples_this_over += 1
        if self._samples_this_over % _SAMPLES_BETWEEN_COMPARISONS:
            return
        mhz = await self._antenna.transmit_mhz()
        circuit = Circuit(matching.tuner.banks, mhz)
        known = await matching.expect(circuit, mhz)
        if known and known.nearest.setting == matching.tuner.setting:
            predicted = circuit.typical_reflection(known.load, known.nearest.setting)
            if known.is_contradicted_by(swr, predicted):
                matching.has_changed = True
                matching.changed()
                self._station.announce(
                    self._antenna.name,
                    "antenna_changed",
                    f"SWR is {swr:.1f} where it was {known.nearest.swr}; look for ice, water or "
                    "a broken wire, then tune",
                )
