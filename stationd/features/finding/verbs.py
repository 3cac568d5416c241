"""Verbs that steer by what is heard."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Self, TypeVar

from pydantic import Field, model_validator

from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
from stationd.antennas.steerable import Steerable
from stationd.antennas.switched import Switched
from stationd.core.failure import bad_argument
from stationd.core.jobs import Job, Manner, Plan
from stationd.core.notice import Action
from stationd.core.target import Json
from stationd.features.finding import seek
from stationd.features.finding.phased_null import PhasedNull
from stationd.features.finding.skew import SkewFinder
from stationd.features.finding.track import Track
from stationd.features.steering.aim import aim_at
from stationd.features.steering.verbs import steer
from stationd.measure.level_reader import LevelReader
from stationd.rf.geo.bearings import rounded
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

S = TypeVar("S", bound=Steerable)

VERBS = VerbList()


class Around(Arguments):
    span: float | None = Field(
        None, ge=20, le=179, description="degrees each side, if not all round"
    )


@VERBS.add("peak", Larae, Arguments)
def peak_line(station: Station, antenna: Larae, _: Arguments) -> Plan:
    """Wobbles the lobe to find where the signal arrives from, and points there."""
    finder = SkewFinder(station, antenna)
    return Plan(finder.peak, finder.reader.parts, Manner.STEER)


@VERBS.add("peak", Rotary, Around)
def peak_beam(station: Station, antenna: Rotary, around: Around) -> Plan:
    """Turns it once round, and then to where the signal was strongest."""
    return _listening(station, antenna, partial(seek.peak_by_turning, span=around.span))


@VERBS.add("peak", Switched, Arguments)
def peak_position(station: Station, antenna: Switched, _: Arguments) -> Plan:
    """Selects the direction or polarization in which the signal is strongest."""
    return _listening(station, antenna, seek.peak_by_switching)


class Tracking(Arguments):
    minutes: float | None = Field(None, gt=0, le=10_080, description="if not until `stop`")
    interval_s: float = Field(60, ge=1, le=3600, description="between looks")
    budget: int = Field(1000, ge=1, le=100_000, description="relay operations an hour")


@VERBS.add("track", Larae, Tracking)
def track(station: Station, antenna: Larae, tracking: Tracking) -> Plan:
    """Peaks it again and again, on receive."""
    procedure = Track(station, antenna, tracking.interval_s, tracking.budget, tracking.minutes)
    return Plan(procedure.run, procedure.parts, Manner.STEER)


class Interferer(Arguments):
    source: str | None = Field(
        None, description="its bearing or place; without one, the signal being heard is measured"
    )

    def bearing(self, station: Station) -> float | None:
        return None if self.source is None else aim_at(station, self.source).bearing


class InterfererAround(Around, Interferer):
    @model_validator(mode="after")
    def _searches_or_is_told(self) -> Self:
        if self.source is not None and self.span:
            raise bad_argument(
                "a span is for a search, so give no source with it", "span", "source"
            )
        return self


@VERBS.add("null", Larae, Interferer)
def null_line(station: Station, antenna: Larae, interferer: Interferer) -> Plan:
    """Phases it against an interferer until the next `point`. The Yagis stay where they are."""
    procedure = PhasedNull(station, antenna, bearing := interferer.bearing(station))
    return _nulling(antenna, bearing, Plan(procedure.run, procedure.parts, Manner.STEER))


@VERBS.add("null", Rotary, InterfererAround)
def null_beam(station: Station, antenna: Rotary, interferer: InterfererAround) -> Plan:
    """Turns a null onto an interferer. A `bidirectional` one gives its bearing, and the twin."""
    if (bearing := interferer.bearing(station)) is None:
        search = partial(seek.null_by_turning, span=interferer.span)
        return _nulling(antenna, None, _listening(station, antenna, search))
    heading = seek.turned_from(antenna, bearing)
    antenna.require_reach(heading)
    return _nulling(antenna, bearing, steer(antenna, lambda job: antenna.point(job, heading)))


@VERBS.add("null", Switched, Interferer)
def null_position(station: Station, antenna: Switched, interferer: Interferer) -> Plan:
    """Takes the position in which an interferer is weakest: with `separate_receive`, to listen."""
    if (bearing := interferer.bearing(station)) is None:
        return _nulling(antenna, None, _listening(station, antenna, seek.null_by_switching))
    position = antenna.nearest((bearing + 180) % 360)
    return _nulling(antenna, bearing, steer(antenna, lambda job: antenna.listen_on(job, position)))


def _nulling(antenna: Steerable, source: float | None, plan: Plan) -> Plan:
    """Has the antenna remember its null, and the way back from it."""

    async def run(job: Job) -> Json:
        way_back = antenna.null.way_back if antenna.null else _way_back(antenna)
        result = await plan.run(job)
        if isinstance(antenna, Larae):  # its Yagis stay where they are, once they are aligned
            antenna.keep_null(source, _way_back(antenna), antenna.mhz)
        else:
            antenna.keep_null(result.get("source_bearing", source), way_back)
        return result | antenna.state()

    return replace(plan, run=run)


def _way_back(antenna: Steerable) -> Action:
    """The command that would set it as it is now."""
    ending = partial(Action, "End the null", antenna.name)
    if isinstance(antenna, Switched):
        if antenna.receives_apart:
            return ending("receive")
        position = antenna.transmit_position or antenna.park_position
        return ending("select", {"position": position.name})
    bearings = [antenna.heading] if isinstance(antenna, Larae) else []
    bearings += [antenna.bearing, antenna.target]
    bearing = next((each for each in bearings if each is not None), None)
    return ending("park") if bearing is None else ending("point", {"bearing": rounded(bearing, 2)})


def _listening(
    station: Station, antenna: S, search: Callable[[Job, LevelReader, S], Awaitable[Json]]
) -> Plan:
    antenna.require_read_back()
    antenna.require_online()
    reader = LevelReader(station, antenna)
    return Plan(lambda job: search(job, reader, antenna), reader.parts, Manner.STEER)
