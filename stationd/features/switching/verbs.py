"""Verbs that give a radio or a level meter an antenna, and that say a radio is off."""

from pydantic import Field

from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.features.arguments import OnOrOff
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.station.commands import Arguments, VerbList
from stationd.station.in_use import antennas_of, matchings_of, wait_for_tuner
from stationd.station.station import Station

VERBS = VerbList()


class Feed(Arguments):
    antenna: str = Field(description="one on its switch, or `ground`")


@VERBS.add("connect", Receiver, Feed)
def connect(station: Station, receiver: Receiver, feed: Feed) -> Plan:
    """Switches it to an antenna that no other receiver has."""
    switch = _switch_of(station, receiver)
    route = switch.free_route(feed.antenna)

    async def run(job: Job) -> Json:
        await switch.choose(job, route)
        await wait_for_tuner(station, receiver)
        return switch.state()

    return Plan(run, [receiver, *station.site.switches_on(route)], Manner.STEER)


@VERBS.add("disconnect", Receiver, Arguments)
def disconnect(station: Station, receiver: Receiver, _: Arguments) -> Plan:
    """Releases every relay of its antenna switch."""
    switch = _switch_of(station, receiver)

    async def run(job: Job) -> Json:
        await switch.choose(job, None)
        return switch.state()

    return Plan(run, [receiver, *station.site.switches_on(switch.home)], Manner.STEER)


@VERBS.add("follow", Radio, OnOrOff)
def follow(station: Station, radio: Radio, wanted: OnOrOff) -> Plan:
    """Gives it an antenna for each band, and sets any tuner before its switch, until `off`."""
    matchings, switch = matchings_of(station, radio), station.switches.get(radio.name)
    has_bands = switch and any(antenna.config.bands for antenna in antennas_of(station, radio))
    if not matchings:
        _switch_of(station, radio)
    if wanted.on and not (has_bands or matchings):
        raise Failure(Code.UNSUPPORTED, f"no antenna on {radio.name}'s switch lists its bands")

    async def run(job: Job) -> Json:
        for matching in matchings:
            await matching.follow(wanted.on)
        if switch:
            await switch.follow(wanted.on and bool(has_bands))
        caveat = station.preferences.caveat(radio.name, "follow")
        return (switch.state() if switch else matchings[0].state()) | caveat

    return Plan(run)


@VERBS.add("off", Radio, Arguments)
def declare_off(station: Station, radio: Radio, _: Arguments) -> Plan:
    """Tells stationd that you have switched it off, so relays may move until it answers again."""
    return _declaring(radio, is_off=True)


@VERBS.add("on", Radio, Arguments)
def declare_on(station: Station, radio: Radio, _: Arguments) -> Plan:
    """Takes back `off`. It does not switch the radio on."""
    return _declaring(radio, is_off=False)


def _declaring(radio: Radio, *, is_off: bool) -> Plan:
    async def run(job: Job) -> Json:
        radio.declare_off(is_off)
        return {"off": radio.off}

    return Plan(run)


def _switch_of(station: Station, receiver: Receiver) -> AntennaSwitch:
    if switch := station.switches.get(receiver.name):
        return switch
    raise Failure(Code.UNSUPPORTED, f"{receiver.name} has no antennas in the station file")
