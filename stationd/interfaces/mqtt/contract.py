"""The MQTT contract: commands in, state and replies out. The station runs on without a broker."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial

import aiomqtt

from stationd.core.concurrency import cancel, until_one_ends
from stationd.core.payload import read_payload
from stationd.interfaces.mqtt.client import is_prefix_in_use
from stationd.interfaces.mqtt.connection import HEAD_START_S, OWN_CLIENTS, Connection, connect
from stationd.interfaces.mqtt.home_assistant import Discovery
from stationd.interfaces.mqtt.inbox import Inbox
from stationd.interfaces.mqtt.intake import Displaced, OneConnection, TwoConnections
from stationd.interfaces.mqtt.outbox import Outbox
from stationd.station.commands import Commands
from stationd.station.station import Station

log = logging.getLogger(__name__)

_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 8
_FAREWELL_S = 2


class _PrefixInUse(Exception):
    pass


class Mqtt:
    def __init__(self, station: Station, commands: Commands) -> None:
        self._station = station
        self._commands = commands
        self._config = station.config.mqtt
        self._broker = "the MQTT broker at {}:{}".format(*self._config.address)
        self._every_state = f"{self._config.prefix}/state/+"
        self._outbox = Outbox(self._config.prefix)
        self._discovery = Discovery(station)
        self._departed: set[str] = set()  # names that the broker has a state for, and we have not
        self._may_connect_twice = True
        self._leaving = False
        self.connected = asyncio.Event()
        station.watch(self._outbox.put_state)
        station.listen(self._outbox.put_event)

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        task = asyncio.create_task(self._stay_connected())
        try:
            yield
        finally:
            self._leaving = True
            self._outbox.news.set()
            if self.connected.is_set():
                await asyncio.wait([task], timeout=_FAREWELL_S)
            await cancel(task)

    async def _stay_connected(self) -> None:
        retry_s, complaint = _FIRST_RETRY_S, None
        while not self._leaving:
            try:
                with suppress(Displaced):
                    await self._session()
            except Exception as error:
                if self.connected.is_set():
                    retry_s, complaint = _FIRST_RETRY_S, None
                if complaint != repr(error):
                    complaint = repr(error)
                    self._complain(error)
                self.connected.clear()
                await asyncio.sleep(retry_s)
                retry_s = min(2 * retry_s, _LONGEST_RETRY_S)

    def _complain(self, error: Exception) -> None:
        announce = partial(self._station.announce, "station")
        if isinstance(error, _PrefixInUse):
            announce(
                "prefix_in_use",
                f"another stationd has the prefix {self._config.prefix!r} on {self._broker}, so "
                "this one stays off it; give each a prefix of its own under [mqtt]",
            )
        elif not isinstance(error, aiomqtt.MqttError | OSError):
            log.error("a fault in stationd's use of %s; retrying", self._broker, exc_info=error)
        elif self.connected.is_set():
            announce("broker_lost", f"lost {self._broker} ({error}); the station carries on")
        else:
            log.warning("cannot reach %s: %s; retrying", self._broker, error)

    async def _session(self) -> None:
        config = self._config
        if config.host and await is_prefix_in_use(config):
            raise _PrefixInUse
        inbox = Inbox(config, self._commands, self._outbox)
        intake = (
            TwoConnections(config, inbox, self._keep_to_one_connection)
            if self._may_connect_twice
            else OneConnection(config, inbox)
        )
        will = aiomqtt.Will(f"{config.prefix}/status", "offline", qos=1, retain=True)
        # A fixed identifier ends any half-dead session first, so its will cannot come late.
        name = OWN_CLIENTS + config.prefix
        topics, hear = self._discovery.subscriptions, partial(self._hear, intake)
        async with connect(config, *topics, identifier=name, will=will, hear=hear) as client:
            await until_one_ends(intake.listen(client), self._speak(client, intake))

    def _keep_to_one_connection(self, why: str) -> None:
        if self._may_connect_twice:
            log.warning("%s %s, so stationd uses one; a stop waits its turn", self._broker, why)
        self._may_connect_twice = False

    def _hear(self, intake: OneConnection, message: aiomqtt.Message) -> None:
        if message.topic.matches(intake.every_command):
            intake.hear_on_first(message)
            return
        if message.topic.matches(self._every_state):
            name = message.topic.value.rpartition("/")[2]
            if name not in self._station.targets and _is_a_state(message.payload):
                self._departed.add(name)
        else:
            self._discovery.hear(message.topic.value, message.payload)
        self._outbox.news.set()

    async def _speak(self, client: Connection, intake: OneConnection) -> None:
        outbox = self._outbox
        await intake.is_open.wait()
        await self._introduce(client)
        log.info("connected to %s", self._broker)
        self.connected.set()
        while not (self._leaving and outbox.is_empty):
            outbox.news.clear()
            await outbox.send_some(client)
            await self._discovery.flush(client)
            while self._departed:
                await outbox.publish(client, f"state/{self._departed.pop()}", "", retain=True)
            if outbox.is_empty and not self._leaving:
                await outbox.news.wait()
                await asyncio.sleep(HEAD_START_S)
        await outbox.publish(client, "status", "offline", retain=True)

    async def _introduce(self, client: Connection) -> None:
        await client.subscribe(self._every_state)  # just long enough to see what is retained
        for name, state in self._station.states.items():
            self._outbox.put_state(name, state)
        await self._outbox.send_states(client)
        await self._outbox.publish(client, "status", "online", retain=True)
        await self._discovery.introduce(client)
        await client.unsubscribe(self._every_state)


def _is_a_state(payload: bytes) -> bool:
    """Whatever else is kept there belongs to someone else."""
    return "kind" in read_payload(payload).arguments
