"""Discovery, through Mosquitto, as Home Assistant would meet it."""

import json
import re
from contextlib import asynccontextmanager
from functools import partial

import pytest

from tests.support.mqtt import operator, running_daemon
from tests.support.peers import free_port
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_time

ON = {"home_assistant": {}}
NO_YAGIS = {"antennas.yagis": None, "devices.mast": None}

# From Home Assistant's pages on each MQTT platform: what it requires, and what else we may give.
_COMMON = {"name", "unique_id", "device", "origin", "availability", "availability_mode"}
_ANYWHERE = {"icon", "qos", "device_class", "state_topic", "value_template"}
_PLATFORMS = {
    "sensor": (
        {"state_topic"},
        {"unit_of_measurement", "state_class", "suggested_display_precision"}
        | {"json_attributes_topic", "json_attributes_template"},
    ),
    "binary_sensor": ({"state_topic"}, {"payload_on", "payload_off"}),
    "button": ({"command_topic"}, {"payload_press"}),
    "switch": ({"command_topic"}, {"state_on", "state_off"}),
    "select": ({"command_topic", "options"}, {"command_template"}),
    "number": ({"command_topic"}, {"min", "max", "mode", "unit_of_measurement"}),
}


@pytest.fixture
def broker(mosquitto):
    mosquitto.start()
    return {"host": "127.0.0.1", "port": mosquitto.port}


@pytest.fixture
def run(broker, tmp_path):
    @asynccontextmanager
    async def run(changes, example="polarization", prefix="stationd", folder=tmp_path):
        mqtt = {"mqtt": broker | {"prefix": prefix}}
        async with running_daemon(example, changes | mqtt, folder) as world:
            yield world

    return run


@pytest.fixture
async def home(broker):
    async with operator(broker["port"], "homeassistant") as home:
        yield home


def entities(home):
    found = (each for each in home.latest.items() if each[0].endswith("/config") and each[1])
    return {topic: json.loads(payload) for topic, payload in found}


async def entity(home, device, name):
    def matches():
        return [e for e in entities(home).values() if (e["device"]["name"], e["name"]) == wanted]

    wanted = device, name
    await until(matches, within_s=10)
    (only,) = matches()
    return only


async def operate(home, me, device, name, payload=None):
    """Publish what Home Assistant would, and wait for the daemon to accept it."""
    control, replies = await entity(home, device, name), me.commands[None].replies
    before = len(replies)
    await home.client.publish(control["command_topic"], payload or control["payload_press"])
    await until(lambda: any(r["status"] == "accepted" for r in replies[before:]), 10)


async def settled(home):
    """The broker has passed on all that was published before now."""
    home.latest.pop("marker", None)
    await home.client.publish("homeassistant/marker", "x", qos=1)
    await until(lambda: "marker" in home.latest)
    return entities(home)


@pytest.mark.parametrize("example", ["demo", "two-radios", "relay-tuner", "common"])
async def test_every_description_is_well_formed_and_true(run, home, broker, example):
    async with run(ON, example), operator(broker["port"]) as me:
        await me.do("station", "runs")
        found = await settled(home)
        assert len({each["unique_id"] for each in found.values()}) == len(found) > 5
        for topic, body in found.items():
            platform = re.fullmatch(r"(\w+)/[\w-]+/[\w-]+/config", topic, re.ASCII)[1]
            required, optional = _PLATFORMS[platform]
            assert required | _COMMON <= body.keys() <= required | optional | _COMMON | _ANYWHERE
            assert {"topic": "stationd/status"} in body["availability"]
            for reader in (body, *body["availability"]):
                source = reader.get("state_topic") or reader.get("topic", "")
                if source.startswith("stationd/state/"):
                    keys = re.findall(r"value_json\.(\w+)", reader["value_template"])
                    assert keys and {*keys} <= me.state(source.split("/")[-1]).keys(), topic


