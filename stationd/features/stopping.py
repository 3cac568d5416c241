"""The verbs that end things: a job, motion, a carrier, an inhibit."""

import asyncio
from collections.abc import Awaitable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Literal

from pydantic import Field

from stationd.antennas.matching import Matching
from stationd.antennas.steerable import Steerable
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan, interruptible
from stationd.core.target import Json, Target
from stationd.devices.device import Device
from stationd.devices.radio import Radio
from stationd.devices.rotator import Rotator
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.safety.inhibits import require_no
from stationd.safety.permission import CHANGING_BAND, OFF_THE_AIR
from stationd.station.commands import Arguments, VerbList
from stationd.station.in_use import antenna_in_use, antennas_of, matchings_of
from stationd.station.station import Station

_UNKEYING_S = 0.3  # a radio that obeys has gone back to receive by then
_LOOK_S = 0.05

VERBS = VerbList()


class Which(Arguments):
    verb: str | None = Field(None, description="only a job with this verb")


class Leftover(Arguments):
    what: Literal["owed", "alarm", "inhibit"] | None = Field(
        None, description="if not the first of these that there is"
    )


@VERBS.add("stop", Target, Arguments, always=True)
def stop(station: Station, target: Target, _: Arguments) -> Plan:
    """Ends its jobs and following, stops its motors, drops its carrier. On `station`, all."""
    parts = _stopped_with(station, target)

    async def run(job: Job) -> Json:
        involved = {*parts, *(part for each in job.displaced for part in each.plan.owns)}
        ended = [(each.name, each.verb) for each in job.interrupted]
        ended += _standing_orders(parts)
        halts = asyncio.gather(*(part.halt() for part in parts), return_exceptions=True)
        await job.displaced_have_ended()
        troubles = {
            part: trouble for part, trouble in zip(parts, await halts, strict=True) if trouble
        }
        radios = [part for part in parts if isinstance(part, Radio) and part.transmitting]
        await asyncio.gather(*(_watch_it_unkey(radio) for radio in radios if not radio.borrowed))
        result = {
            "ended": _listed(ended),
            "transmitting": [radio.name for radio in radios if radio.has_outlasted_stop],
            "unreachable": [part.name for part in troubles],
            **(station.schedule.held_by_stopping(parts) if station.schedule else {}),
        }
        _require_stopped(involved, troubles, result)
        for trouble in troubles.values():
            if not (isinstance(trouble, Failure) and trouble.code == Code.OFFLINE):
                raise trouble
        return result

    return Plan(run, parts, Manner.STOP)


@VERBS.add("cancel", Target, Which)
def cancel(station: Station, target: Target, which: Which) -> Plan:
    """Ends its job, or the job that is using it, and leaves following and the schedule alone."""
    jobs = [job for job in interruptible(station.jobs.running) if which.verb in (None, job.verb)]
    if target is not station:
        own = [job for job in jobs if target.name in (job.name, job.sent_to)]
        jobs = own or [job for job in jobs if target in job.plan.owns]

    async def run(_: Job) -> Json:
        for job in station.jobs.running:
            if job.plan.includes in jobs:  # it has only just taken over that one's work
                jobs.append(job)
        ended = interruptible(job for job in dict.fromkeys(jobs) if not job.ended.is_set())
        parts = {part for job in ended for part in job.plan.owns}
        for job in ended:
            job.cancel(Failure(Code.STOPPED, "it was cancelled"))
        for part in parts:
            if isinstance(part, Steerable) and part.is_under_way:
                part.forget_target()
        # Motors and carriers stop at once, though their job be held up by a silent device.
        halts: dict[Target, Awaitable[None]]
        halts = {part: part.release() for part in parts if isinstance(part, Rotator)}
        halts |= {part: part.halt() for part in parts if isinstance(part, Radio) and part.borrowed}
        ends = (job.ended.wait() for job in ended)
        outcomes = await asyncio.gather(*halts.values(), *ends, return_exceptions=True)
        pairs = zip(halts, outcomes, strict=False)
        result = {"ended": _listed((job.name, job.verb) for job in ended)}
        _require_stopped(parts, {part: e for part, e in pairs if isinstance(e, Failure)}, result)
        return result

    return Plan(run, manner=Manner.STOP)


