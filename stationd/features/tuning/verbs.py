"""Verbs that set a tuner or measure SWR, and the one that clears an antenna's alarm."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stationd.antennas.base import Antenna
from stationd.automation.tuner_follower import recall
from stationd.core.failure import Code, Failure, bad_argument
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.features.arguments import Frequency, OnOrOff
from stationd.features.tuning.adjustment import Change, plan_change, plan_move
from stationd.features.tuning.sweep import Sweep
from stationd.features.tuning.tune import USUAL_TARGET_SWR, Tune
from stationd.rf.bands import HIGHEST_MHZ, LOWEST_MHZ
from stationd.rf.matching.lnetwork import Side
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()


class Match(Arguments):
    target_swr: float = Field(
        USUAL_TARGET_SWR, ge=1, le=5, description="stop searching at this SWR"
    )
    mhz: float | None = Field(
        None,
        ge=LOWEST_MHZ,
        le=HIGHEST_MHZ,
        description="with an analyser, or a radio that has no CAT",
    )


@VERBS.add("tune", Antenna, Match)
def tune(station: Station, antenna: Antenna, match: Match) -> Plan:
    """Matches it, with stationd's own carrier, the operator's or an analyser, and remembers how."""
    target_swr = match.target_swr if "target_swr" in match.model_fields_set else None
    procedure = Tune(station, antenna, target_swr, match.mhz)
    return Plan(procedure.run, procedure.parts)


class Parts(Arguments):
    inductance_uh: float | None = Field(None, ge=0, description="the nearest that it has")
    capacitance_pf: float | None = Field(None, ge=0, description="likewise")
    side: Side | None = Field(None, description="of the coil, for the capacitors")
    inductance_steps: int = Field(0, ge=-4096, le=4096, description="up, or down if negative")
    capacitance_steps: int = Field(0, ge=-4096, le=4096, description="likewise")

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not self.model_dump(exclude_defaults=True):
            raise bad_argument(
                "give an inductance, a capacitance or a side", *type(self).model_fields
            )
        return self


@VERBS.add("set", Antenna, Parts)
def set_parts(station: Station, antenna: Antenna, parts: Parts) -> Plan:
    """Sets its tuner by hand, on receive. What is not given stays as it is, and steps add up."""
    matching = antenna.require_matching()
    matching.require_parts(parts.inductance_uh, parts.capacitance_pf, parts.side)
    return plan_change(station, matching, Change(**parts.model_dump()))


@VERBS.add("bypass", Antenna, OnOrOff)
def bypass(station: Station, antenna: Antenna, switch: OnOrOff) -> Plan:
    """Takes its tuner out of circuit, on receive. `off` gives it back the setting that it had."""
    matching = antenna.require_matching()
    if not switch.on:
        return plan_change(station, matching, Change(ends_bypass=True))

    async def run(job: Job) -> Json:
        await matching.set(job, None, "manual")
        return matching.tuner.banks.describe(None)

    return plan_move(matching, run)


@VERBS.add("recall", Antenna, Frequency)
def recall_once(station: Station, antenna: Antenna, frequency: Frequency) -> Plan:
    """Sets its tuner from memory, on receive and with no carrier."""

    async def run(job: Job) -> Json:
        return await recall(job, antenna, frequency.mhz or await antenna.transmit_mhz())

    return plan_move(antenna.require_matching(), run)


@VERBS.add("follow", Antenna, OnOrOff)
def follow(station: Station, antenna: Antenna, switch: OnOrOff) -> Plan:
    """Keeps its tuner set for the antenna and frequency in use, until `off` or `stop`."""
    matching = antenna.require_matching()
    if switch.on and not antenna.radio:
        raise Failure(Code.UNSUPPORTED, f"{antenna.name} has no radio to follow")

    async def run(job: Job) -> Json:
        replaced = None if matching.is_following else matching.followed
        await matching.follow(switch.on)
        if switch.on and replaced:
            problem = f"no switch says which antenna {matching.tuner.name} is in line with"
            station.announce(
                replaced, "follow_ended", f"{problem}, so it now follows {antenna.name}"
            )
        return matching.state() | station.preferences.caveat(matching.tuner.name, "follow")

    return Plan(run)


@VERBS.add("lock", Antenna, OnOrOff)
def lock(station: Station, antenna: Antenna, switch: OnOrOff) -> Plan:
    """Holds its tuner as it is: following pauses, and whatever would move it is refused."""
    matching = antenna.require_matching()

    async def run(job: Job) -> Json:
        await matching.lock(switch.on)
        return matching.state() | station.preferences.caveat(matching.tuner.name, "lock")

    return Plan(run, [matching.tuner])


class Span(Arguments):
    from_mhz: float | None = Field(
        None, ge=LOWEST_MHZ, le=HIGHEST_MHZ, description="if not the band's edge"
    )
    to_mhz: float | None = Field(None, ge=LOWEST_MHZ, le=HIGHEST_MHZ, description="likewise")
    points: int = Field(21, ge=3, le=401, description="how many")
    tuned: bool = Field(False, description="through the tuner as it is set, instead of bypassed")


@VERBS.add("sweep", Antenna, Span)
def sweep(station: Station, antenna: Antenna, span: Span) -> Plan:
    """Measures SWR across the radio's band, finds its dip, and stores that as a run."""
    station.store.require_room()
    procedure = Sweep(station, antenna, (span.from_mhz, span.to_mhz), span.points, tuned=span.tuned)
    return Plan(procedure.run, procedure.parts)


class Finding(Arguments):
    what: Literal["alarm", "antenna_changed", "stuck_relay"] = Field(
        "alarm", description="its alarm, or a fault that a tune found"
    )


@VERBS.add("clear", Antenna, Finding)
def clear(station: Station, antenna: Antenna, finding: Finding) -> Plan:
    """Clears its alarm, and any inhibit that the alarm holds."""

    async def forget_fault(job: Job) -> Json:
        matching = antenna.require_matching()
        if finding.what == "stuck_relay":
            matching.tuner.stuck_relay = None
        else:
            matching.has_changed = False
        matching.tuner.changed()
        return matching.state()

    async def run(job: Job) -> Json:
        cleared = antenna.alarm
        await station.alarms.clear(antenna.name)
        return {"cleared": cleared} | station.preferences.caveat(antenna.name, "alarm")

    return Plan(run if finding.what == "alarm" else forget_fault)
