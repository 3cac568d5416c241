"""Verbs sent to an output."""

from collections.abc import Awaitable, Callable

from pydantic import Field

from stationd.core.jobs import Job, Manner, Plan
from stationd.core.target import Json
from stationd.devices.output import Output
from stationd.features.arguments import OnOrOff
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station

VERBS = VerbList()


@VERBS.add("on", Output, Arguments)
def turn_on(station: Station, output: Output, _: Arguments) -> Plan:
    """Turns it on, whether or not a radio is transmitting."""
    return _switching(output, lambda: station.holds.set_output(output, True))


@VERBS.add("off", Output, Arguments)
def turn_off(station: Station, output: Output, _: Arguments) -> Plan:
    """Turns it off."""
    return _switching(output, lambda: station.holds.set_output(output, False))


@VERBS.add("switch", Output, OnOrOff)
def turn_on_or_off(station: Station, output: Output, wanted: OnOrOff) -> Plan:
    """The same as `on` or `off`, for a program that sends both to one topic."""
    return _switching(output, lambda: station.holds.set_output(output, wanted.on))


class Length(Arguments):
    seconds: float | None = Field(None, ge=0.05, le=3600, description="if not its `pulse_s`")


@VERBS.add("pulse", Output, Length)
def pulse(station: Station, output: Output, length: Length) -> Plan:
    """Turns it on, and then off again."""
    seconds = length.seconds or output.config.pulse_s
    return _switching(output, lambda: station.holds.pulse(output, seconds))


def _switching(output: Output, switch: Callable[[], Awaitable[None]]) -> Plan:
    async def run(job: Job) -> Json:
        await switch()
        return output.state()

    output.require_online()
    return Plan(run, [output], Manner.STEER)
