"""The embedded MQTT broker, on loopback, for a station that has none of its own."""

import asyncio
import errno
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from amqtt.adapters import ReaderAdapter, WriterAdapter
from amqtt.broker import Broker, Server
from amqtt.errors import AMQTTError, BrokerError
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.mqtt.publish import PublishPacket
from amqtt.session import Session

from stationd.config.general import MqttConfig
from stationd.core.failure import Code, Failure
from stationd.core.validation import brief
from stationd.interfaces.mqtt.broker_link import Link
from stationd.interfaces.mqtt.connection import OWN_CLIENTS

log = logging.getLogger(__name__)

_MOST_CLIENTS = 64
_MOST_SOCKETS = 128  # the rest are for the daemon itself, for a stop, and for being told no
_INTRODUCTION_S = 10
_MOST_SUBSCRIPTIONS = 200  # of one client
_LONGEST_FILTER = 1000
_MOST_UNRELEASED = 100  # QoS 2 messages that a client has begun and not finished
_MOST_RETAINED = 2000
_MOST_RETAINED_BYTES = 4_000_000

_SUBSCRIPTION_REFUSED = 0x80
_UNACCEPTABLE_VERSION = b"\x20\x02\x00\x01"  # CONNACK with return code 1
_UNAVAILABLE = b"\x20\x02\x00\x03"


@asynccontextmanager
async def embedded_broker(config: MqttConfig) -> AsyncIterator[None]:
    # It logs a traceback for every client that merely hangs up.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    host, port = config.address
    broker = _Broker(f"{host}:{port}", f"{config.prefix}/cmd/")
    try:
        await broker.start()
    except BrokerError as error:
        problem = f"cannot start the embedded MQTT broker on port {port}: {error.__cause__}"
        if getattr(error.__cause__, "errno", None) == errno.EADDRINUSE:
            problem = (
                f"port {port} is in use, so the embedded MQTT broker cannot start; choose another "
                f'port, or use the broker that is there with host = "{host}" under [mqtt]'
            )
        raise Failure(Code.REFUSED, problem) from error
    try:
        yield
    finally:
        await broker.shutdown()


