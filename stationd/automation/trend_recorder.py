"""Times ordinary transmissions, and notes their SWR, for each antenna's trend.

It uses the readings that `SwrAlarm` takes, and asks a meter for none of its own.
"""

import asyncio
from dataclasses import dataclass, field, replace
from itertools import dropwhile
from statistics import median
from typing import NamedTuple

from stationd.antennas.base import Antenna
from stationd.antennas.steerable import Steerable
from stationd.antennas.switched import Switched
from stationd.core.clock import is_set
from stationd.core.concurrency import now
from stationd.core.failure import Failure
from stationd.core.target import Json
from stationd.devices.meter import Meter
from stationd.devices.radio import Radio
from stationd.path.graph import Kind
from stationd.rf.bands import band_name
from stationd.rf.matching.drift import Match, Spot
from stationd.rf.matching.lnetwork import Banks, Setting
from stationd.station.in_use import antenna_in_use
from stationd.station.station import Station
from stationd.store.trends import Series

_SAMPLE_S = 0.2
_PAUSE_S = 2  # any longer ends an over
_EDGE_S = 0.5  # at either end, a reading may be a transient, or be of another frequency or setting
_LONGEST_STRETCH_S = 30
_FEWEST_READINGS = 3
_LEAST_FORWARD_W = 2
_LEAST_OF_PEAK = 0.5  # between syllables, forward and reflected power are not read together


class _Reading(NamedTuple):
    at: float
    series: Series
    spot: Spot  # at the dial's frequency
    tuning: tuple[Banks, Setting] | None


@dataclass
class _Over:
    radio: Radio | None
    heard_at: float
    stretch: list[_Reading] = field(default_factory=list)  # taken with nothing changed
    summaries: list[_Reading] = field(default_factory=list)  # one for each earlier stretch

    def add(self, reading: _Reading) -> None:
        if self.stretch:
            first = self.stretch[0]
            is_alike = first.spot.is_same(replace(reading.spot, forward_w=first.spot.forward_w))
            is_alike &= (first.series, first.tuning) == (reading.series, reading.tuning)
            if not is_alike or reading.at > first.at + _LONGEST_STRETCH_S:
                self.end_stretch()
        self.stretch.append(reading)

    def end_stretch(self) -> None:
        readings, self.stretch = self.stretch, []
        inner = [
            each.spot
            for each in readings
            if readings[0].at + _EDGE_S <= each.at <= readings[-1].at - _EDGE_S
        ]
        peak_w = max((each.forward_w for each in inner), default=0)
        strong = [each for each in inner if each.forward_w >= _LEAST_OF_PEAK * peak_w]
        if len(strong) >= _FEWEST_READINGS:
            swr = median(each.swr for each in strong)
            spot = replace(strong[0], swr=swr, forward_w=peak_w, readings=len(strong))
            self.summaries.append(readings[0]._replace(spot=spot))


class TrendRecorder:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._trends = station.trends
        self._overs: dict[Antenna, _Over] = {}
        self._stirred = asyncio.Event()
        station.watch(self._look_for_rf)

    async def run(self) -> None:
        while True:
            await self._stirred.wait()
            sampled_at = now()
            while self._stirred.is_set() or self._overs:
                self._stirred.clear()
                await asyncio.sleep(_SAMPLE_S)
                seconds, sampled_at = now() - sampled_at, now()
                await self._sample(seconds)

    def _look_for_rf(self, name: str, state: Json) -> None:
        if state.get("transmitting") or state.get("forward_w"):
            self._stirred.set()

    async def _sample(self, seconds: float) -> None:
        for antenna, radio in self._on_the_air().items():
            over = self._overs.setdefault(antenna, _Over(radio, now()))
            over.heard_at = now()
            if self._is_ordinary(antenna, radio) and is_set(self._trends.clock()):
                self._note(antenna, radio, over, seconds)
        for antenna, over in [*self._overs.items()]:
            if now() > over.heard_at + _PAUSE_S:
                await self._end(self._overs.pop(antenna))

    def _on_the_air(self) -> dict[Antenna, Radio | None]:
        """Each by its radio's route. Where the station file gives none, a meter may tell."""
        station, found = self._station, dict[Antenna, Radio | None]()
        in_use = {radio: antenna_in_use(station, radio) for radio in station.radios}
        for radio, antenna in in_use.items():
            if antenna and radio.transmitting:
                found[antenna] = radio
        fed: dict[Meter, list[Antenna]] = {}
        for antenna in station.antennas.values():
            radios = [each for each in antenna.live_radios if in_use[each] in (antenna, None)]
            if (radios or not antenna.feeders) and (meter := antenna.meter):
                fed.setdefault(meter, []).append(antenna)
        for meter, (antenna, *others) in fed.items():
            if not (others or isinstance(meter, Radio)) and self._read(meter):
                keyed = (each for each in antenna.live_radios if each.transmitting)
                found.setdefault(antenna, next(keyed, antenna.radio))
        return found

    def _is_ordinary(self, antenna: Antenna, radio: Radio | None) -> bool:
        if radio and (radio.borrowed or self._station.states[radio.name].get("inhibited")):
            return False
        return not any(self._station.jobs.is_using(antenna, by) for by in ("tune", "sweep"))

    def _note(self, antenna: Antenna, radio: Radio | None, over: _Over, seconds: float) -> None:
        position = ""
        if isinstance(antenna, Switched):
            if antenna.transmit_position is None:
                return
            position = antenna.transmit_position.name
        mhz, meter, tuner = (radio and radio.mhz) or 0, _meter_facing(antenna), antenna.tuner
        series = Series(antenna.name, position, band_name(mhz) or "")
        self._trends.add(series, seconds)
        if series.band and meter and (read := self._read(meter)) and (not tuner or tuner.online):
            beam = antenna if isinstance(antenna, Steerable) and antenna.rotators else None
            spot = Spot(mhz, *read, meter.name, beam.bearing if beam else None)
            tuning = (tuner.banks, tuner.setting) if tuner and tuner.setting else None
            over.add(_Reading(now(), series, spot, tuning))

    async def _end(self, over: _Over) -> None:
        """Only now is the radio asked about split: during an over, its link is needed for PTT."""
        over.end_stretch()
        if not (over.summaries and over.radio):
            return
        try:
            split_mhz = await over.radio.read_split_mhz()
        except Failure:
            return
        for _, series, spot, tuning in over.summaries:
            mhz = round(split_mhz or spot.mhz, 4)
            if (band := band_name(mhz)) and (not split_mhz or spot.mhz == over.radio.mhz):
                match = Match.of(*tuning, mhz) if tuning else None
                self._trends.add(
                    series._replace(band=band), 0, [replace(spot, mhz=mhz, match=match)]
                )

    def _read(self, meter: Meter) -> tuple[float, float] | None:
        """Its SWR and forward power, if it has enough power to tell."""
        state = self._station.states[meter.name]
        swr, watts = state.get("swr"), state.get("forward_w")
        if swr and watts and watts >= _LEAST_FORWARD_W:
            return min(max(swr, 1), meter.full_scale_swr), watts
        return None


def _meter_facing(antenna: Antenna) -> Meter | None:
    """Its meter, unless that is ahead of an amplifier, and so sees only the amplifier's input."""
    meter = antenna.meter
    onward = dropwhile(
        lambda n: meter and meter.name not in (n.name, n.device), antenna.route.nodes
    )
    return None if any(node.kind is Kind.AMPLIFIER for node in onward) else meter
