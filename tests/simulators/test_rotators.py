"""Hamlib's rotctl drives the simulators, so that they cannot share a mistake with the drivers."""

import asyncio
import random

import pytest

from simulators.wire import LoopbackCable, TerminalCable
from simulators.world.rotator import Rotator
from stationd.simulation.rotators import CONTROLLERS
from tests.support.peers import program
from tests.support.virtual_time import until

# The simulator, Hamlib's model, an azimuth, and the elevation if that model has one.
MODELS = [
    ("dcu1", 403, 80, 0),
    ("easycomm2", 202, 123.5, 10),
    ("gs232a", 601, 400, 10),
    ("gs232a", 609, 400, 0),
    ("gs232b", 603, 400, 10),
    ("gs232b", 611, 400, 0),
    ("md01", 903, 423.7, 10.3),
    ("rot1prog", 902, -70, 0),
    ("rot2prog", 901, -70.5, 10.5),
    ("rotctld", 2, 423.5, 10),
    ("rotorez", 401, 80, 0),
    ("rt21", 405, 5.3, 0),
]


def test_none_is_left_out():
    assert {name for name, *_ in MODELS} == CONTROLLERS.keys()


@pytest.mark.real_time
@pytest.mark.parametrize(("name", "model", "azimuth", "elevation"), MODELS)
async def test_rotctl_turns_reads_and_stops_it(name, model, azimuth, elevation, tmp_path):
    async def rotctl(*words):
        options = ["-m", model, "-r", cable.url.removeprefix("socket://"), "-s", 9600]
        command = [program("rotctl"), *options, "-C", "post_write_delay=0", "--", *words]
        child = await asyncio.create_subprocess_exec(*map(str, command), stdout=-1)
        output, _ = await child.communicate()
        assert child.returncode == 0
        return [float(word) for word in output.split()]

    travel = (-180, 180) if azimuth < 0 else (0, 450)
    rotator = Rotator(random.Random(0), speed=5000, travel=travel, start_delay_s=0)
    rotator.coast_degrees = rotator.reading_noise = 0
    firmware = CONTROLLERS[name](rotator)
    cable = LoopbackCable(firmware) if model == 2 else TerminalCable(firmware, tmp_path / "tty")
    await cable.plug_in()
    try:
        assert await rotctl("P", azimuth, elevation) == []
        await until(lambda: rotator.starts and not rotator.moving, 5)
        heading = pytest.approx([azimuth, elevation], abs=0.11)
        assert [rotator.position, rotator.elevation] == heading
        if name != "dcu1":
            assert await rotctl("p") == heading

        rotator.speed = 1
        await rotctl("P", 170, 0)
        await until(lambda: rotator.powered, 5)
        await rotctl("S")
        await until(lambda: not rotator.powered, 5)
    finally:
        cable.unplug()
