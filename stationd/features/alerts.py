"""The verb that tries out alerts to a phone."""

from pydantic import Field

from stationd.core.concurrency import gather_all
from stationd.core.failure import Code, Failure, bad_argument, suggest
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()


class WhichService(Arguments):
    service: str | None = Field(None, description="its name under `[alerts]`; by default all")


@VERBS.add("test_alert", Station, WhichService)
def send_a_test(station: Station, _: Station, which: WhichService) -> Plan:
    """Sends a test message to your phone."""
    if not (services := station.alerts.services):
        raise Failure(Code.UNSUPPORTED, "the station file names no service to send alerts to")
    if which.service not in (None, *services):
        problem = f"there is no service {brief(which.service)}; {suggest(which.service, services)}"
        raise bad_argument(problem, "service")
    names = [which.service] if which.service else [*services]

    async def run(job: Job) -> Json:
        await gather_all(*(services[name].test() for name in names))
        return {"sent_to": ", ".join(names)}

    return Plan(run)
