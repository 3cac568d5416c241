"""The verb that calibrates an analyser whose readings are raw."""

from typing import Literal

from pydantic import Field

from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.devices.analyser import CALIBRATION, STANDARDS, Analyser, Standard
from stationd.rf.matching.one_port import calibration_frequencies
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()


class Attached(Arguments):
    standard: Literal["begin", "open", "short", "load", "clear"] = Field(
        "begin",
        description="`open`, `short` or `load`, whichever is on its cable; `begin` drops those "
        "read so far, and `clear` the calibration too",
    )


@VERBS.add("calibrate", Analyser, Attached)
def calibrate(station: Station, analyser: Analyser, attached: Attached) -> Plan:
    """Reads one standard, and lists those `remaining`. After the third it keeps the calibration."""
    standard = attached.standard
    if standard != "clear":
        analyser.require_online()
        if not analyser.is_raw:
            problem = f"{analyser.name} corrects its own readings, so calibrate it in its own menu"
            raise Failure(Code.UNSUPPORTED, problem)

    async def run(job: Job) -> Json:
        if standard == "clear":
            await analyser.forget_calibration()
        if standard == "begin" or standard == "clear":
            analyser.drop_standards()
            remaining = [*STANDARDS]
        else:
            # The standard may be beyond the changeover, so that the relay is allowed for too.
            async with station.holds.in_line(job, analyser):
                readings = await _read(job, analyser, standard)
            remaining = await analyser.add_standard(standard, readings)
        caveat = station.preferences.caveat(analyser.name, CALIBRATION)
        return analyser.state() | {"remaining": remaining} | caveat

    return Plan(run, [analyser])


async def _read(job: Job, analyser: Analyser, standard: Standard) -> list[complex]:
    frequencies, readings = calibration_frequencies(), []
    for mhz in frequencies:
        readings.append(await analyser.read_uncorrected(mhz))
        job.advance(len(readings) / len(frequencies), f"reading the {standard} at {mhz:g} MHz")
    return readings
