"""The verbs that end things: motion, a carrier, an inhibit."""

import asyncio

from stationd.antennas.base import Antenna
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan
from stationd.core.target import Json, Target
from stationd.devices.device import Device
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()


@VERBS.add("stop", Target, Arguments, always=True)
def stop(station: Station, target: Target, _: Arguments) -> Plan:
    """Ends its jobs and following, stops its motors, drops its carrier. On `station`, all."""
    antennas = [each for each in station.parts if isinstance(each, Antenna)]
    matchings = [each.matching for each in antennas if {each, each.tuner} & {*target.parts}]
    switches = [each for each in station.switches.values() if each.receiver in target.parts]
    parts = [*target.parts, *filter(None, matchings), *switches]

    async def run(job: Job) -> Json:
        involved = {*parts, *(part for each in job.displaced for part in each.plan.owns)}
        halts = asyncio.gather(*(part.halt() for part in parts), return_exceptions=True)
        await job.displaced_have_ended()
        troubles = {
            part: trouble for part, trouble in zip(parts, await halts, strict=True) if trouble
        }
        for part in involved:
            if isinstance(part, Device) and part.left_running:
                raise _not_stopped(part, troubles.get(part))
        for trouble in troubles.values():
            if not (isinstance(trouble, Failure) and trouble.code == Code.OFFLINE):
                raise trouble
        return {"unreachable": [part.name for part in troubles]}

    return Plan(run, parts, Manner.STOP)


@VERBS.add("clear", Station, Arguments)
def clear(station: Station, target: Station, _: Arguments) -> Plan:
    """Releases an inhibit that was found on, as after a crash in mid-move."""
    interlock = station.interlock
    if not (inhibit := interlock.inhibit):
        raise Failure(Code.UNSUPPORTED, "this station has no inhibit output")

    async def run(job: Job) -> Json:
        inhibit.board.require_online()
        interlock.require_uninhibited()
        if was_on := inhibit.is_on:
            await interlock.release_inhibit()
        return {"cleared": "inhibit" if was_on else None}

    return Plan(run)


def _not_stopped(device: Target, trouble: BaseException | None) -> Failure:
    code = trouble.code if isinstance(trouble, Failure) else Code.STILL_KEYED
    cause = f" ({trouble})" if trouble else ""
    return Failure(code, f"{device.name} may not have stopped{cause}; stationd keeps trying")
