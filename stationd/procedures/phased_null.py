"""Phase a LARAE against an interferer, keeping all that can be kept toward its heading."""

import asyncio

import numpy as np

from stationd.antennas import Larae
from stationd.procedures.skew import SkewFinder
from stationd.procedures.survey import survey
from stationd.procedures.wobble import ROUND, Wobble
from stationd.rf.chart import Reals
from stationd.rf.levels import Heard
from stationd.rf.steering import array_power
from stationd.station.failure import Code, Failure
from stationd.station.jobs import Job
from stationd.station.station import Station
from stationd.station.target import Json

_LOOKS = 1 + 2 * ROUND
_CANDIDATES = 5
_DEEPEST_DB = -25  # real towers are never alike enough for more
_WORTHWHILE_DB = 6


class PhasedNull:
    def __init__(self, station: Station, antenna: Larae, bearing: float | None) -> None:
        self._finder = SkewFinder(station, antenna)
        self._antenna = antenna
        self._bearing = bearing
        self.parts = self._finder.ear.parts

    async def run(self, job: Job) -> Json:
        antenna, ear = self._antenna, self._finder.ear
        if self._bearing is None:
            await ear.open(job)
        heading, mhz = await self._finder.align(job), await antenna.read_mhz()
        wobble = Wobble(ear, antenna, mhz, heading)

        def toward(bearing: float) -> Reals:
            power = array_power(wobble.delays, antenna.config.line.needed([bearing], mhz))[:, 0]
            return np.array(10 * np.log10(power + 1e-9))

        wanted = toward(heading)
        usual = int(np.argmax(wanted))
        async with antenna.routing.visiting():
            expected = (
                await self._locate(job, wobble) if self._bearing is None else toward(self._bearing)
            )
            expected = np.maximum(expected, _DEEPEST_DB)
            likeliest = [int(each) for each in np.argsort(expected - wanted)[:_CANDIDATES]]
            if wanted[likeliest[0]] - expected[likeliest[0]] < _WORTHWHILE_DB:
                raise Failure(
                    Code.NO_NULL,
                    f"to {antenna.name}'s phasing it looks like a signal from {heading:.0f}°, so a "
                    "null would take both",
                )
            levels = {option: float(expected[option]) for option in (usual, *likeliest)}
            if self._bearing is None:
                levels = await self._try(job, wobble, list(levels))
            best = max(levels, key=lambda option: wanted[option] - levels[option])
            await antenna.listen_with(job, wobble.phasings[best])
        return antenna.state() | {"rejection_db": round(levels[usual] - levels[best], 1)}

    async def _locate(self, job: Job, wobble: Wobble) -> Reals:
        """What each phasing should make of it. A grating lobe will do as well as the truth."""
        wobble.expect(reach=180, likely_within=1000)
        for _ in range(_LOOKS):
            await wobble.look(job)
        if wobble.arrival.chance_of_signal < 0.9:
            raise wobble.silence()
        return await asyncio.to_thread(wobble.arrival.responses_db, wobble.delays)

    async def _try(self, job: Job, wobble: Wobble, options: list[int]) -> dict[int, float]:
        settings = {option: wobble.relays(wobble.phasings[option]) for option in options}
        levels: dict[int, Heard] = {}
        await survey(job, self._finder.ear, self._antenna.routing, settings, levels)
        return {option: heard.db for option, heard in levels.items()}
