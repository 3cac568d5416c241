"""Verbs that measure a pattern, or compare two antennas."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Self, TypeVar

from pydantic import Field, model_validator

from stationd.antennas.base import Antenna
from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
from stationd.antennas.steerable import Steerable
from stationd.antennas.switched import Switched
from stationd.core.failure import bad_argument
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.features.patterns.compare import Compare
from stationd.features.patterns.scan import Course, Scan
from stationd.features.steering.aim import aim_at
from stationd.rf.geo.bearings import rounded
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

S = TypeVar("S", bound=Steerable)

VERBS = VerbList()

_MOST_POINTS = 2016  # a week, at the usual interval


class Turn(Arguments):
    step: float | None = Field(None, ge=3, le=25, description="stop every so many degrees")
    from_bearing: float | None = Field(None, ge=0, le=360, description="only a sector")
    to_bearing: float | None = Field(None, ge=0, le=360, description="clockwise to here")
    reference: str | None = Field(None, description="an antenna to switch with at each step")

    def course(self) -> Course:
        first, last = self.from_bearing, self.to_bearing
        sector = None if first is None or last is None else (first, last)
        return Course(sector, self.step, self.reference)

    @model_validator(mode="after")
    def _gives_a_whole_sector(self) -> Self:
        first, last = self.from_bearing, self.to_bearing
        if (first is None) != (last is None):
            raise bad_argument(
                "a sector needs both a start and an end", "from_bearing", "to_bearing"
            )
        if first is not None and last is not None and ((last - first) % 360 or 360) < 10:
            problem = "a sector should be at least 10 degrees wide"
            raise bad_argument(problem, "from_bearing", "to_bearing")
        return self


class BeamTurn(Turn):
    passive: bool = Field(False, description="record while it is turned by hand")
    source: str | None = Field(None, description="the signal's true bearing or place, if known")

    @model_validator(mode="after")
    def _is_driven_or_not(self) -> Self:
        if self.passive and self.course() != Course():
            raise bad_argument("a passive scan takes no step, sector or reference", "passive")
        return self


@VERBS.add("scan", Rotary, BeamTurn)
def scan_beam(station: Station, antenna: Rotary, turn: BeamTurn) -> Plan:
    """Turns it round and back, reading the signal, and stores the pattern as a run."""
    source = None if turn.source is None else rounded(aim_at(station, turn.source).bearing)
    course = replace(turn.course(), is_passive=turn.passive, source_bearing=source)
    return _scanning(station, antenna, course, Scan.of_beam)


class LineTurn(Turn):
    fixed: bool = Field(False, description="hold the present phasing")


@VERBS.add("scan", Larae, LineTurn)
def scan_line(station: Station, antenna: Larae, turn: LineTurn) -> Plan:
    """Steers it to each heading of its table, and stores the levels as a run."""
    return _scanning(station, antenna, replace(turn.course(), is_fixed=turn.fixed), Scan.of_line)


@VERBS.add("scan", Switched, Arguments)
def scan_positions(station: Station, antenna: Switched, _: Arguments) -> Plan:
    """Compares its positions, and stores the levels as a run."""
    return _scanning(station, antenna, Course(), Scan.of_positions)


class Rival(Arguments):
    against: str = Field(description="an antenna on the same switch, or another position")
    rounds: int = Field(6, ge=2, le=100, description="of A, B, B, A")
    minutes: float | None = Field(None, gt=0, le=10_080, description="keep a log for this long")
    interval_s: float = Field(300, ge=10, le=86_400, description="between its points")

    @model_validator(mode="after")
    def _is_a_log_of_some_length(self) -> Self:
        if self.minutes and self.minutes * 60 / self.interval_s > _MOST_POINTS:
            problem = f"a log has at most {_MOST_POINTS} points; lengthen the interval"
            raise bad_argument(problem, "interval_s")
        return self


@VERBS.add("compare", Antenna, Rival)
def compare(station: Station, antenna: Antenna, rival: Rival) -> Plan:
    """Stores its gain over another antenna or position as a run, with a 95 % interval."""
    log = (60 * rival.minutes, rival.interval_s) if rival.minutes else None
    station.store.require_room()
    procedure = Compare(station, antenna, rival.against, rival.rounds, log)
    return Plan(procedure.run, procedure.parts)


def _scanning(
    station: Station, antenna: S, course: Course, scan: Callable[[Scan, Job, S], Awaitable[Json]]
) -> Plan:
    station.store.require_room()
    procedure = Scan(station, antenna, course)
    return Plan(lambda job: scan(procedure, job, antenna), procedure.parts)
