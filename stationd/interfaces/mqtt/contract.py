"""Keeps the daemon connected to its broker, taking commands and publishing state and replies.

The station runs on while the broker is away.
"""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from functools import partial

from stationd.core import causes
from stationd.core.concurrency import cancel, until_one_ends
from stationd.core.notice import Condition, Notice, Severity
from stationd.core.payload import read_payload
from stationd.core.retry import Backoff
from stationd.interfaces.mqtt.client import is_prefix_in_use
from stationd.interfaces.mqtt.connection import (
    HEAD_START_S,
    OWN_CLIENTS,
    Connection,
    MqttError,
    connect,
)
from stationd.interfaces.mqtt.home_assistant import Discovery
from stationd.interfaces.mqtt.inbox import Inbox
from stationd.interfaces.mqtt.intake import Displaced, OneConnection, TwoConnections
from stationd.interfaces.mqtt.outbox import Outbox
from stationd.interfaces.mqtt.packets import Message, matches
from stationd.station.commands import Commands
from stationd.station.station import Station

log = logging.getLogger(__name__)

_FLUSH_AT_EXIT_S = 2
_FIRST_CONNECTION_S = 2
_CONNECTING = "it is still connecting"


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
        self._removed_names: set[str] = set()  # gone from the file, but retained by the broker
        self._may_connect_twice = True
        self._is_closing = False
        self._trouble: str | None = _CONNECTING
        self.connected = asyncio.Event()
        station.watch(self._outbox.put_state)
        station.listen(self._outbox.put_event)

    @asynccontextmanager
    async def serving(self) -> AsyncIterator[None]:
        self._station.notices.add_source(self._notices)
        task = asyncio.create_task(self._stay_connected())
        try:
            yield
        finally:
            self._is_closing = True
            self._outbox.changed.set()
            if self.connected.is_set():
                await asyncio.wait([task], timeout=_FLUSH_AT_EXIT_S)
            await cancel(task)

    async def _stay_connected(self) -> None:
        backoff, reported = Backoff(), None
        while not self._is_closing:
            try:
                with suppress(Displaced):
                    await self._session()
            except Exception as error:
                if self.connected.is_set():
                    backoff.reset()
                    reported = None
                if reported != repr(error):
                    reported = repr(error)
                    self._report(error)
                self.connected.clear()
                self._note_trouble(_why(error))
                await backoff.wait()

    def _note_trouble(self, trouble: str | None) -> None:
        self._trouble = trouble
        self._station.notices.refresh()

    def _notices(self) -> Iterator[Notice]:
        if self._trouble:
            yield Notice(
                Condition.NO_BROKER,
                "station",
                Severity.WARNING,
                f"MQTT is not connected: {self._trouble}",
                "Check the broker, and [mqtt] in the station file. The station carries on, and "
                "reconnects by itself.",
                after_s=_FIRST_CONNECTION_S if self._trouble == _CONNECTING else 0,
            )

    def _report(self, error: Exception) -> None:
        announce = partial(self._station.announce, "station")
        if isinstance(error, _PrefixInUse):
            announce(
                "prefix_in_use",
                f"another stationd has the prefix {self._config.prefix!r} on {self._broker}, so "
                "this one stays off it; give each a prefix of its own under [mqtt]",
            )
        elif not isinstance(error, MqttError | OSError):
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
        will = Message(f"{config.prefix}/status", b"offline", retain=True)
        # A fixed identifier ends any half-dead session first, so its will cannot come late.
        name = OWN_CLIENTS + config.prefix
        topics, route = self._discovery.subscriptions, partial(self._route, intake)
        async with connect(config, *topics, identifier=name, will=will, on_message=route) as client:
            await until_one_ends(intake.listen(client), self._keep_publishing(client, intake))

    def _keep_to_one_connection(self, why: str) -> None:
        if self._may_connect_twice:
            log.warning("%s %s, so stationd uses one; a stop waits its turn", self._broker, why)
        self._may_connect_twice = False

    def _route(self, intake: OneConnection, message: Message) -> None:
        if matches(intake.every_command, message.topic):
            intake.receive_on_first(message)
            return
        if matches(self._every_state, message.topic):
            name = message.topic.rpartition("/")[2]
            if name not in self._station.targets and _is_a_state(message.payload):
                self._removed_names.add(name)
        else:
            self._discovery.receive(message.topic, message.payload)
        self._outbox.changed.set()

    async def _keep_publishing(self, client: Connection, intake: OneConnection) -> None:
        outbox = self._outbox
        await intake.is_open.wait()
        self._note_trouble(None)
        self._station.publish_changes()  # or the first state sent would say that none can be
        await self._publish_everything(client)
        log.info("connected to %s", self._broker)
        self.connected.set()
        while not (self._is_closing and outbox.is_empty):
            outbox.changed.clear()
            await outbox.send_some(client)
            await self._discovery.flush(client)
            while self._removed_names:
                await outbox.publish(client, f"state/{self._removed_names.pop()}", "", retain=True)
            if outbox.is_empty and not self._is_closing:
                await outbox.changed.wait()
                await asyncio.sleep(HEAD_START_S)
        await outbox.publish(client, "status", "offline", retain=True)

    async def _publish_everything(self, client: Connection) -> None:
        await client.subscribe(self._every_state)  # just long enough to see what is retained
        for name, state in self._station.states.items():
            self._outbox.put_state(name, state)
        await self._outbox.send_states(client)
        await self._outbox.publish(client, "status", "online", retain=True)
        await self._discovery.publish_all(client)
        await client.unsubscribe(self._every_state)


def _why(error: Exception) -> str:
    if isinstance(error, _PrefixInUse):
        return "another stationd has its prefix on that broker"
    return str(error) if isinstance(error, MqttError) else causes.of_link(error)


def _is_a_state(payload: bytes) -> bool:
    """Whether stationd could have published it. Anything else there is left alone."""
    return "kind" in read_payload(payload).arguments
