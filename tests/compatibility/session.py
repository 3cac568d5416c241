"""Sends a list of commands to a station, and gathers all that a program would see."""

from stationd.interfaces.mqtt.home_assistant.entities import entities_of
from stationd.interfaces.web.openapi import describe_api
from tests.support.virtual_time import elapse

_SETTLING_S = 2


async def observe(simulated, commands):
    station = simulated.station
    seen = {
        "routes": sorted(describe_api(station, simulated.commands)["paths"]),
        "home assistant": sorted(
            f"{target.name} {each.component} {each.key}"
            for target in station.parts
            for each in entities_of(station, target, "stationd")
        ),
        "first states": await _states(simulated),
        "replies": {},
    }
    for number, (name, verb, arguments) in enumerate(commands):
        seen["replies"][f"{number} {name} {verb}"] = await simulated.send(name, verb, **arguments)
    return seen | {"last states": await _states(simulated)}


async def _states(simulated):
    await elapse(_SETTLING_S)
    return {name: simulated.state(name) for name in simulated.station.targets}
