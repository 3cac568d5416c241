"""Verbs that point an antenna."""

from collections.abc import Awaitable, Callable
from typing import Self

from pydantic import Field, model_validator

from stationd.antennas import Steerable, Switched
from stationd.rf.bearings import bearing_between, is_locator
from stationd.station.commands import Arguments, VerbList
from stationd.station.failure import Code, Failure
from stationd.station.jobs import Job, Manner, Plan
from stationd.station.station import Station
from stationd.station.target import Json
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