@VERBS.add("clear", Station, Leftover)
def clear(station: Station, target: Station, leftover: Leftover) -> Plan:
    """Releases an inhibit that was found on, or an alarm or what is owed under an old name."""
    outputs = station.inhibits.outputs
    if not (leftover.what or outputs or station.owed.unclaimed or station.alarms.orphaned):
        raise Failure(Code.UNSUPPORTED, "this station has no inhibit output")

    async def run(job: Job) -> Json:
        if station.owed.unclaimed and leftover.what in (None, "owed"):
            await station.owed.forget_unclaimed()
            return {"cleared": "owed"}
        if (names := station.alarms.orphaned) and leftover.what in (None, "alarm"):
            for name in names:
                await station.alarms.clear(name)
            return {"cleared": "alarm"} | station.preferences.caveat(names[-1], "alarm")
        if leftover.what not in (None, "inhibit"):
            return {"cleared": None}
        for output in outputs:
            output.board.require_online()
        found = [output for output in outputs if output.is_on and not output.reasons]
        if not found:
            passing = OFF_THE_AIR | CHANGING_BAND  # these clear themselves
            require_no(r for output in outputs for r in output.reasons if r.code not in passing)
        for output in found:
            await station.interlock.release_found_on(output)
        return {"cleared": "inhibit" if found else None}

    return Plan(run)


def _stopped_with(station: Station, target: Target) -> list[Target]:
    """A name's own parts, the following that acts on them, and a radio's antenna."""
    parts = [*target.parts]
    parts += [each for each in station.switches.values() if each.receiver in parts]
    # Stopping one antenna must not leave a following radio to change band without its tuner.
    followers = [r for r in station.radios if r.is_followed and r not in parts]
    spared = {each.tuner for radio in followers for each in matchings_of(station, radio)}
    parts += [
        matching
        for antenna in station.antennas.values()
        for matching in antenna.matchings.values()
        if matching.tuner in parts
        or (antenna in parts and not matching.displaced_by and matching.tuner not in spared)
    ]
    if isinstance(target, Radio):
        passed_on = {job.name for job in station.jobs.running if job.sent_to == target.name}
        in_use = antenna_in_use(station, target)
        antennas = [a for a in antennas_of(station, target) if a is in_use or a.name in passed_on]
        parts += [*matchings_of(station, target), *(part for a in antennas for part in a.parts)]
    return [*dict.fromkeys(parts)]


def _standing_orders(parts: Iterable[Target]) -> Iterator[tuple[str, str]]:
    """The name and verb of each command that is still in force, although it is no job."""
    for part in parts:
        if isinstance(part, AntennaSwitch) and part.is_following:
            yield part.name, "follow"
        elif isinstance(part, Matching) and part.followed:
            yield part.followed, "follow"
        elif isinstance(part, Steerable) and part.relay_group.receiving is not None:
            yield part.name, "receive"


def _listed(commands: Iterable[tuple[str, str]]) -> list[Json]:
    return [{"name": name, "verb": verb} for name, verb in dict.fromkeys(commands)]


async def _watch_it_unkey(radio: Radio) -> None:
    """No command lifts a footswitch or a key, so the operator must be told if it is still down."""
    deadline = now() + _UNKEYING_S + radio.ptt.cache_s
    with suppress(Failure):
        while await radio.read_ptt():
            if now() > deadline:
                radio.note_outlasted_stop()
                break
            await asyncio.sleep(_LOOK_S)


def _require_stopped(
    parts: Iterable[Target], troubles: Mapping[Target, BaseException], result: Json
) -> None:
    for part in parts:
        if isinstance(part, Device) and part.left_running:
            trouble = troubles.get(part)
            usual = Code.STILL_KEYED if isinstance(part, Radio) else Code.STALLED
            code = trouble.code if isinstance(trouble, Failure) else usual
            cause = f" ({trouble})" if isinstance(trouble, Failure) else ""
            cause = cause if part.online else ", since it is offline"
            problem = f"{part.name} may not have stopped{cause}; stationd keeps trying"
            raise Failure(code, problem, result)
