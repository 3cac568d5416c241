"""The embedded broker, as other people's clients see it. Mosquitto shows what to expect."""

import asyncio
import subprocess
from contextlib import closing

import aiomqtt
import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from stationd.config.general import MqttConfig
from stationd.interfaces.mqtt.broker import embedded_broker
from stationd.interfaces.mqtt.packets import is_filter, matches
from tests.support.mqtt import connection, counted, packet, plain_client, publication
from tests.support.peers import free_port, program

pytestmark = pytest.mark.real_time


@pytest.fixture(params=["embedded", "mosquitto"])
async def port(request):
    if request.param == "mosquitto":
        mosquitto = request.getfixturevalue("mosquitto")
        mosquitto.start()
        yield mosquitto.port
    else:
        async with embedded_broker(MqttConfig(port=(port := free_port()))):
            yield port


async def received(client):
    """Everything that has been sent to it so far."""
    await client.subscribe("end")
    await client.publish("end")
    messages = []
    while (each := await anext(client.messages)).topic.value != "end":
        messages.append((each.topic.value, each.payload, each.retain))
    return messages


@pytest.mark.parametrize("qos", [0, 1, 2])
async def test_a_message_of_any_size_and_qos_comes_once(port, qos):
    payloads = [b"x" * size for size in (0, 121, 122, 16_377, 16_378, 2_100_000)]
    async with connection(port) as client:
        await client.subscribe("a/+")
        for payload in payloads:
            await client.publish("a/é", payload, qos=qos)
        assert await received(client) == [("a/é", payload, False) for payload in payloads]


async def test_only_the_newest_retained_message_is_kept_and_only_for_a_subscriber(port):
    async with connection(port) as first:
        await first.subscribe("#")
        for topic, payload in ("a/1", "old"), ("a/1", "new"), ("a/2", "x"), ("a/2", ""), ("b", "x"):
            await first.publish(topic, payload, qos=1, retain=True)
        assert [retain for _, _, retain in await received(first)] == [False] * 5
        async with connection(port) as late:
            await late.subscribe("a/#")
            assert await received(late) == [("a/1", b"new", True)]
            await late.unsubscribe("a/#")
            await late.publish("a/1", "unheard", qos=1)
            assert await received(late) == []


async def test_a_will_is_published_unless_the_client_says_goodbye(port):
    async with connection(port) as watcher:
        await watcher.subscribe("will/#")
        async with connection(port, will=aiomqtt.Will("will/polite", "gone")):
            pass
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        with closing(writer):
            will = counted("will/rude") + counted("gone")
            writer.write(packet(0x10, counted("MQTT") + b"\x04\x26\0\0" + counted("rude") + will))
            await reader.readexactly(4)
        assert (await anext(watcher.messages)).topic.value == "will/rude"
    async with connection(port) as late:
        await late.subscribe("will/#")
        assert await received(late) == [("will/rude", b"gone", True)]


async def test_a_ping_is_answered_and_a_repeat_at_qos_2_is_not_delivered(port):
    async with connection(port) as watcher, plain_client(port, "twice") as (reader, writer):
        await watcher.subscribe("a")
        body = counted("a") + b"\0\7x"
        writer.write(packet(0x34, body) + packet(0x3C, body) + packet(0x62, b"\0\7") + b"\xc0\0")
        assert await reader.readexactly(14) == b"\x50\2\0\7" * 2 + b"\x70\2\0\7\xd0\0"
        assert await received(watcher) == [("a", b"x", False)]


@pytest.mark.parametrize(
    "fault",
    [
        publication(""),
        publication("a/+"),
        packet(0x30, b"\0\1\xff"),
        packet(0x30, b"\0\5a"),
        packet(0x36, counted("a") + b"\0\1"),
        packet(0x82, b"\0\1" + counted("a")),
        packet(0xF0, b""),
        b"\x30\x80\x80\x80\x80\x01",
    ],
)
async def test_a_faulty_packet_ends_only_its_own_connection(port, fault):
    async with connection(port) as watcher, plain_client(port, "faulty") as (reader, writer):
        await watcher.subscribe("a/#")
        writer.write(fault)
        with pytest.raises((asyncio.IncompleteReadError, ConnectionResetError)):
            await reader.readexactly(1)
        assert await received(watcher) == []


async def test_mosquitto_sub_reads_what_mosquitto_pub_retained(port):
    def run(name, *words):
        line = program(name), "-h", "127.0.0.1", "-p", str(port), "-q", "2", *words
        return subprocess.run(line, check=True, capture_output=True, timeout=60).stdout

    await asyncio.to_thread(run, "mosquitto_pub", "-t", "a/b", "-m", "73", "-r", "-u", "anyone")
    assert await asyncio.to_thread(run, "mosquitto_sub", "-t", "+/b", "-C", "1") == b"73\n"


@pytest.mark.parametrize("pattern", ["", "a#", "a/#/b", "a+/b", "#/#"])
def test_a_misplaced_wildcard_is_no_filter(pattern):
    assert not is_filter(pattern)


def levels(*choices):
    return st.lists(st.sampled_from(choices), min_size=1, max_size=4).map("/".join)


@given(levels("a", "b", "", "+", "#").filter(is_filter), levels("a", "b", ""))
def test_a_filter_matches_the_same_topics_as_in_paho(pattern, topic):
    assert matches(pattern, topic) == topic_matches_sub(pattern, topic)
