"""An MQTT client that knows the contract and nothing of stationd's code, and a daemon for it."""

import asyncio
import getpass
import json
import signal
import socket
from collections import defaultdict
from contextlib import asynccontextmanager, closing, contextmanager
from itertools import count

import aiomqtt

from stationd import daemon, simulation
from stationd.config.loader import parse_config
from tests.support.peers import Mosquitto, free_port, server
from tests.support.station import Command, document
from tests.support.virtual_time import until


class Operator:
    def __init__(self, client, prefix):
        self.client, self.prefix = client, prefix
        self.messages = []
        self.latest = {}
        self.commands = defaultdict(Command)
        self._ids = count()

    async def publish(self, address, payload, **options):
        await self.client.publish(f"{self.prefix}/cmd/{address}", payload, qos=1, **options)

    async def send(self, name, verb, **arguments):
        arguments = {"id": f"test-{next(self._ids)}"} | arguments
        await self.publish(f"{name}/{verb}", json.dumps(arguments))
        return self.commands[arguments["id"]]

    async def do(self, name, verb, **arguments):
        return await (await self.send(name, verb, **arguments)).done()

    def state(self, name):
        return json.loads(self.latest[f"state/{name}"])

    async def sees_status(self, status):
        await until(lambda: self.latest.get("status") == status.encode(), within_s=60)

    async def listen(self):
        async for message in self.client.messages:
            topic = message.topic.value.removeprefix(f"{self.prefix}/")
            self.messages.append((topic, message))
            self.latest[topic] = message.payload
            if topic == "reply":
                reply = json.loads(message.payload)
                self.commands[reply["id"]].hear(reply)


class FallibleMosquitto(Mosquitto):
    def enter_context(self, server):
        self._process = super().enter_context(server)

    def kill(self):
        self._process.kill()
        self.stop()

    @contextmanager
    def frozen(self):
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)


class TwoListeners(Mosquitto):
    """`rules` hold on `port`. Anyone may do anything on `open_port`."""

    def __init__(self, folder, *rules):
        super().__init__(folder)
        self.open_port = free_port()
        self._rules = rules

    def start(self):
        lines = [
            "per_listener_settings true",  # which has to come first
            f"user {getpass.getuser()}",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
            *self._rules,
            f"listener {self.open_port} 127.0.0.1",
            "allow_anonymous true",
        ]
        self._file.write_text("\n".join([*lines, ""]))
        self.enter_context(server(self.open_port, self._program, "-c", self._file))


def counted(text):
    return len(text).to_bytes(2) + text.encode()


def packet(kind, body):
    header, length = [kind], len(body)
    while length > 127:
        length, digit = divmod(length, 128)
        header.append(digit + 128)
    return bytes([*header, length]) + body


def publication(topic, payload=b""):
    return packet(0x30, counted(topic) + payload)


@asynccontextmanager
async def plain_client(port, name, *topics):
    """One that does only what it is told: it reads nothing unasked, and says no goodbye."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    with closing(writer):
        writer.write(packet(0x10, counted("MQTT") + b"\x04\x02\0\0" + counted(name)))
        assert await reader.readexactly(4) == b"\x20\x02\0\0"
        for topic in topics:
            writer.write(packet(0x82, b"\0\1" + counted(topic) + b"\1"))
            await reader.readexactly(5)
        yield reader, writer


def connection(port, **options):
    no_delay = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]
    return aiomqtt.Client("127.0.0.1", port, socket_options=no_delay, **options)


@asynccontextmanager
async def operator(port, prefix="stationd", **options):
    async with connection(port, **options) as client:
        await client.subscribe(f"{prefix}/#", qos=1)
        me = Operator(client, prefix)
        listening = asyncio.create_task(me.listen())
        try:
            yield me
        finally:
            listening.cancel()
            await asyncio.gather(listening, return_exceptions=True)


@asynccontextmanager
async def running_daemon(example, changes, folder, wait=True):
    """Yields the simulated world."""
    config = parse_config(document(example, changes))
    async with (
        simulation.simulated(config) as shack,
        daemon.serving(shack.config, folder) as served,
    ):
        if wait:
            await served.mqtt.connected.wait()
        yield shack.world
