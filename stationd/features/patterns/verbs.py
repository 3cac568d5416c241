"""Verbs that measure an antenna."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from stationd.antennas.base import Antenna, Steerable
from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
from stationd.antennas.switched import Switched
from stationd.core.jobs import Plan
from stationd.features.patterns.compare import Compare
from stationd.features.patterns.scan import Route, Scan
from stationd.features.steering.aim import aim_at
from stationd.features.tuning.sweep import Sweep
from stationd.rf.bands import HIGHEST_MHZ, LOWEST_MHZ
from stationd.rf.geo.bearings import rounded
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()

_MOST_POINTS = 2016  # a week, at the usual interval


class Span(Arguments):
    from_mhz: float | None = Field(
        None, ge=LOWEST_MHZ, le=HIGHEST_MHZ, description="if not the band's edge"
    )
    to_mhz: float | None = Field(None, ge=LOWEST_MHZ, le=HIGHEST_MHZ, description="likewise")
    points: int = Field(21, ge=3, le=401, description="how many")
    tuned: bool = Field(False, description="through the tuner as it is set, instead of bypassed")


@VERBS.add("sweep", Antenna, Span)
def sweep(station: Station, antenna: Antenna, span: Span) -> Plan:
    """Measures SWR across the radio's band, finds resonance, and stores that as a run."""
    station.store.require_room()
    procedure = Sweep(station, antenna, (span.from_mhz, span.to_mhz), span.points, tuned=span.tuned)
    return Plan(procedure.run, procedure.parts)


class Turn(Arguments):
    step: float | None = Field(None, ge=3, le=25, description="stop every so many degrees")
    from_bearing: float | None = Field(None, ge=0, le=360, description="only a sector")
    to_bearing: float | None = Field(None, ge=0, le=360, description="clockwise to here")
    reference: str | None = Field(None, description="an antenna to switch with at each step")

    def route(self) -> Route:
        first, last = self.from_bearing, self.to_bearing
        sector = None if first is None or last is None else (first, last)
        return Route(sector, self.step, self.reference)

    @model_validator(mode="after")
    def _gives_a_whole_sector(self) -> Self:
        first, last = self.from_bearing, self.to_bearing
        if (first is None) != (last is None):
            raise ValueError("from_bearing and to_bearing go together")
        if first is not None and last is not None and ((last - first) % 360 or 360) < 10:
            raise ValueError("a sector should be at least 10 degrees wide")
        return self


class BeamTurn(Turn):
    passive: bool = Field(False, description="record while it is turned by hand")
    source: str | None = Field(None, description="the signal's true bearing or place, if known")

    @model_validator(mode="after")
    def _is_driven_or_not(self) -> Self:
        if self.passive and self.route() != Route():
            raise ValueError("a passive scan takes no step, sector or reference")
        return self


@VERBS.add("scan", Rotary, BeamTurn)
def scan_beam(station: Station, antenna: Rotary, turn: BeamTurn) -> Plan:
    """Turns it round and back, reading the signal, and stores the pattern as a run."""
    source = None if turn.source is None else rounded(aim_at(station, turn.source).bearing)
    route = replace(turn.route(), is_passive=turn.passive, source_bearing=source)
    return _scanning(station, antenna, route)


class LineTurn(Turn):
    fixed: bool = Field(False, description="hold the present phasing")


@VERBS.add("scan", Larae, LineTurn)
def scan_line(station: Station, antenna: Larae, turn: LineTurn) -> Plan:
    """Steers it to each heading of its table, and stores the levels as a run."""
    return _scanning(station, antenna, replace(turn.route(), is_fixed=turn.fixed))


@VERBS.add("scan", Switched, Arguments)
def scan_positions(station: Station, antenna: Switched, _: Arguments) -> Plan:
    """Compares its positions, and stores the levels as a run."""
    return _scanning(station, antenna, Route())


class Rival(Arguments):
    against: str = Field(description="an antenna on the same switch, or another position")
    rounds: int = Field(6, ge=2, le=100, description="of A, B, B, A")
    minutes: float | None = Field(None, gt=0, le=10_080, description="keep a log for this long")
    interval_s: float = Field(300, ge=10, le=86_400, description="between its points")

    @model_validator(mode="after")
    def _is_a_log_of_some_length(self) -> Self:
        if self.minutes and self.minutes * 60 / self.interval_s > _MOST_POINTS:
            raise ValueError(f"a log has at most {_MOST_POINTS} points; lengthen interval_s")
        return self


@VERBS.add("compare", Antenna, Rival)
def compare(station: Station, antenna: Antenna, rival: Rival) -> Plan:
    """Stores its gain over another antenna or position as a run, with a 95 % interval."""
    log = (60 * rival.minutes, rival.interval_s) if rival.minutes else None
    station.store.require_room()
    procedure = Compare(station, antenna, rival.against, rival.rounds, log)
    return Plan(procedure.run, procedure.parts)


def _scanning(station: Station, antenna: Steerable, route: Route) -> Plan:
    station.store.require_room()
    procedure = Scan(station, antenna, route)
    return Plan(procedure.run, procedure.parts)
