"""Verbs that point an antenna."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Self

from pydantic import Field, model_validator

from stationd.antennas.larae import Larae
from stationd.antennas.steerable import Steerable
from stationd.antennas.switched import Switched
from stationd.core.failure import Code, Failure, bad_argument
from stationd.core.jobs import Job, Manner, Plan, interruptible
from stationd.core.target import Json
from stationd.features.arguments import Frequency
from stationd.features.steering.aim import Aim, aim_at
from stationd.rf.geo.bearings import rounded
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()

_ROWS_AT_ONCE = 100


class Heading(Arguments):
    bearing: float | None = Field(None, ge=0, le=360, description="degrees true, 0 to 360")
    to: str | None = Field(
        None, description="instead, a place, locator, latitude and longitude, callsign or country"
    )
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
            raise bad_argument("give either a bearing or a place", "bearing", "to")
        return self


@VERBS.add("point", Steerable, Heading)
def point(station: Station, antenna: Steerable, heading: Heading) -> Plan:
    """Done when any read-back shows it there. A switched antenna takes its nearest position."""
    if heading.bearing is None:
        aim = aim_at(station, heading.to or "", long_path=heading.long_path)
        bearing = aim.bearing
    else:
        aim, bearing = None, (heading.bearing + 180 * heading.long_path) % 360
    antenna.require_reach(bearing)
    return steer(antenna, lambda job: antenna.point(job, bearing), aim)


class Choice(Arguments):
    position: str = Field(description="its name, in either case")


@VERBS.add("select", Switched, Choice)
def select(station: Station, antenna: Switched, choice: Choice) -> Plan:
    """Done when the relays have settled and read back."""
    position = antenna.position_called(choice.position)
    return steer(antenna, lambda job: antenna.select(job, position))


class Listening(Arguments):
    position: str | None = Field(None, description="without one, it receives where it transmits")


@VERBS.add("receive", Switched, Listening)
def receive(station: Station, antenna: Switched, listening: Listening) -> Plan:
    """Listens in one position, and changes over to the selected one for each transmission."""
    if not antenna.receives_apart:
        raise Failure(
            Code.UNSUPPORTED, f"{antenna.name} needs separate_receive in the station file"
        )
    if listening.position is None:
        return steer(antenna, lambda job: antenna.relay_group.receive_at_home())
    position = antenna.position_called(listening.position)
    return steer(antenna, lambda job: antenna.listen_on(job, position))


class Rows(Arguments):
    rows: int = Field(1, ge=-1000, le=1000, description="clockwise, or anticlockwise if negative")

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if not self.rows:
            raise bad_argument("the number of rows cannot be 0", "rows")
        return self


@dataclass(frozen=True)
class _Steps:
    antenna: Larae
    start: float
    way: int  # of the first
    rows: int  # in all

    async def __call__(self, job: Job) -> Json:
        bearing = await self.antenna.row_after(self.start, self.way, self.rows)
        self.antenna.require_reach(bearing)
        await self.antenna.point(job, bearing)
        return self.antenna.state()


@VERBS.add("step", Larae, Rows)
def step(station: Station, antenna: Larae, count: Rows) -> Plan:
    """Points it at the next heading of its steering table."""
    antenna.require_online()
    # One that is superseded may not have set its target yet, so this makes its steps too.
    for job in interruptible(station.jobs.running):
        if job.name == antenna.name and isinstance(older := job.plan.run, _Steps):
            steps = replace(older, rows=older.rows + count.rows)
            break
    else:
        way = 1 if count.rows > 0 else -1
        steps = _Steps(antenna, antenna.step_start(way), way, count.rows)
    return Plan(steps, antenna.parts, Manner.STEER)


@VERBS.add("table", Larae, Frequency, reads_only=True)
def table(station: Station, antenna: Larae, frequency: Frequency) -> Plan:
    """Lists its steering table's `rows`: `bearing`, `delays`, `relays`, `gain_dbd`, `loss_db`."""
    config = antenna.config
    mhz = frequency.mhz or antenna.mhz or config.design_mhz
    stops = antenna.stops

    async def run(job: Job) -> Json:
        headings = config.headings(mhz)
        coming, rows = (config.row(at, mhz) for at in headings), list[Json]()
        # A thread cannot be interrupted, so it is given a little at a time.
        while len(rows) < len(headings):
            if rows and antenna.stops != stops:
                raise Failure(Code.STOPPED, f"{antenna.name} was stopped")
            rows += await asyncio.to_thread(list, islice(coming, _ROWS_AT_ONCE))
        return {"frequency_mhz": mhz, "rows": rows}

    return Plan(run)


@VERBS.add("park", Steerable, Arguments)
def park(station: Station, antenna: Steerable, _: Arguments) -> Plan:
    """Turns each rotator to its `park` bearing, or selects the `park` position."""
    return steer(antenna, antenna.park)


def steer(
    antenna: Steerable, move: Callable[[Job], Awaitable[None]], aim: Aim | None = None
) -> Plan:
    async def run(job: Job) -> Json:
        found = {"place": aim.place, "distance_km": aim.distance_km} if aim else {}
        if aim:  # at once, so that a wrong guess can be stopped
            bearing = rounded(aim.bearing)
            job.report(f"toward {aim.place}, at {bearing:g}°", bearing=bearing, **found)
        await move(job)
        return antenna.state() | found

    antenna.require_online()
    return Plan(run, antenna.parts, Manner.STEER)
