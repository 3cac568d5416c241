"""Verbs that measure an antenna, and that read stored runs."""

from pydantic import Field

from stationd.antennas import Antenna, Rotary
from stationd.procedures.scan import Scan
from stationd.procedures.sweep import Sweep
from stationd.station.commands import Arguments, VerbList
from stationd.station.jobs import Job, Plan
from stationd.station.station import Station
from stationd.station.target import Json

VERBS = VerbList()


class Span(Arguments):
    from_mhz: float | None = Field(None, ge=0.1, le=1300, description="if not the band's edge")
    to_mhz: float | None = Field(None, ge=0.1, le=1300, description="likewise")
    points: int = Field(21, ge=3, le=401, description="how many")
    tuned: bool = Field(False, description="through the tuner as it is set, instead of bypassed")


@VERBS.add("sweep", Antenna, Span)
def sweep(station: Station, antenna: Antenna, span: Span) -> Plan:
    """Measures SWR across the radio's band, finds resonance, and stores that as a run."""
    procedure = Sweep(station, antenna, (span.from_mhz, span.to_mhz), span.points, tuned=span.tuned)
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
