"""An MQTT connection on the event loop, for the daemon and the command line alike.

It drives paho through paho's hooks for an external loop. aiomqtt has no public way to delay an
acknowledgement, to hang up without DISCONNECT, or to see a hang-up while connecting.
"""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from stationd.core import causes
from stationd.interfaces.mqtt.packets import LARGEST_PACKET, Message
from stationd.interfaces.mqtt.settings import Settings, password_of

OWN_CLIENTS = "stationd-"  # how their identifiers begin
HEAD_START_S = 0.003  # that a command is given to reach its device, before the broker is answered
TIMEOUT_S = 5

log = logging.getLogger(__name__)

_KEEPALIVE_S = 10  # the will is published within one and a half of these
_KEEPALIVE_CHECK_S = 1
_MOST_IN_FLIGHT = 65_535  # Mosquitto would send 20, queue 1000, and drop the rest of a burst
_CONNACK = 0  # stands for its packet identifier; no real one is 0

_HUNG_UP = "it hung up"
_SILENT = "it does not answer"
_SIGNS_OF_MQTT_3 = "Unsupported protocol version", _HUNG_UP, _SILENT
_CAUSES = {"Keep alive timeout": "it has stopped answering", "Unspecified error": _HUNG_UP}


class MqttError(Exception):
    """The broker cannot be reached, or the connection is lost."""


class Refused(MqttError):
    """The broker was reached, and refused the connection or hung up on it."""


class Connection:
    """Once it is lost, every call that waits for the broker raises MqttError."""

    def __init__(self, client: Client, on_message: Callable[[Message], None] | None) -> None:
        self._client = client
        self._on_message = on_message
        self._loop = asyncio.get_running_loop()
        self._socket: socket.socket | None = None  # while the loop is watching it
        self._answers: dict[int, asyncio.Event] = {}  # awaited, by packet identifier
        self._unacknowledged: list[tuple[int, int]] = []
        self._received: asyncio.Queue[Message | None] = asyncio.Queue()
        self._is_accepted = False
        self._loss: str | None = None
        self._is_lost = asyncio.Event()
        client.manual_ack_set(on_message is not None)

    @property
    def has_messages(self) -> bool:
        return not self._received.empty()

    async def open(self, host: str, port: int) -> None:
        limits = _limits() if self._on_message and self._is_mqtt_5 else None
        dialling = self._loop.run_in_executor(
            None, lambda: self._client.connect(host, port, _KEEPALIVE_S, properties=limits)
        )
        try:
            await asyncio.shield(dialling)
            self._start_watching()
            await self._answer_to(_CONNACK, TIMEOUT_S)
        except (OSError, ValueError) as error:
            self.abort()
            log.info("%s:%d: %s", host, port, error, extra={"subject": "the broker's faults"})
            raise MqttError(causes.of_link(error)) from error
        except BaseException:
            # Or a frozen broker would accept the connection on waking, with nobody behind it.
            dialling.add_done_callback(lambda _: self.abort())
            raise

    def close(self) -> None:
        """Send DISCONNECT and hang up, so that the broker discards the will."""
        if self._socket:
            self._client.disconnect()
            self._client.loop_write()
        self.abort()

    def abort(self, why: str = "the connection is closed") -> None:
        """Hang up without DISCONNECT, so that the broker publishes the will."""
        self._stop_watching()
        if link := self._client.socket():
            link.close()
        if self._loss is None:
            self._loss = why
            self._received.put_nowait(None)
            for event in (self._is_lost, *self._answers.values()):
                event.set()

    async def publish(
        self, topic: str, text: str, *, retain: bool = False, within_s: float | None = None
    ) -> None:
        """Publish at QoS 1, and wait until the broker has acknowledged it."""
        self._raise_if_lost()
        await self._answer_to(self._client.publish(topic, text, 1, retain).mid, within_s)

    async def subscribe(self, *topics: str, within_s: float | None = None) -> None:
        self._raise_if_lost()
        options: Any = SubscribeOptions(qos=1, retainAsPublished=True) if self._is_mqtt_5 else 1
        _, identifier = self._client.subscribe([(topic, options) for topic in topics])
        await self._answer_to(identifier, within_s)

    async def unsubscribe(self, topic: str) -> None:
        self._raise_if_lost()
        await self._answer_to(self._client.unsubscribe(topic)[1], None)

    async def round_trip(self) -> None:
        """Return once all that the broker sent before now has come. It publishes nothing."""
        await self.unsubscribe("stationd/round-trip")
        # By default Mosquitto holds its next message until TCP has acknowledged this one.
        if hasattr(socket, "TCP_QUICKACK") and self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)

    async def receive(self) -> Message:
        """Return the next message of a connection that has no `on_message`."""
        while (message := await self._received.get()) is None:
            self._received.put_nowait(None)  # for the next caller
            self._raise_if_lost()
        return message

    async def watch(self) -> None:
        """Wait until the connection is lost, and raise."""
        await self._is_lost.wait()
        self._raise_if_lost()

    @property
    def _is_mqtt_5(self) -> bool:
        return self._client.protocol == MQTTProtocolVersion.MQTTv5

    def _raise_if_lost(self) -> None:
        if self._loss is not None:
            raise (MqttError if self._is_accepted else Refused)(self._loss)

    async def _answer_to(self, identifier: int | None, within_s: float | None) -> None:
        self._raise_if_lost()
        assert identifier is not None
        answer = self._answers[identifier] = asyncio.Event()
        try:
            async with asyncio.timeout(within_s):
                await answer.wait()
        except TimeoutError:
            raise MqttError(_SILENT) from None
        finally:
            is_unanswered = self._answers.pop(identifier, None)
        if is_unanswered:
            self._raise_if_lost()

    def _note_answer(self, identifier: int) -> None:
        if answer := self._answers.pop(identifier, None):
            answer.set()

    def _start_watching(self) -> None:
        """Set paho's callbacks. Any sooner, the thread that connects would run them."""
        client, link = self._client, self._client.socket()
        if not isinstance(link, socket.socket):
            raise Refused(_HUNG_UP)
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.on_connect = lambda _, __, ___, code, ____: self._on_connack(code)
        client.on_disconnect = lambda _, __, ___, code, ____: self._on_disconnect(code)
        client.on_message = lambda _, __, message: self._on_publish(message)
        client.on_publish = client.on_subscribe = client.on_unsubscribe = (
            lambda _, __, identifier, *___: self._note_answer(identifier)
        )
        client.on_socket_register_write = lambda *_: self._watch_for_room(True)
        client.on_socket_unregister_write = lambda *_: self._watch_for_room(False)
        client.on_socket_close = lambda *_: self._stop_watching()
        self._socket = link
        self._loop.add_reader(link, self._read)
        self._keep_alive()

    def _stop_watching(self) -> None:
        if self._socket:
            self._loop.remove_reader(self._socket)
            self._loop.remove_writer(self._socket)
            self._socket = None

    def _watch_for_room(self, has_data: bool) -> None:
        if self._socket and has_data:
            self._loop.add_writer(self._socket, self._client.loop_write)
        elif self._socket:
            self._loop.remove_writer(self._socket)

    def _read(self) -> None:
        try:
            self._client.loop_read()
            # TLS may have decrypted more than one packet, which the loop cannot see.
            while isinstance(self._socket, ssl.SSLSocket) and self._socket.pending():
                self._client.loop_read()
        except Exception as error:  # what is not MQTT raises all sorts
            log.debug("the broker's data could not be read", exc_info=error)
            self.abort("it does not answer as an MQTT broker does")

    def _keep_alive(self) -> None:
        if self._socket:
            self._loop.call_later(_KEEPALIVE_CHECK_S, self._keep_alive)
            self._client.loop_misc()

    def _on_connack(self, code: ReasonCode) -> None:
        if code.is_failure:
            self.abort(str(code))
        else:
            self._is_accepted = True
            self._note_answer(_CONNACK)

    def _on_disconnect(self, code: ReasonCode) -> None:
        self.abort(_CAUSES.get(str(code), str(code)))

    def _on_publish(self, received: MQTTMessage) -> None:
        message = Message(received.topic, bytes(received.payload), bool(received.retain))
        if not self._on_message:
            self._received.put_nowait(message)
            return
        self._on_message(message)
        if not self._unacknowledged:
            self._loop.call_later(HEAD_START_S, self._acknowledge)
        self._unacknowledged.append((received.mid, received.qos))

    def _acknowledge(self) -> None:
        for each in self._unacknowledged:
            self._client.ack(*each)
        self._unacknowledged.clear()


