"""The MQTT contract, on the embedded broker and on Mosquitto."""

import asyncio
import json
import subprocess
from contextlib import AsyncExitStack

import pytest
import trustme

from stationd.config.general import MqttConfig
from stationd.config.loader import parse_config
from stationd.core.failure import Failure
from stationd.interfaces.mqtt.broker import embedded_broker
from stationd.interfaces.mqtt.client import station_client
from tests.support.mqtt import operator, running_daemon
from tests.support.peers import free_port, program
from tests.support.station import document
from tests.support.virtual_time import until

pytestmark = pytest.mark.real_time


@pytest.fixture(params=["embedded", "mosquitto"])
def broker(request):
    if request.param == "embedded":
        return {"port": free_port()}
    mosquitto = request.getfixturevalue("mosquitto")
    mosquitto.start()
    return {"host": "127.0.0.1", "port": mosquitto.port}


def running(mqtt, folder, wait=True, example="polarization"):
    return running_daemon(example, {"mqtt": mqtt}, folder, wait)


async def test_a_late_subscriber_gets_status_and_state_but_no_reply(broker, tmp_path):
    async with running(broker, tmp_path) as world:
        async with operator(broker["port"]) as first:
            await first.publish("polarization/select", "vertical")
            await first.commands[None].done()
            assert first.state("polarization")["position"] == "vertical"
        async with operator(broker["port"]) as late:
            await late.do("station", "runs")
            retained = {topic for topic, message in late.messages if message.retain}
            assert retained == {"status", *(f"state/{n}" for n in late.state("station")["names"])}
            assert late.latest["status"] == b"online"
            assert late.state("rig")["online"] is True
            assert {"bearing", "target", "moving"} < late.state("yagis").keys()
        assert world.antennas["polarization"].position.name == "vertical"


async def test_a_large_import_gets_through_and_an_alarm_is_an_event(broker, tmp_path):
    entry = {"inductance_uh": 1, "capacitance_pf": 100, "side": "load"}
    many = [entry | {"frequency_mhz": 2 * 1.001**n} for n in range(2000)]
    async with (
        running(broker, tmp_path, example="relay-tuner") as world,
        operator(broker["port"]) as me,
    ):
        assert (await me.do("dipole", "import", memories=many))["imported"] == 2000
        assert len((await me.do("dipole", "memories"))["memories"]) == 2000
        world.radios["rig"].mhz = 3.5
        world.radios["rig"].key(True, by_operator=True)
        await until(lambda: "event" in me.latest)
        assert (
            json.loads(me.latest["event"]).items() >= {"name": "dipole", "event": "alarm"}.items()
        )
        assert me.state("dipole")["alarm"]


async def test_a_retained_command_is_never_run(broker, tmp_path, caplog):
    async with running(broker, tmp_path) as world, operator(broker["port"]) as me:
        await me.publish("polarization/select", "vertical", retain=True)
        await me.do("station", "runs")
        assert not world.operations
    async with running(broker, tmp_path) as world, operator(broker["port"]) as me:
        await me.do("station", "runs")
        assert not world.operations
    assert "ignored the retained command" in caplog.text


async def test_bad_messages_get_one_failure_each_and_the_link_survives(broker, tmp_path):
    bad = [
        ("yagis/point", b"{"),
        ("yagis/point", b"\xff"),
        ("yagis/point", b"NaN"),
        ("yagis/point", b"9" * 2_000_000),
        ("yagis", b"45"),
        ("yagis/point/now", b"45"),
        ("", b""),
    ]
    async with running(broker, tmp_path) as world, operator(broker["port"]) as me:
        for address, payload in bad:
            await me.publish(address, payload)
        await me.do("station", "runs")
        assert [reply["status"] for reply in me.commands[None].replies] == ["failed"] * len(bad)
        assert not world.rotators["mast"].starts


async def test_a_repeated_id_is_answered_again(broker, tmp_path):
    async with running(broker, tmp_path) as world, operator(broker["port"]) as me:
        await me.do("polarization", "select", position="vertical", id="once")
        await me.do("polarization", "select", position="RHCP")
        command = await me.send("polarization", "select", position="vertical", id="once")
        await until(lambda: len(command.finals) == 2)
        assert command.finals[0] == command.finals[1]
        assert world.antennas["polarization"].position.name == "RHCP"


async def test_shutting_down_answers_what_was_running_and_says_offline(broker, tmp_path):
    async with AsyncExitStack() as station:
        await station.enter_async_context(running(broker | {"prefix": "home/shack"}, tmp_path))
        async with operator(broker["port"], "home/shack") as me:
            turn = await me.send("yagis", "point", bearing=300)
            await turn.says("turning")
            await station.aclose()
            await turn.failed("stopped")
            await me.sees_status("offline")


async def test_a_mosquitto_pub_one_liner(broker, tmp_path):
    topic = "stationd/cmd/polarization/select"
    async with running(broker, tmp_path) as world:
        words = program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(broker["port"]), "-t", topic
        await asyncio.to_thread(subprocess.run, [*words, "-m", "LHCP"], check=True)
        antenna = world.antennas["polarization"]
        await until(lambda: antenna.position and antenna.position.name == "LHCP")


async def test_a_broker_that_knows_only_mqtt_3(tmp_path):
    port = free_port()
    async with (
        embedded_broker(MqttConfig(port=port)),
        running({"host": "127.0.0.1", "port": port}, tmp_path),
        operator(port) as me,
    ):
        assert await me.do("station", "runs") == {"runs": []}


async def test_a_second_daemon_on_the_same_port_is_refused(tmp_path):
    broker = {"port": free_port()}
    async with running(broker, tmp_path):
        with pytest.raises(Failure, match="is in use"):
            await running(broker, tmp_path).__aenter__()


@pytest.fixture
def guarded(mosquitto, tmp_path):
    """Mosquitto behind TLS and a login, and the [mqtt] table that reaches it."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    passwords = tmp_path / "passwords"
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", passwords, "op", "s3cret"], check=True)
    pem = tmp_path / "pem"
    mosquitto.start(f"certfile {pem}", f"keyfile {pem}", f"password_file {passwords}")
    login = {"username": "op", "password": "s3cret", "tls": True}
    return {
        "host": "127.0.0.1",
        "port": mosquitto.port,
        "ca_file": str(tmp_path / "ca.pem"),
        **login,
    }


async def test_user_password_and_tls(guarded, tmp_path):
    config = parse_config(document("polarization", {"mqtt": guarded})).mqtt
    async with running(guarded, tmp_path), station_client(config) as client:
        reply = await client.send("polarization", "select", {"position": "RHCP"}, lambda _: None)
        assert reply["status"] == "done"
        assert "s3cret" not in json.dumps(await client.states())


@pytest.mark.parametrize(
    ("wrong", "words"), [("password", "Not authorized"), ("ca_file", "certificate is not trusted")]
)
async def test_a_refused_login_or_certificate_is_explained(guarded, tmp_path, caplog, wrong, words):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    async with running(guarded | {wrong: str(tmp_path / "other.pem")}, tmp_path, wait=False):
        await until(lambda: words in caplog.text)
    assert "s3cret" not in caplog.text
