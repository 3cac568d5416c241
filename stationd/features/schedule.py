"""The verb that switches the clock's work off and on."""

from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.features.arguments import OnOrOff
from stationd.station.commands import VerbList
from stationd.station.station import Station

VERBS = VerbList()


@VERBS.add("schedule", Station, OnOrOff)
def schedule(station: Station, _: Station, switch: OnOrOff) -> Plan:
    """Turns the schedule and parking when idle off or on. What is running carries on."""
    if not (station.config.schedule or station.config.station.park_after_s):
        raise Failure(Code.UNSUPPORTED, "the station file has no [[schedule]] or park_after_s")

    async def run(job: Job) -> Json:
        await station.preferences.set("station", "schedule", switch.on)
        caveat = station.preferences.caveat("station", "schedule")
        return {"schedule": station.state()["schedule"]} | caveat

    return Plan(run)
