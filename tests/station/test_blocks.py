"""What a notice says that it blocks is what really fails."""

import pytest

from stationd.core.failure import Failure
from stationd.core.payload import Payload
from tests.safety.orders import arguments_by_verb
from tests.support.virtual_time import elapse

_CHOICES = {"point": [{"bearing": 70}, {"bearing": 200}], "bypass": [{}], "calibrate": [{}]}
_LEFT_OUT = {"stop", "cancel", "clear", "follow", "lock", "forget", "import"}
_NO_INHIBIT = {"station.inhibit": None}


def orders(station):
    """For each name and verb, two commands, so that one will have something to move."""
    choices = arguments_by_verb(station.station.antennas) | _CHOICES
    for name, target in station.station.targets.items():
        verbs = station.commands.verbs_of(target).keys() - _LEFT_OUT
        for verb in sorted(verbs - station.commands.reading_verbs):
            if name not in ("sim", "station") and (name, verb) != ("rig", "off"):
                fitting = [each for each in choices[verb] if fits(station, name, verb, each)]
                yield name, verb, fitting[:2]


def fits(station, name, verb, arguments):
    try:
        station.commands.plan(name, verb, Payload(arguments=arguments))
    except Failure as failure:
        return failure.code not in ("bad_argument", "unsupported")
    return True


def moves_so_far(world):
    return world.operations, [len(each.starts) for each in world.rotators.values()]


async def outcome(station, device, name, verb, arguments):
    """Whether it failed for want of the device, or worked. A command may show neither."""
    before, command = moves_so_far(station.world), station.send(name, verb, **arguments)
    for _ in range(8):
        if not command.finals:
            await elapse(0.25)
    await station.send("station", "cancel").done()
    if error := (await command).get("error"):
        is_for_want = error["code"] in ("offline", "interlock") and device in error["message"]
        return "blocked" if is_for_want else None
    return "worked" if moves_so_far(station.world) != before else None


@pytest.mark.parametrize(
    ("example", "changes", "device"),
    [
        *(("demo", {}, device) for device in ("rig", "north", "box_b", "box_c", "atu")),
        ("demo", _NO_INHIBIT, "rig"),
        ("common", {"devices.rig.supply": None}, "shack"),
    ],
)
async def test_with_a_device_unplugged(start, example, changes, device):
    station = await start(example, changes | {"station.unkey_wait_s": 1})
    await station.send("rig", "connect", "doublet" if example == "common" else "dipole").done()
    await station.fault(device, "unplug")
    await station.notice("offline", device)
    wrong, blocked = [], 0
    for name, verb, choices in orders(station):
        for arguments in choices:
            is_listed = verb in station.notices()["offline", device]["blocks"].get(name, [])
            found = await outcome(station, device, name, verb, arguments)
            blocked += found == "blocked"
            if found == ("worked" if is_listed else "blocked"):
                wrong.append((name, verb, arguments, found))
    assert blocked and wrong == []
