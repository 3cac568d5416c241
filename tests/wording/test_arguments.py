"""A bad argument is named in words for the operator, and by its key for a program."""

import json

from pydantic import ValidationError

from stationd.core.failure import Failure
from tests.support.wording import faults_in

ODD_VALUES = [None, True, "", "abc", "x" * 300, -1e9, 1e17, 0.5, "nan", [], [[]], [{}], {"a": 1}]
WITH_AN_OUTPUT = {"devices.shack.channels": 4, "outputs.lamp.relay": "shack.4"}


def is_refused(model, key, value):
    try:
        model.model_validate({key: value})
    except ValidationError as error:
        return any(each["loc"][:1] == (key,) for each in error.errors())
    except Failure:
        pass
    return False


async def try_odd_values(station, name, verb):
    for key in verb.arguments.model_fields:
        for value in (each for each in ODD_VALUES if is_refused(verb.arguments, key, each)):
            error = (await station.send(name, verb.name, json.dumps({key: value})))["error"]
            assert error["code"] == "bad_argument" and key in error["arguments"], error
            assert not faults_in(error["message"]), error


async def test_every_argument_of_every_verb(start):
    tried = []
    for example, changes in [("demo", {}), ("analyser", WITH_AN_OUTPUT)]:
        station = await start(example, changes)
        for name, target in station.station.targets.items():
            for verb in station.commands.verbs_of(target).values():
                if isinstance(target, verb.target) and verb not in tried:
                    tried.append(verb)
                    await try_odd_values(station, name, verb)
        assert station.nothing_moved()
        await station.shut_down()
    assert [verb for verb in station.commands.verbs if verb not in tried] == []


REFUSALS = [
    (
        ("dipole", "sweep", {"from_mhz": 0, "points": "2"}),
        "the start frequency should be at least 0.1 MHz, not 0; "
        "the number of points should be at least 3, not 2",
        ["from_mhz", "points"],
    ),
    (
        ("dipole", "set", {"inductance_uh": "lots"}),
        "the inductance should be a number, not 'lots'",
        ["inductance_uh"],
    ),
    (
        ("dipole", "memories", {"from_mhz": 7.2, "to_mhz": 7.1}),
        "the start frequency should be below the end",
        ["from_mhz", "to_mhz"],
    ),
    (
        ("dipole", "sweep", {"form_mhz": 7}),
        "there is no argument 'form_mhz'; did you mean 'from_mhz'?",
        ["form_mhz"],
    ),
    (
        ("dipole", "import", {"memories": [{"frequency_mhz": 7, "bypassed": True}, {"swr": 2}]}),
        "in entry 2 of the list of memories, the frequency is required",
        ["memories"],
    ),
    (
        ("quad", "point", {"bearing": 361}),
        "the bearing should be at most 360°, not 361",
        ["bearing"],
    ),
    (
        ("quad", "point", {"long_path": 3}),
        'the choice "long path" should be true or false, not 3',
        ["long_path"],
    ),
    (("station", "adopt", {"orphan": "x"}), "the new name is required", ["to"]),
]


async def test_the_very_words(demo):
    for (name, verb, arguments), message, keys in REFUSALS:
        error = (await demo.send(name, verb, **arguments))["error"]
        assert error == {"code": "bad_argument", "message": message, "arguments": keys}
