"""Verbs that read and calibrate the meter of a radio or a level meter."""

import asyncio
import math
from statistics import fmean
from typing import Annotated, Self

from pydantic import Field, model_validator

from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.rf.patterns.calibration import from_attenuator
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()

_LAGS_TO_SETTLE = 6
_READINGS = 16
_MOST_DRIFT = 0.03  # of the range that the readings cover


@VERBS.add("level", Receiver, Arguments)
def level(station: Station, receiver: Receiver, _: Arguments) -> Plan:
    """Lets its meter settle, and returns the mean `reading`, before any calibration."""
    receiver.require_online()
    lag_s = receiver.config.meter_lag_s

    async def run(job: Job) -> Json:
        await asyncio.sleep(_LAGS_TO_SETTLE * lag_s)
        readings = []
        for _ in range(_READINGS):
            readings.append(await receiver.read_meter())
            if isinstance(receiver, Radio) and await receiver.read_ptt():
                raise Failure(Code.INTERLOCK, f"{receiver.name} is transmitting")
            await asyncio.sleep(lag_s / 4)
        if not all(map(math.isfinite, readings)):
            raise Failure(Code.REFUSED, f"{receiver.name} is overloaded; add attenuation")
        reading, calibration = fmean(readings), receiver.calibration
        return {
            "reading": round(reading, 3),
            "spread": round(max(readings) - min(readings), 3),
            "level_db": round(calibration.level(reading).db, 1) if calibration else None,
        }

    return Plan(run)


Number = Annotated[float, Field(ge=-1000, le=1000)]


class Steps(Arguments):
    steps: list[tuple[Number, Number]] | None = Field(
        None, min_length=2, description="pairs of an attenuator's dB and the `reading` there"
    )
    again: Number | None = Field(
        None, description="the first step's `reading`, taken again at the end to check for drift"
    )
    clear: bool = Field(False, description="instead, go back to the station file's")

    @classmethod
    def from_bare(cls, text: str) -> Json:
        return {"clear": True} if text == "clear" else {"steps": text}

    @model_validator(mode="after")
    def _asks_for_one_thing(self) -> Self:
        if (self.steps is None) != self.clear:
            raise ValueError("give either steps or clear; `stationd calibrate` takes the steps")
        return self


@VERBS.add("calibrate", Receiver, Steps)
def calibrate(station: Station, receiver: Receiver, given: Steps) -> Plan:
    """Keeps a calibration of its meter, made with a step attenuator."""
    steps = given.steps or []
    if steps and given.again is not None:
        _require_steady([reading for _, reading in steps], given.again)
    readings = {db: fmean(read for at, read in steps if at == db) for db, _ in steps}
    if isinstance(receiver, Radio):
        lowest, highest = receiver.meter_range_db
        readings = {db: read for db, read in readings.items() if lowest < read < highest}
    try:
        pairs = from_attenuator(readings, receiver.zero_reading).pairs if steps else None
    except ValueError as error:
        raise Failure(Code.BAD_ARGUMENT, str(error)) from None

    async def run(job: Job) -> Json:
        await station.calibrations.set(receiver.name, pairs)
        in_use = receiver.calibration.pairs if receiver.calibration else None
        return {"calibration": in_use} | station.preferences.caveat(receiver.name, "calibration")

    return Plan(run, [receiver])


def _require_steady(readings: list[float], again: float) -> None:
    if abs(again - readings[0]) > _MOST_DRIFT * (max(readings) - min(readings)):
        raise Failure(
            Code.REFUSED,
            f"the first step read {readings[0]:g} and now reads {again:g}, so the signal drifts "
            "or the attenuator is not back where it was; nothing was changed",
        )
