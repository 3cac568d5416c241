"""A real Mosquitto that is absent, killed, restarted and frozen."""

import asyncio
import json

import pytest

from stationd.config.general import MqttConfig
from stationd.core.failure import Failure
from stationd.interfaces.mqtt import connection
from stationd.interfaces.mqtt.client import station_client
from tests.support.mqtt import FallibleMosquitto, operator, running_daemon
from tests.support.station import fast
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_time

OPEN = "allow_anonymous true"


@pytest.fixture
def broker(tmp_path):
    with FallibleMosquitto(tmp_path) as mosquitto:
        yield mosquitto


@pytest.fixture
def run(broker, tmp_path):
    def run(changes=None, example="polarization", wait=True):
        mqtt = {"mqtt": {"host": "127.0.0.1", "port": broker.port}}
        return running_daemon(example, mqtt | (changes or {}), tmp_path, wait)

    return run


def events(me):
    return [json.loads(each.payload)["event"] for topic, each in me.messages if topic == "event"]


async def test_a_broker_that_starts_late_and_comes_back_empty(broker, run, caplog):
    async with run(wait=False):
        await until(lambda: "cannot reach the MQTT broker" in caplog.text)
        for position in ("vertical", "RHCP"):
            broker.start()
            async with operator(broker.port) as me:
                await me.sees_status("online")
                await me.do("polarization", "select", position=position)
                assert all(me.state(name) for name in me.state("station")["names"])
            broker.kill()
        await until(lambda: caplog.text.count("(it hung up); the station carries on") == 2)


async def test_a_job_that_ends_during_an_outage_is_answered_after_it(broker, run, tmp_path, caplog):
    persistent = OPEN, "persistence true", f"persistence_location {tmp_path}/"
    returning = {"identifier": "logger", "clean_session": False}
    caplog.set_level("INFO")
    broker.start(*persistent)
    async with run(fast("mast")) as world:
        async with operator(broker.port, **returning) as me:
            await (await me.send("yagis", "point", bearing=150, id="turn")).says("turning")
        broker.stop()
        await until(lambda: "'yagis/point' done" in caplog.text)
        broker.start(*persistent)
        async with operator(broker.port, **returning) as me:
            turn = me.commands["turn"]
            assert (await turn.done())["bearing"] == pytest.approx(150, abs=2)
            await me.do("station", "runs")
            assert me.state("yagis")["bearing"] == pytest.approx(150, abs=2)
            assert (len(turn.finals), events(me)) == (1, ["broker_lost"])
        async with operator(broker.port) as forgetful:
            assert await forgetful.do("yagis", "point", bearing=150, id="turn") == await turn.done()
        assert len(world.rotators["mast"].starts) == 1


async def test_the_command_line_says_that_its_job_may_outlive_the_broker(broker, run):
    broker.start()
    async with run() as world:
        with pytest.raises(Failure, match=r"lost the MQTT broker .* may be carrying on"):
            async with station_client(MqttConfig(host="127.0.0.1", port=broker.port)) as client:
                await client.send("yagis", "point", {"bearing": 300}, lambda _: broker.kill())
        await until(lambda: world.rotators["mast"].powered)


async def test_a_frozen_broker_delivers_its_stop_but_no_other_command(broker, run, caplog):
    broker.start()
    async with run() as world, operator(broker.port, timeout=60) as me:
        turn = await me.send("yagis", "point", bearing=300)
        await turn.says("turning")
        with broker.frozen():
            select = asyncio.create_task(me.send("polarization", "select", position="vertical"))
            stop = asyncio.create_task(me.send("yagis", "stop"))
            await until(lambda: "slow to answer" in caplog.text)
            assert world.rotators["mast"].powered
        assert (await (await select))["error"]["code"] in ("late", "stopped")
        await (await stop).done()
        await turn.failed("stopped")
        assert not world.operations and not world.rotators["mast"].powered
        async with asyncio.timeout(60):
            while (reply := await (await me.send("station", "runs")))["status"] != "done":
                assert reply["error"]["code"] == "late"
                await asyncio.sleep(0.1)


async def test_a_broker_frozen_for_longer_is_given_up_and_found_again(
    broker, run, caplog, monkeypatch
):
    monkeypatch.setattr(connection, "_KEEPALIVE_S", 1)
    broker.start()
    async with run() as world, operator(broker.port, timeout=60) as me:
        monkeypatch.undo()
        with broker.frozen():
            select = asyncio.create_task(me.send("polarization", "select", position="vertical"))
            await until(lambda: "(it has stopped answering)" in caplog.text)
        await until(lambda: events(me) == ["broker_lost"])
        await me.do("station", "runs")
        assert me.latest["status"] == b"online"
        assert not (await select).replies and not world.operations


async def test_what_was_sent_while_the_daemon_was_away_is_not_kept_for_it(broker, run):
    broker.start()
    async with operator(broker.port) as me:
        async with run():
            pass
        await me.send("polarization", "select", position="vertical")
        async with run() as world:
            await me.do("station", "runs")
            assert not world.operations


async def test_the_state_of_a_name_that_has_left_the_file_is_cleared(broker, run):
    broker.start()
    async with operator(broker.port) as me:
        await me.client.publish("stationd/state/note", "someone else's", qos=1, retain=True)
        async with run():
            await until(lambda: me.latest.get("state/mast"))
        async with run({"antennas.yagis": None, "devices.mast": None}):
            await until(lambda: me.latest["state/mast"] == me.latest["state/yagis"] == b"")
            await me.do("station", "runs")
            assert me.latest["state/note"] and me.latest["state/polarization"]


async def test_a_reply_over_the_brokers_limit_does_not_keep_the_daemon_off_it(broker, run):
    broker.start(OPEN, "max_packet_size 6000")
    async with run(), operator(broker.port) as me:
        points = [[angle / 2, -1] for angle in range(520)]
        packed = json.dumps({"id": 1, "antenna": "x", "points": points}, separators=(",", ":"))
        await me.publish("station/import", packed)
        await me.commands[1]
        assert "will not take" in await (await me.send("station", "run")).failed("too_large")
        assert len((await me.do("station", "runs"))["runs"]) == 1
