"""The embedded MQTT 3.1.1 broker, on loopback, for a station that has none of its own.

It delivers at QoS 0, keeps no session and ignores keep-alives: on loopback, only a hang-up loses
a message, and a hang-up is always seen. That leaves little enough to write out here.

amqtt cannot do this job through its plug-in hooks. The hook that can refuse a message is not shown
its retain flag, so a retained command would run. No hook bounds a packet or what waits for a slow
client, or keeps a new client from being sent the retained messages that others subscribed to.
"""

import asyncio
import errno
import logging
import uuid
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import partial

from stationd.config.general import MqttConfig
from stationd.core import causes
from stationd.core.failure import Code, Failure
from stationd.core.fair_queue import Client, FairQueue
from stationd.core.rate_limit import RateLimit
from stationd.core.validation import brief
from stationd.interfaces.mqtt.connection import OWN_CLIENTS
from stationd.interfaces.mqtt.packets import (
    LARGEST_PACKET,
    Body,
    Kind,
    Message,
    is_filter,
    matches,
    packet,
    publication,
    read_packet,
)

log = logging.getLogger(__name__)

_MOST_CLIENTS = 64
_MOST_SOCKETS = 128  # the rest are for the daemon itself, for a stop, and for sending refusals
_CONNECT_WITHIN_S = 10
_LOOPS_A_PACKET = 2  # passes of the event loop, in which the daemon's replies keep up
_MOST_UNREAD_BYTES = 2 * LARGEST_PACKET
_MOST_SUBSCRIPTIONS = 200  # of one client
_LONGEST_FILTER = 1000
_MOST_RETAINED = 2000
_MOST_RETAINED_BYTES = 4_000_000

_VERSION = "MQTT", 4
_HAS_WILL, _RETAINS_WILL = 0x04, 0x20  # flags of CONNECT
_ACCEPTED, _WRONG_VERSION, _UNAVAILABLE = b"\0\0", b"\0\1", b"\0\3"  # bodies of CONNACK
_GRANTED_QOS_0, _SUBSCRIPTION_REFUSED = 0, 0x80


@asynccontextmanager
async def embedded_broker(config: MqttConfig) -> AsyncIterator[None]:
    host, port = config.address
    broker = _Broker(f"{config.prefix}/cmd/")
    try:
        server = await asyncio.start_server(broker.accept, host, port)
    except OSError as error:
        problem = (
            f"cannot start the embedded MQTT broker on port {port}: {causes.of_serving(error)}"
        )
        if error.errno == errno.EADDRINUSE:
            problem = (
                f"port {port} is in use, so the embedded MQTT broker cannot start; choose another "
                f'port, or use the broker that is there with host = "{host}" under [mqtt]'
            )
        raise Failure(Code.REFUSED, problem) from error
    try:
        yield
    finally:
        server.close()
        await broker.close()


@dataclass(eq=False)
class _Client:
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    name: str = ""
    ordinary_pace: RateLimit = field(default_factory=partial(RateLimit, burst=3, per_second=5))
    share: Client = field(default_factory=Client)
    will: Message | None = None
    filters: set[str] = field(default_factory=set)
    unreleased: set[bytes] = field(default_factory=set)  # identifiers of its QoS 2 messages

    @property
    def is_own(self) -> bool:
        return self.name.startswith(OWN_CLIENTS)

    def send(self, data: bytes) -> None:
        """Write without waiting, so that a slow client holds up no other."""
        if self.writer.is_closing():
            return
        if self.writer.transport.get_write_buffer_size() + len(data) > _MOST_UNREAD_BYTES:
            self.hang_up(f"it has left {_MOST_UNREAD_BYTES} bytes unread")
        else:
            self.writer.write(data)

    def hang_up(self, why: str | None = None) -> None:
        """Close the socket, and discard the packets that have not been handled yet."""
        if why:
            who = brief(self.name) if self.name else "a client"
            log.warning("the embedded broker hung up on %s: %s", who, why)
        self.reader.set_exception(ConnectionAbortedError())
        self.writer.transport.abort()