async def test_its_controls_work(run, home, broker):
    async with run(ON, "demo") as world, operator(broker["port"]) as me:
        use = partial(operate, home, me)
        await use("quad", "Point to", "200.0")
        await until(lambda: world.rotators["tower"].powered)
        await use("quad", "Stop")
        await until(lambda: not world.rotators["tower"].powered)
        await use("dipole", "Tuner follows radio", "ON")
        await until(lambda: me.state("dipole")["following"])
        await use("dipole", "Tune")
        await until(lambda: world.radios["rig"].keyed)
        await use("stationd", "Stop everything")
        await until(lambda: not world.radios["rig"].keyed)
        assert (await entity(home, "atu", "SWR"))["state_topic"] == "stationd/state/atu"
        assert len((await entity(home, "quad", "Stop"))["availability"]) == 1
        assert len((await entity(home, "quad", "Heading"))["availability"]) == 2


async def test_outputs_and_a_radios_permission(run, home, broker):
    async with run(ON, "common") as world, operator(broker["port"]) as me:
        use, shack = partial(operate, home, me), world.boards["shack"]
        await use("lamp", "Switch", "ON")
        await until(lambda: shack.coils[3])
        await use("lamp", "Switch", "OFF")
        await until(lambda: not shack.coils[3])
        await use("lamp", "Pulse")
        await until(lambda: shack.coils[3])
        await until(lambda: not shack.coils[3])

        await use("psu", "Switch", "ON")
        await until(lambda: me.state("rig")["online"])
        assert me.state("rig")["may_transmit"] is False
        await use("rig", "Antenna", '{"antenna": "doublet"}')
        await until(lambda: me.state("rig")["may_transmit"])
        await until(lambda: not me.state("station")["jobs"])
        await use("rig", "Tune")
        await until(lambda: world.radios["rig"].keyed)
        assert "may_transmit" in (await entity(home, "rig", "May transmit"))["value_template"]
        assert len((await entity(home, "rig", "Reason not to transmit"))["availability"]) == 1


async def test_it_is_told_again_when_it_or_the_broker_restarts(run, mosquitto):
    async with run(ON):
        async with operator(mosquitto.port, "homeassistant") as home:
            before = await settled(home)
            assert before and all(m.retain for topic, m in home.messages if topic in before)
            home.latest.clear()
            await home.client.publish("homeassistant/status", "online")
            await until(lambda: entities(home) == before, within_s=10)
        mosquitto.stop()
        mosquitto.start()
        async with operator(mosquitto.port, "homeassistant") as home:
            await until(lambda: entities(home) == before, within_s=10)


@pytest.mark.parametrize("store", ["kept", "new"])
async def test_what_has_left_the_file_is_cleared(run, home, tmp_path, store):
    async with run(ON):
        await entity(home, "yagis", "Heading")
        kept = {topic for topic in await settled(home) if "yagis" not in topic}
    async with run(ON | NO_YAGIS, folder=tmp_path if store == "kept" else tmp_path / store):
        await until(lambda: entities(home).keys() == kept, within_s=10)


async def test_daemons_share_a_broker_and_each_clears_only_its_own(run, home, tmp_path):
    async with run(ON, prefix="shack/a", folder=tmp_path / "first"):
        first = await settled(home)
        async with run(ON, prefix="shack-a"):
            both = await settled(home)
        assert len({each["unique_id"] for each in both.values()}) == 2 * len(first) > 0
        async with run({}, prefix="shack-a"):
            assert await settled(home) == first


async def test_users_names_stay_text(run, home):
    name = """{{ 7*7 }}"'{% x"""
    changes = {"antennas.polarization.positions.0.name": name, "antennas.yagis": None}
    async with run(ON | changes | {"antennas.Süd_1": {"kind": "rotary", "rotator": "mast"}}):
        assert name in (await entity(home, "polarization", "Position"))["options"]
        await entity(home, "Süd_1", "Heading")
        for topic, body in entities(home).items():
            templates = [value for key, value in body.items() if key.endswith("_template")]
            assert topic.isascii() and not re.search(r"7\*7|Süd", " ".join(templates))


async def test_on_the_embedded_broker_and_under_another_prefix(tmp_path):
    port = free_port()
    changes = {"mqtt.port": port, "home_assistant.discovery_prefix": "my/home"}
    async with running_daemon("polarization", changes, tmp_path), operator(port, "my/home") as home:
        await entity(home, "yagis", "Heading")
