"""Opens an MQTT connection, for the daemon and for its command-line client alike."""

import asyncio
import math
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Any

import aiomqtt
from aiomqtt import ProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from stationd.config.general import MqttConfig
from stationd.core.concurrency import until_one_ends

LARGEST_PACKET = 4_000_000
OWN_CLIENTS = "stationd-"  # how their identifiers begin
HEAD_START_S = 0.003  # that a command is given to reach its device, before the broker is answered

_KEEPALIVE_S = 10  # the will is published within one and a half of these
_TIMEOUT_S = 5
_UNSUPPORTED_VERSION = 0x84
_MOST_IN_FLIGHT = 65_535  # Mosquitto would send 20, queue 1000, and drop the rest of a burst

Hearer = Callable[[aiomqtt.Message], None]


class TurnedAway(aiomqtt.MqttError):
    """The broker hung up without a word: it is full, or does not speak this version."""


class Connection(aiomqtt.Client):
    def __init__(
        self,
        config: MqttConfig,
        protocol: ProtocolVersion,
        tls: ssl.SSLContext | None,
        identifier: str | None,
        will: aiomqtt.Will | None,
        hear: Hearer | None,
    ) -> None:
        self.is_mqtt_5 = protocol is ProtocolVersion.V5
        super().__init__(
            *config.address,
            username=config.username,
            password=config.password.get_secret_value() if config.password else None,
            tls_context=tls,
            identifier=identifier,
            will=will,
            protocol=protocol,
            properties=_limits() if hear and self.is_mqtt_5 else None,
            queue_type=_straight_to(partial(self._pass_on, hear)) if hear else None,
            keepalive=_KEEPALIVE_S,
            timeout=_TIMEOUT_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.manual_ack_set(hear is not None)
        self._unacknowledged: list[tuple[int, int]] = []
        # Of two connections that are lost together, nobody asks the second why.
        self._disconnected.add_done_callback(lambda end: end.cancelled() or end.exception())
        self._is_opening = True

    async def open(self) -> "Connection":
        try:
            return await self.__aenter__()
        except BaseException:
            self.sever()  # or a frozen broker would accept it on waking, with nobody behind it
            raise
        finally:
            self._is_opening = False

    async def close(self) -> None:
        try:
            with suppress(aiomqtt.MqttError):  # it is gone either way
                await self.__aexit__(None, None, None)
        finally:
            self.sever()

    def sever(self) -> None:
        """Hang up without a goodbye, so that the broker publishes the will."""
        if link := self._socket:
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)

    async def listen_to(self, *topics: str, within_s: float = math.inf) -> None:
        if self.is_mqtt_5:
            options = SubscribeOptions(qos=1, retainAsPublished=True)
            await self.subscribe([(topic, options) for topic in topics], timeout=within_s)
        else:
            await self.subscribe([(topic, 1) for topic in topics], timeout=within_s)

    async def ignore(self, topic: str) -> None:
        await self.unsubscribe(topic, timeout=math.inf)

    async def round_trip(self) -> None:
        """Return once all that the broker sent before now has come. It publishes nothing."""
        await self.ignore("stationd/round-trip")
        # By default Mosquitto holds its next message until TCP has acknowledged this one.
        if hasattr(socket, "TCP_QUICKACK") and (link := self._socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)

    async def watch(self) -> None:
        """Raise when a connection that has a hearer is lost."""
        try:
            await anext(self.messages)
        except aiomqtt.MqttError as error:
            raise aiomqtt.MqttError(_cause_of(error)) from error

    async def require_alive(self) -> None:
        await until_one_ends(self.watch(), self.round_trip())

    def _on_disconnect(self, *details: Any, **more: Any) -> None:
        """aiomqtt would go on waiting to be let in."""
        super()._on_disconnect(*details, **more)
        if self._is_opening and not self._connected.done():
            self._connected.set_exception(TurnedAway("it hung up"))

    def _pass_on(self, hear: Hearer, message: aiomqtt.Message) -> None:
        hear(message)
        if not self._unacknowledged:
            self._loop.call_later(HEAD_START_S, self._acknowledge)
        self._unacknowledged.append((message.mid, message.qos))

    def _acknowledge(self) -> None:
        for each in self._unacknowledged:
            self._client.ack(*each)
        self._unacknowledged.clear()

    @property
    def _socket(self) -> socket.socket | None:
        link = self._client.socket()
        return link if isinstance(link, socket.socket) else None


@asynccontextmanager
async def connect(
    config: MqttConfig,
    *topics: str,
    identifier: str | None = None,
    will: aiomqtt.Will | None = None,
    hear: Hearer | None = None,
) -> AsyncIterator[Connection]:
    """MQTT 5 where the broker has it: only that shows whether a live message is a retained one.

    `hear` is given each message as it is read, so that none can pile up in here.
    """
    tls = await asyncio.to_thread(_tls_context, config) if config.tls else None

    async def dial(protocol: ProtocolVersion) -> Connection:
        return await Connection(config, protocol, tls, identifier, will, hear).open()

    try:
        session = await dial(ProtocolVersion.V5 if config.host else ProtocolVersion.V311)
    except aiomqtt.MqttError as error:
        if not (config.host and _may_be_too_old(error)):
            raise
        session = await dial(ProtocolVersion.V311)
    try:
        if topics:
            await session.listen_to(*topics, within_s=_TIMEOUT_S)
        yield session
    except BaseException:
        if will:
            session.sever()
        else:
            await session.close()
        raise
    await session.close()


def _limits() -> Properties:
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.MaximumPacketSize = LARGEST_PACKET
    properties.ReceiveMaximum = _MOST_IN_FLIGHT
    return properties


def _straight_to(hear: Hearer) -> type[asyncio.Queue[aiomqtt.Message]]:
    class NoQueue(asyncio.Queue[aiomqtt.Message]):
        def put_nowait(self, item: aiomqtt.Message) -> None:
            hear(item)

    return NoQueue


def _tls_context(config: MqttConfig) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=config.ca_file)
    except OSError as error:
        raise aiomqtt.MqttError(f"cannot use ca_file {config.ca_file}: {error}") from error


def _may_be_too_old(error: aiomqtt.MqttError) -> bool:
    """A 3.1.1 broker either says so, or hangs up without a word."""
    if isinstance(error, aiomqtt.MqttCodeError):
        return error.rc in (1, _UNSUPPORTED_VERSION)
    return isinstance(error, TurnedAway) or "Operation timed out" in str(error)


def _cause_of(loss: aiomqtt.MqttError) -> str:
    cause = str(loss.__cause__)
    if "Keep alive" in cause:
        return "it has stopped answering"
    return "it hung up" if "Unspecified" in cause else cause
