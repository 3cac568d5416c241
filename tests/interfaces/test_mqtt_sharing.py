"""Several daemons on one Mosquitto."""

import asyncio
import json
import re
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from stationd.cli.commands import app
from tests.support.mqtt import operator, running_daemon
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_time

PAGE = (Path(__file__).parents[2] / "docs" / "mqtt.md").read_text(encoding="utf-8")
SECTION = PAGE.partition("## Several daemons")[2]


@pytest.fixture
def run(mosquitto, tmp_path):
    def run(folder, example="polarization", wait=True, **mqtt):
        here = {"mqtt": mqtt | {"host": "127.0.0.1", "port": mosquitto.port}, "home_assistant": {}}
        return running_daemon(example, here, tmp_path / folder, wait)

    mosquitto.start()
    return run


async def test_the_shack_and_the_tower_of_the_manual(run, mosquitto):
    async def stationd(line):
        words = [*line.split()[1:], "--port", str(mosquitto.port), "--json"]
        words = [word.replace("shack.local", "127.0.0.1") for word in words]
        ended = await asyncio.to_thread(CliRunner().invoke, app, words)
        assert ended.exit_code == 0, ended.output
        return json.loads(ended.stdout)

    settings = tomllib.loads(re.search(r"```toml\n(.*?)```", SECTION, re.DOTALL)[1])["mqtt"]
    lines = re.search(r"```sh\n(.*?)```", SECTION, re.DOTALL)[1].splitlines()
    to_shack, to_tower, status = (line.partition("#")[0] for line in lines)
    async with (
        operator(mosquitto.port, "homeassistant") as home,
        run("tower", **settings) as tower,
        run("shack", "demo") as shack,
    ):
        await stationd(to_shack)
        assert shack.antennas["foursquare"].position.name == "SW" and not tower.operations
        await stationd(to_tower)
        assert tower.antennas["polarization"].position.name == "vertical"
        assert {"yagis", "quad"} & (await stationd(status)).keys() == {"yagis"}
        assert {"yagis", "quad"} & (await stationd("stationd status")).keys() == {"quad"}

        entities = [json.loads(payload) for payload in home.latest.values()]
        assert len({each["unique_id"] for each in entities}) == len(entities)
        stops = {
            e["device"]["name"]: e["command_topic"] for e in entities if "everything" in e["name"]
        }
        assert stops == {
            "stationd": "stationd/cmd/station/stop",
            "stationd/tower": "stationd/tower/cmd/station/stop",
        }


async def test_a_second_daemon_with_the_same_prefix_says_so_and_waits_its_turn(
    run, mosquitto, caplog
):
    async with operator(mosquitto.port) as me:
        first = run("first")
        world = await first.__aenter__()
        async with run("second", wait=False) as second:
            try:
                await until(lambda: "another stationd has the prefix 'stationd'" in caplog.text)
                await me.do("polarization", "select", position="vertical")
                assert world.operations and not second.operations
                assert [m.payload for topic, m in me.messages if topic == "status"] == [b"online"]
            finally:
                await first.__aexit__(None, None, None)
            await until(lambda: b"prefix_in_use" in me.latest.get("event", b""))
            await me.do("polarization", "select", position="vertical")
            assert second.operations


async def test_online_left_behind_by_a_dead_daemon_keeps_nobody_out(run, mosquitto, caplog):
    async with operator(mosquitto.port) as me:
        await me.client.publish("stationd/status", "online", qos=1, retain=True)
        async with run("only"):
            await me.do("station", "runs")
    assert "another stationd" not in caplog.text
