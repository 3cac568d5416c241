"""The command table. A verb's docstring and arguments are its entry in the reference."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Self

from pydantic import Field, model_validator

from stationd.antennas import Antenna, Rotary, Steerable, Switched
from stationd.procedures.scan import Scan
from stationd.procedures.tune import Tune
from stationd.rf.bearings import bearing_between, is_locator
from stationd.station.commands import Arguments, VerbList
from stationd.station.devices import Device
from stationd.station.failure import Code, Failure
from stationd.station.jobs import Job, Manner, Plan
from stationd.station.station import Station
from stationd.station.target import Json, Target
from stationd.station.validation import brief

VERBS = VerbList()


class Heading(Arguments):
    bearing: float | None = Field(None, ge=0, le=360, description="degrees true, 0 to 360")
    to: str | None = Field(None, description="a Maidenhead locator, instead of a bearing")
    long_path: bool = Field(False, description="the opposite way")

    @classmethod
    def from_bare(cls, text: str) -> Json:
        try:
            return {"bearing": float(text)}
        except ValueError:
            return {"to": text}

    @model_validator(mode="after")
    def _is_given_one_way(self) -> Self:
        if (self.bearing is None) == (self.to is None):
            raise ValueError("give either bearing or to")
        return self


@VERBS.add("point", Steerable, Heading)
def point(station: Station, antenna: Steerable, heading: Heading) -> Plan:
    """Done when read-back shows it there. A switched antenna takes its nearest position."""
    bearing = _bearing_to(station, heading.to or "") if heading.bearing is None else heading.bearing
    bearing = (bearing + 180 * heading.long_path) % 360
    antenna.require_reach(bearing)
    return _steer(antenna, lambda job: antenna.point(job, bearing))


class Choice(Arguments):
    position: str = Field(description="its name, in either case")


@VERBS.add("select", Switched, Choice)
def select(station: Station, antenna: Switched, choice: Choice) -> Plan:
    """Done when the relays have settled and read back."""
    position = antenna.position_called(choice.position)
    return _steer(antenna, lambda job: antenna.select(job, position))


@VERBS.add("park", Steerable, Arguments)
def park(station: Station, antenna: Steerable, _: Arguments) -> Plan:
    """Turns each rotator to its `park` bearing, or selects the `park` position."""
    return _steer(antenna, antenna.park)


@VERBS.add("stop", Target, Arguments, always=True)
def stop(station: Station, target: Target, _: Arguments) -> Plan:
    """Ends its jobs, stops its motors and drops its carrier. On `station`, everything."""

    async def run(job: Job) -> Json:
        involved = {*target.parts, *(part for each in job.displaced for part in each.plan.owns)}
        halts = asyncio.gather(*(part.halt() for part in target.parts), return_exceptions=True)
        await job.displaced_have_ended()
        troubles = {
            part: trouble
            for part, trouble in zip(target.parts, await halts, strict=True)
            if trouble
        }
        for part in involved:
            if isinstance(part, Device) and part.left_running:
                raise _not_stopped(part, troubles.get(part))
        for trouble in troubles.values():
            if not (isinstance(trouble, Failure) and trouble.code == Code.OFFLINE):
                raise trouble
        return {"unreachable": [part.name for part in troubles]}

    return Plan(run, target.parts, Manner.STOP)


class Match(Arguments):
    target_swr: float = Field(1.2, ge=1, le=5, description="stop searching at this SWR")


@VERBS.add("tune", Antenna, Match)
def tune(station: Station, antenna: Antenna, match: Match) -> Plan:
    """Matches it at the radio's frequency, with stationd's own carrier or the operator's."""
    procedure = Tune(station, antenna, match.target_swr)
    return Plan(procedure.run, procedure.parts)


@VERBS.add("scan", Rotary, Arguments)
def scan(station: Station, antenna: Rotary, _: Arguments) -> Plan:
    """Turns it once round, reading the S-meter, and stores the pattern as a run."""
    procedure = Scan(station.store, antenna)
    return Plan(procedure.run, procedure.parts)


class RunsOf(Arguments):
    antenna: str | None = Field(None, description="only this antenna's")


@VERBS.add("runs", Station, RunsOf)
def runs(station: Station, _: Station, which: RunsOf) -> Plan:
    """Lists the newest 100 stored runs, without their points."""

    async def run(job: Job) -> Json:
        found = await station.store.runs(antenna=which.antenna)
        return {"runs": [{key: each[key] for key in each if key != "points"} for each in found]}

    return Plan(run)


class OneRun(Arguments):
    run: int | None = Field(None, ge=1, le=2**53, description="its number")
    antenna: str | None = Field(None, description="only this antenna's")


@VERBS.add("run", Station, OneRun)
def one_run(station: Station, _: Station, which: OneRun) -> Plan:
    """Returns one stored run, whole: by default the newest."""
    return Plan(lambda job: station.store.run(which.run, which.antenna))


def _steer(antenna: Steerable, move: Callable[[Job], Awaitable[None]]) -> Plan:
    async def run(job: Job) -> Json:
        await move(job)
        return antenna.state()

    antenna.require_online()
    return Plan(run, antenna.parts, Manner.STEER)


def _bearing_to(station: Station, place: str) -> float:
    here = station.config.station.locator
    if not is_locator(place):
        problem = f"{brief(place)} is neither a bearing nor a Maidenhead locator such as KP20"
    elif here is None:
        problem = "pointing at a place needs station.locator in the station file"
    elif (bearing := bearing_between(here, place)) is None:
        problem = f"{place} is where this station is"
    else:
        return bearing
    raise Failure(Code.BAD_ARGUMENT, problem)


def _not_stopped(device: Target, trouble: BaseException | None) -> Failure:
    code = trouble.code if isinstance(trouble, Failure) else Code.STILL_KEYED
    cause = f" ({trouble})" if trouble else ""
    return Failure(code, f"{device.name} may not have stopped{cause}; stationd keeps trying")
