"""Other programs' lines and scripts in the manual, run with only the port changed."""

import asyncio
import json
import re
import sys

import pytest

from tests.support.manual import BLOCKS
from tests.support.mqtt import operator, running_daemon
from tests.support.peers import free_port, process, program
from tests.support.station import fast
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_time

NO_PANEL = {"web.enabled": False}


async def output_of(*command):
    child = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    output, _ = await child.communicate()
    assert child.returncode == 0
    return output.decode()


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
async def world(port, tmp_path):
    async with running_daemon("demo", {"mqtt.port": port} | NO_PANEL, tmp_path) as world:
        yield world


def aimed_at(port, words):
    return program(words[0]), "-h", "127.0.0.1", "-p", str(port), *words[1:]


async def test_the_first_mqtt_commands(port, tmp_path):
    (*listen, _), point, tune = BLOCKS["mqtt#mqtt sh"].commands
    changes = {"mqtt.port": port} | NO_PANEL | fast("north", "centre", "south")
    heard = tmp_path / "heard"
    listen += "-t", "stationd/status"  # retained, so it shows when the listener is there
    async with running_daemon("demo", changes, tmp_path) as world:
        with heard.open("w") as file, process(*aimed_at(port, listen), stdout=file):
            await until(heard.read_text, 60)
            await output_of(*aimed_at(port, point))
            await output_of(*aimed_at(port, tune))
            await until(lambda: re.search(r'"t1".*"done"', heard.read_text()), 60)
            await until(lambda: abs(world.rotators["north"].bearing - 70) < 3, 60)


async def test_rotctl_turns_an_antenna(port, tmp_path):
    ((name, *words),) = BLOCKS["programs#rotctld sh"].commands
    changes = {"mqtt.port": free_port(), "antennas.beam.rotctld_port": port} | NO_PANEL
    async with running_daemon("scheduled", changes | fast("tower"), tmp_path) as world:
        await output_of(program(name), *(word.replace("4533", str(port)) for word in words))
        await until(lambda: abs(world.rotators["tower"].bearing - 120) < 3, 60)


async def test_the_one_liners(world, port):
    async def run(words):
        return await output_of(*aimed_at(port, words))

    select, point, state, stop = BLOCKS["programs#from-a-shell sh"].commands
    array, mast = world.antennas["foursquare"], world.rotators["tower"]
    await run(select)
    await until(lambda: array.position and array.position.name == "SW", 10)
    await run(point)
    await until(lambda: mast.powered, 10)
    assert 180 < json.loads(await run(state))["target"] < 210
    await run(stop)
    await until(lambda: not mast.powered, 10)


async def test_the_python_client(world, port):
    script = BLOCKS["programs#from-python python"].text.replace("1883", str(port))
    assert (await output_of(sys.executable, "-c", script)).strip() == "SE"
    assert world.antennas["foursquare"].position.name == "SE"


async def test_the_node_red_flow_is_wired_up_and_its_topics_are_real(world, port):
    nodes = {node["id"]: node for node in json.loads(BLOCKS["programs#from-node-red json"].text)}
    mast = world.rotators["tower"]
    async with operator(port) as me:
        for button, turns in (nodes["sd-point"], True), (nodes["sd-stop"], False):
            sender = button["wires"][0][0]
            assert nodes[sender]["type"] == "mqtt out" and nodes[sender]["retain"] == "false"
            await me.client.publish(button["topic"], button["payload"])
            await until(lambda turns=turns: mast.powered == turns, 10)
        heard = {node["topic"] for node in nodes.values() if node["type"] == "mqtt in"}
        assert heard
        await until(lambda: heard <= {f"stationd/{topic}" for topic in me.latest}, 10)
