"""Verbs for what the store holds under a name that the station file no longer has."""

from pydantic import Field

from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()


class Orphan(Arguments):
    orphan: str = Field(description="the old name, as `orphans` in its state has it")


class Adoption(Orphan):
    to: str = Field(title="the new name", description="the new name")


@VERBS.add("adopt", Station, Adoption)
def adopt(station: Station, _: Station, adoption: Adoption) -> Plan:
    """Gives what was stored under an old name, such as memories or an alarm, to a new one."""

    async def run(job: Job) -> Json:
        given = await station.orphans.give(adoption.orphan, adoption.to)
        return {"adopted": ", ".join(given)} | _caveat(station)

    return Plan(run)


@VERBS.add("forget", Station, Orphan)
def forget(station: Station, _: Station, which: Orphan) -> Plan:
    """Deletes what was stored under an old name, except its runs."""

    async def run(job: Job) -> Json:
        return {"discarded": ", ".join(await station.orphans.forget(which.orphan))} | _caveat(
            station
        )

    return Plan(run)


def _caveat(station: Station) -> Json:
    return {"stored": False} if station.store.state()["unwritten"] else {}