class _Broker(Broker):
    """It delivers at QoS 0 and keeps no session: on loopback, only a hang-up loses a message."""

    def __init__(self, bind: str, command_prefix: str) -> None:
        super().__init__({"listeners": {"default": {"type": "tcp", "bind": bind}}, "plugins": {}})
        self._command_prefix = command_prefix
        self._links: dict[Link, asyncio.Task[Any]] = {}
        self._named: dict[str, Link] = {}  # those that have become clients

    async def shutdown(self) -> None:
        for server in self._servers.values():
            server.instance.close()
        for link in self._links:
            link.hang_up()
        await asyncio.gather(*self._links.values(), return_exceptions=True)
        await super().shutdown()

    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        link, task = Link(reader, writer), asyncio.current_task()
        assert task
        self._links[link] = task
        try:
            if len(self._links) <= _MOST_SOCKETS:
                await self._client_connected(listener_name, link, link)
        finally:
            link.hang_up()
            del self._links[link]

    async def _initialize_client_session(
        self, reader: ReaderAdapter, writer: WriterAdapter, remote_address: str, remote_port: int
    ) -> tuple[BrokerProtocolHandler, Session]:
        try:
            async with asyncio.timeout(_INTRODUCTION_S):
                handler, session = await BrokerProtocolHandler.init_from_connect(
                    reader, writer, self.plugins_manager
                )
        except Exception as error:
            # amqtt would leave an MQTT 5 client waiting, when it could be told to fall back.
            writer.write(_UNACCEPTABLE_VERSION)
            raise AMQTTError(error) from error
        name = session.client_id or ""
        while namesake := self._named.get(name):
            namesake.hang_up()
            await asyncio.wait([self._links[namesake]])
        if len(self._named) >= _MOST_CLIENTS and not name.startswith(OWN_CLIENTS):
            log.warning("the embedded broker refused a client: it has %d", _MOST_CLIENTS)
            writer.write(_UNAVAILABLE)
            raise AMQTTError("too many clients")
        session.clean_session, session.parent = True, 0
        session.keep_alive = 0  # amqtt would only start a timer for each packet, and ignore it
        return handler, session

    async def _handle_client_session(
        self,
        reader: ReaderAdapter,
        writer: WriterAdapter,
        client_session: Session,
        handler: BrokerProtocolHandler,
        server: Server,
        listener_name: str,
    ) -> None:
        """amqtt would keep for ever the session of a client that it had thrown out."""
        assert isinstance(reader, Link) and client_session.client_id
        link, name = reader, client_session.client_id
        self._named[name] = link
        queues = (
            client_session.delivered_message_queue,
            handler._pending_subscriptions,
            handler._pending_unsubscriptions,
        )

        def is_busy() -> bool:
            if len(client_session.inflight_in) > _MOST_UNRELEASED:
                link.hang_up(f"it has left {_MOST_UNRELEASED} messages half sent")
            return not all(queue.empty() for queue in queues)

        link.admit(brief(name), is_busy)
        try:
            await super()._handle_client_session(
                reader, writer, client_session, handler, server, listener_name
            )
        finally:
            link.hang_up()
            await self._cleanup_session(name)
            del self._named[name]

    async def _authenticate(self, session: Session, _: object) -> bool:
        """There is no login. amqtt's plugin for that would load a password library."""
        return True

    async def _session_monitor(self) -> None:
        """Each session ends with its connection, so there is nothing to wake up for."""

    async def _handle_message_delivery(
        self,
        client_session: Session,
        handler: BrokerProtocolHandler,
        wait_deliver: asyncio.Future[Any],
    ) -> bool:
        """MQTT 3.1.1 hides the retain flag from a live subscriber, so the broker must refuse."""
        message = wait_deliver.result()
        is_retained = message and message.publish_packet and message.publish_packet.retain_flag
        if is_retained and message.topic.startswith(self._command_prefix):
            log.warning("ignored the retained command %r", message.topic)
            return True
        return await super()._handle_message_delivery(client_session, handler, wait_deliver)

    async def _broadcast_message(
        self,
        session: Session | None,
        topic: str | None,
        data: bytes | bytearray | None,
        force_qos: int | None = None,
    ) -> None:
        """At once: amqtt would queue it without limit, and start a task for each subscriber."""
        assert topic is not None
        packet = PublishPacket.build(topic, bytes(data or b""), None, False, 0, False).to_bytes()
        subscribers = {
            each.client_id or ""
            for pattern, subscriptions in self._subscriptions.items()
            if self._matches(topic, pattern)
            for each, _ in subscriptions
        }
        for name in subscribers & self._named.keys():
            self._named[name].write(packet)

    async def retain_message(
        self,
        source_session: Session | None,
        topic_name: str | None,
        data: bytes | bytearray | None,
        qos: int | None = None,
    ) -> None:
        name = (source_session and source_session.client_id) or ""
        if data and topic_name and not name.startswith(OWN_CLIENTS):
            others = [
                each for topic, each in self._retained_messages.items() if topic != topic_name
            ]
            size = len(topic_name) + len(data) + sum(len(e.topic) + len(e.data) for e in others)
            if len(others) >= _MOST_RETAINED or size > _MOST_RETAINED_BYTES:
                log.warning("the embedded broker has no room to retain %s", brief(topic_name))
                data = None
        await super().retain_message(None, topic_name, data, qos)

    async def add_subscription(self, subscription: tuple[str, int], session: Session) -> int:
        pattern, _ = subscription
        held = sum(each is session for all_ in self._subscriptions.values() for each, _ in all_)
        if held >= _MOST_SUBSCRIPTIONS or len(pattern) > _LONGEST_FILTER:
            return _SUBSCRIPTION_REFUSED
        return await super().add_subscription((pattern, 0), session)

    def _del_subscription(self, a_filter: str, session: Session) -> int:
        """amqtt would keep a filter that its last subscriber had given up."""
        deleted = super()._del_subscription(a_filter, session)
        if not self._subscriptions.get(a_filter):
            self._subscriptions.pop(a_filter, None)
        return deleted

    async def _del_all_subscriptions(self, session: Session) -> None:
        for pattern in list(self._subscriptions):
            self._del_subscription(pattern, session)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        """amqtt would send a new client what everyone else has subscribed to."""
        pattern, _ = subscription
        if any(each is session for each, _ in self._subscriptions.get(pattern, ())):
            await super()._publish_retained_messages_for_subscription((pattern, 0), session)