@asynccontextmanager
async def connect(
    settings: Settings,
    *topics: str,
    identifier: str = "",
    will: Message | None = None,
    on_message: Callable[[Message], None] | None = None,
) -> AsyncIterator[Connection]:
    """Connect and subscribe. MQTT 5 is tried first: only that shows a live message's retain flag.

    `on_message` is given each message as it is read, so that none can pile up in here.
    """
    tls = await asyncio.to_thread(_tls_context, settings) if settings.tls else None

    async def dial(version: MQTTProtocolVersion) -> Connection:
        client = Client(
            CallbackAPIVersion.VERSION2, identifier, protocol=version, reconnect_on_failure=False
        )
        client.username_pw_set(settings.username, password_of(settings))
        if tls:
            client.tls_set_context(tls)
        if will:
            client.will_set(will.topic, will.payload, 1, will.retain)
        connection = Connection(client, on_message)
        await connection.open(*settings.address)
        return connection

    version_3 = MQTTProtocolVersion.MQTTv311
    try:
        connection = await dial(MQTTProtocolVersion.MQTTv5 if settings.host else version_3)
    except MqttError as error:
        if not (settings.host and str(error) in _SIGNS_OF_MQTT_3):
            raise
        connection = await dial(version_3)
    try:
        if topics:
            await connection.subscribe(*topics, within_s=TIMEOUT_S)
        yield connection
    except BaseException:
        if will:
            connection.abort()
        raise
    finally:
        connection.close()


def _limits() -> Properties:
    properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    properties.MaximumPacketSize = LARGEST_PACKET
    properties.ReceiveMaximum = _MOST_IN_FLIGHT
    return properties


def _tls_context(settings: Settings) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise MqttError(f"no certificate can be read from ca_file {settings.ca_file}") from error