class _Broker:
    def __init__(self, command_prefix: str) -> None:
        self._command_prefix = command_prefix
        self._tasks: dict[_Client, asyncio.Task[None]] = {}  # one for each socket
        self._admitted: dict[str, _Client] = {}
        self._retained: dict[str, bytes] = {}
        self._queue = FairQueue()
        self._is_closed = False

    def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        client = _Client(reader, writer)
        if self._is_closed:
            client.hang_up()
            return
        self._tasks[client] = asyncio.create_task(self._serve(client))
        live = [each for each in self._tasks if not each.writer.is_closing()]
        if len(live) > _MOST_SOCKETS:
            # The oldest that has yet to say who it is, because the new one may carry a stop.
            next(each for each in live if not each.name).hang_up()

    async def close(self) -> None:
        self._is_closed = True
        for client in self._tasks:
            client.hang_up()
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)

    async def _serve(self, client: _Client) -> None:
        try:
            if await self._admit(client):
                while await self._handle(client, *await self._next_packet(client)):
                    await _let_others_run()
        except ValueError as error:
            client.hang_up(str(error))
        except (OSError, asyncio.IncompleteReadError):
            pass  # it has gone, or never sent CONNECT
        finally:
            client.hang_up()
            del self._tasks[client]
            if self._admitted.get(client.name) is client:
                del self._admitted[client.name]
                if client.will:
                    self._publish(client, client.will)

    async def _next_packet(self, client: _Client) -> tuple[int, Body]:
        """Read a packet. One of a flood waits its turn, so as not to outrun the daemon."""
        first, body = await read_packet(client.reader)
        if not (client.is_own or client.ordinary_pace.spend()):
            async with self._queue.turn(client.share):
                for _ in range(_LOOPS_A_PACKET):
                    await _let_others_run()
        return first, body

    async def _admit(self, client: _Client) -> bool:
        """Read CONNECT and answer it. A client replaces any other with the same identifier."""
        async with asyncio.timeout(_CONNECT_WITHIN_S):
            first, body = await read_packet(client.reader)
        if first != Kind.CONNECT or (body.text(), body.byte()) != _VERSION:
            client.send(packet(Kind.CONNACK, _WRONG_VERSION))  # so an MQTT 5 client can fall back
            return False
        flags, _keep_alive = body.byte(), body.take(2)
        client.name = body.text() or uuid.uuid4().hex
        if flags & _HAS_WILL:
            client.will = Message(body.topic(), body.counted(), bool(flags & _RETAINS_WILL))
        while previous := self._admitted.get(client.name):
            previous.hang_up()
            await asyncio.wait([self._tasks[previous]])
        if len(self._admitted) >= _MOST_CLIENTS and not client.is_own:
            log.warning("the embedded broker refused a client: it has %d", _MOST_CLIENTS)
            client.send(packet(Kind.CONNACK, _UNAVAILABLE))
            return False
        self._admitted[client.name] = client
        client.send(packet(Kind.CONNACK, _ACCEPTED))
        return True

    async def _handle(self, client: _Client, first: int, body: Body) -> bool:
        """Act on one packet, and return whether the client is staying."""
        if first & 0xF0 == Kind.PUBLISH:
            self._receive(client, body, qos=first >> 1 & 3, retain=bool(first & 1))
        elif first == Kind.PUBREL:
            client.unreleased.discard(identifier := body.take(2))
            client.send(packet(Kind.PUBCOMP, identifier))
        elif first == Kind.SUBSCRIBE:
            await self._subscribe(client, body)
        elif first == Kind.UNSUBSCRIBE:
            identifier = body.take(2)
            while body.remaining:
                client.filters.discard(body.text())
                await _let_others_run()
            client.send(packet(Kind.UNSUBACK, identifier))
        elif first == Kind.PINGREQ:
            client.send(packet(Kind.PINGRESP))
        elif first == Kind.DISCONNECT:
            client.will = None
        else:
            raise ValueError(f"it sent an unexpected packet, which began with {first:#04x}")
        return first != Kind.DISCONNECT

    def _receive(self, client: _Client, body: Body, qos: int, retain: bool) -> None:
        if qos > 2:
            raise ValueError(f"it used QoS {qos}")
        topic, identifier = body.topic(), body.take(2 if qos else 0)
        if identifier not in client.unreleased:
            self._publish(client, Message(topic, body.take(body.remaining), retain))
        if qos == 2:
            client.unreleased.add(identifier)
        if qos:
            client.send(packet(Kind.PUBACK if qos == 1 else Kind.PUBREC, identifier))

    async def _subscribe(self, client: _Client, body: Body) -> None:
        identifier, answers, granted = body.take(2), bytearray(), []
        while body.remaining:
            pattern, _qos = body.text(), body.byte()
            has_room = len(client.filters) < _MOST_SUBSCRIPTIONS or pattern in client.filters
            if has_room and len(pattern) <= _LONGEST_FILTER and is_filter(pattern):
                client.filters.add(pattern)
                granted.append(pattern)
                answers.append(_GRANTED_QOS_0)
            else:
                answers.append(_SUBSCRIPTION_REFUSED)
            await _let_others_run()
        client.send(packet(Kind.SUBACK, identifier + answers))
        for pattern in dict.fromkeys(granted):
            for topic, payload in self._retained.items():
                if matches(pattern, topic):
                    client.send(publication(topic, payload, retain=True))
            await _let_others_run()

    def _publish(self, sender: _Client, message: Message) -> None:
        topic, payload, retain = message
        if retain and topic.startswith(self._command_prefix):
            # MQTT 3.1.1 hides the flag from a live subscriber, so the daemon could not refuse it.
            log.warning("ignored the retained command %r", topic)
            return
        if retain:
            self._retain(sender, topic, payload)
        data = publication(topic, payload)
        for client in self._admitted.values():
            if any(matches(pattern, topic) for pattern in client.filters):
                client.send(data)

    def _retain(self, sender: _Client, topic: str, payload: bytes) -> None:
        if payload and (sender.is_own or self._has_room_for(topic, payload)):
            self._retained[topic] = payload
            return
        self._retained.pop(topic, None)
        if payload:
            log.warning("the embedded broker has no room to retain %s", brief(topic))

    def _has_room_for(self, topic: str, payload: bytes) -> bool:
        after = self._retained | {topic: payload}
        size = sum(len(name) + len(data) for name, data in after.items())
        return len(after) <= _MOST_RETAINED and size <= _MOST_RETAINED_BYTES


async def _let_others_run() -> None:
    """Yield to the event loop, which a read does not do while a flood keeps its buffer full."""
    await asyncio.sleep(0)
