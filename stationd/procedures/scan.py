"""Turn an antenna once round while listening to a steady signal, and keep its pattern."""

import asyncio
from dataclasses import asdict

from stationd.antennas import Rotary
from stationd.rf.pattern import Timed, figures, pair_readings
from stationd.station.concurrency import all_or_none, now
from stationd.station.failure import Code, Failure
from stationd.station.jobs import Job
from stationd.station.store import Store
from stationd.station.target import Json, Target

_LAGS_TO_RECOVER = 5  # how long an S-meter takes to come back after a transmission
_SAME_FREQUENCY_MHZ = 0.003


class Scan:
    def __init__(self, store: Store, antenna: Rotary) -> None:
        if not antenna.radio:
            raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no radio to read a signal on")
        self._store = store
        self._name, self._rotator, self._radio = antenna.name, antenna.rotator, antenna.radio
        self._rotator.require_online()
        self._radio.require_online()
        self._antenna = antenna
        self.parts: list[Target] = [*antenna.parts, self._radio]
        self._lag_s = self._radio.config.meter_lag_s
        self._headings: list[Timed] = []
        self._levels: list[Timed] = []
        self._under_way = asyncio.Event()
        self._over = False

    async def run(self, job: Job) -> Json:
        if await self._radio.read_signal_db() is None:
            raise Failure(Code.UNSUPPORTED, f"{self._radio.name} does not report its S-meter")
        start, end = self._rotator.travel.full_turn(await self._rotator.read_position())
        self._antenna.forget_target()
        job.report("turning to the start")
        await self._rotator.turn_to(start, lambda at, position: None)
        mhz = await self._radio.read_mhz()
        await all_or_none(self._sweep(job, start, end), self._listen(mhz))

        points = pair_readings(self._headings, self._levels, self._lag_s)
        if not points:
            raise Failure(Code.INTERLOCK, f"{self._radio.name} was transmitting all the way round")
        shape = await asyncio.to_thread(figures, points)
        result = {"frequency_mhz": mhz, **asdict(shape), "points": points}
        try:
            return await self._store.add_run(self._name, "scan", result)
        except Failure as failure:
            # The measurement took minutes, so it is handed over even though it cannot be kept.
            job.report("the pattern could not be stored", **result)
            raise Failure(failure.code, f"the pattern was measured, but {failure}") from failure

    async def _sweep(self, job: Job, start: float, end: float) -> None:
        travel = self._rotator.travel

        def note_heading(at: float, position: float) -> None:
            self._headings.append((at, position * travel.scale + travel.offset))
            self._under_way.set()
            job.advance((position - start) / (end - start), "scanning")

        await self._rotator.turn_to(end, note_heading)
        await asyncio.sleep(self._lag_s)
        self._over = True
        self._under_way.set()

    async def _listen(self, mhz: float) -> None:
        await self._under_way.wait()
        while not self._over:
            asked_at = now()
            level = await self._radio.read_signal_db()
            heard_at = (asked_at + now()) / 2
            await self._radio.read_ptt()
            is_receiving = asked_at - self._radio.last_keyed_at > _LAGS_TO_RECOVER * self._lag_s
            if level is not None and is_receiving:
                self._levels.append((heard_at, level))
            if abs((self._radio.mhz or mhz) - mhz) > _SAME_FREQUENCY_MHZ:
                raise Failure(
                    Code.FREQUENCY_CHANGED, f"{self._radio.name} left {mhz:g} MHz during the scan"
                )
            await asyncio.sleep(self._rotator.reading_interval_s / 2)
