"""The embedded MQTT broker, on loopback, for a station that has none of its own."""

import asyncio
import errno
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from typing import Any

from amqtt.adapters import ReaderAdapter, WriterAdapter
from amqtt.broker import Broker
from amqtt.errors import AMQTTError, BrokerError
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.session import Session

from stationd.station.config.general import MqttConfig
from stationd.station.failure import Code, Failure

log = logging.getLogger(__name__)

_DRAIN_S = 0.5
_UNACCEPTABLE_VERSION = b"\x20\x02\x00\x01"  # CONNACK with return code 1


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
        await broker.drain()
        await broker.shutdown()


class _Broker(Broker):
    def __init__(self, bind: str, command_prefix: str) -> None:
        super().__init__(
            {
                "listeners": {"default": {"type": "tcp", "bind": bind}},
                "plugins": {
                    "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
                },
            }
        )
        self._command_prefix = command_prefix

    async def drain(self) -> None:
        """Let the last replies and `offline` reach their subscribers."""
        for _ in range(round(_DRAIN_S / 0.01)):
            await asyncio.sleep(0.01)
            if self._broadcast_queue.empty() and all(task.done() for task in self._tasks_queue):
                return

    async def stream_connected(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, listener_name: str
    ) -> None:
        with closing(writer):
            await super().stream_connected(reader, writer, listener_name)

    async def _initialize_client_session(
        self, reader: ReaderAdapter, writer: WriterAdapter, remote_address: str, remote_port: int
    ) -> tuple[BrokerProtocolHandler, Session]:
        """amqtt would leave an MQTT 5 client waiting, when it could be told to fall back."""
        try:
            return await super()._initialize_client_session(
                reader, writer, remote_address, remote_port
            )
        except Exception as error:
            writer.write(_UNACCEPTABLE_VERSION)
            raise AMQTTError(error) from error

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

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        """amqtt would send a new client what everyone else has subscribed to."""
        if any(each is session for each, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)
