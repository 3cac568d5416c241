"""A refusal that advises a command offers it, and that command clears the way."""

import json
import shlex

import pytest

from stationd.core.payload import read_words
from stationd.core.wording import command_line
from tests.support.station import fast


async def lock_the_tuner(station):
    await station.send("dipole", "lock", "on").done()


async def start_a_scan(station):
    await station.send("quad", "scan").says("turning")


async def silence_the_radio(station):
    await station.fault("rig", "unplug")
    await station.online("rig", False)


@pytest.mark.parametrize(
    ("hinder", "command", "message", "typed"),
    [
        (lock_the_tuner, "dipole bypass", "atu is locked; unlock it first", "dipole lock on=false"),
        (start_a_scan, "quad park", "quad is scanning; wait, or cancel", "quad cancel verb=scan"),
        (silence_the_radio, "foursquare select SW", "if it is off, declare it off", "rig off"),
    ],
)
async def test_the_action_as_typed_clears_the_way(start, hinder, command, message, typed):
    station = await start("demo", fast("tower") | {"station.inhibit": None})
    await hinder(station)
    error = (await station.send(*command.split()))["error"]
    (action,) = error["actions"]
    assert message in error["message"] and command_line(action) == f"stationd send {typed}"

    name, verb, *words = shlex.split(typed)
    await station.send(name, verb, json.dumps(read_words(words).as_object())).done()
    await station.send(*command.split()).done()
