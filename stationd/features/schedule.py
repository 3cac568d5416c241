"""The verbs that pause the schedule, and end its holds."""

from pydantic import Field

from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.features.arguments import OnOrOff
from stationd.station.commands import Arguments, VerbList
from stationd.station.schedule import ScheduleControls
from stationd.station.station import Station

VERBS = VerbList()


@VERBS.add("schedule", Station, OnOrOff)
def schedule(station: Station, _: Station, switch: OnOrOff) -> Plan:
    """Turns the schedule and parking when idle off or on. What is running carries on."""
    controls = _schedule_of(station)

    async def run(job: Job) -> Json:
        await station.preferences.set("station", "schedule", switch.on)
        return {"schedule": controls.state()} | station.preferences.caveat("station", "schedule")

    return Plan(run)


class Which(Arguments):
    hold: str | None = Field(None, description="only the one that is listed under this name")


@VERBS.add("unhold", Station, Which)
def unhold(station: Station, _: Station, which: Which) -> Plan:
    """Ends the holds that your commands put on the schedule. A skipped entry is not caught up."""
    controls = _schedule_of(station)
    if which.hold is not None and which.hold not in station.targets:
        problem = f"nothing is called {brief(which.hold)}; {suggest(which.hold, station.targets)}"
        raise Failure(Code.BAD_ARGUMENT, problem)

    async def run(job: Job) -> Json:
        controls.end_holds(which.hold)
        return {"schedule": controls.state()}

    return Plan(run)


def _schedule_of(station: Station) -> ScheduleControls:
    if station.schedule is None:
        raise Failure(Code.UNSUPPORTED, "the station file has no [[schedule]] or park_after_s")
    return station.schedule
