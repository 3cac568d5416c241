"""An MQTT connection that a Port can use, with a line of text for each message.

    sent:      subscribe TOPIC        publish TOPIC PAYLOAD
    received:  live TOPIC PAYLOAD     retained TOPIC PAYLOAD

It has no way to publish a retained message, or one that the broker would keep for later.
"""

import asyncio
import socket
import ssl
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from drivers.errors import LinkError, cannot_open
from drivers.serial_line import LineSettings, drop_unsent_on_close

SCHEMES = ("mqtt://", "mqtts://")

_CONNACK_S = 5
_KEEPALIVE_S = 120  # a device is polled far more often, so no ping is ever due


class Message(NamedTuple):
    is_live: bool
    topic: str
    payload: str


def subscribe(topic: str) -> bytes:
    return f"subscribe {topic}\n".encode()


def publish(topic: str, payload: str = "") -> bytes:
    return f"publish {topic} {payload}\n".encode()


def messages_in(received: bytes) -> list[Message]:
    lines = (line.split(" ", 2) for line in received.decode(errors="replace").split("\n")[:-1])
    return [Message(words[0] == "live", *words[1:]) for words in lines if len(words) == 3]


class MqttLine:
    """Has the methods of a SerialLine. It speaks MQTT 3.1.1, which marks only stored messages."""

    def __init__(
        self,
        settings: LineSettings,
        on_data: Callable[[bytes], None],
        on_lost: Callable[[LinkError], None],
    ) -> None:
        self._settings = settings
        self._on_data = on_data
        self._on_lost = on_lost
        self._loop = asyncio.get_running_loop()
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="mqtt")
        self._refusal: asyncio.Future[str | None] = self._loop.create_future()
        self._watched: int | None = None
        self._closed = False
        self._client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        self._client.on_connect = self._on_connack
        self._client.on_message = self._on_message
        self._client.on_socket_close = lambda *_: self._stop_watching()

    async def open(self) -> None:
        try:
            link = await self._loop.run_in_executor(self._worker, self._open_blocking)
        except (OSError, ValueError) as error:
            raise cannot_open(self._settings.url, error) from error
        self._watched = link.fileno()
        self._loop.add_reader(self._watched, self._read_ready, link)
        await asyncio.wait([self._refusal], timeout=_CONNACK_S)
        if refusal := self._refusal.result() if self._refusal.done() else "no broker answers":
            raise LinkError(f"cannot use {self._settings.url}: {refusal}")

    async def write(self, data: bytes) -> None:
        if self._closed:
            raise LinkError("the port is closed")
        for line in data.decode().splitlines():
            action, _, message = line.partition(" ")
            topic, _, payload = message.partition(" ")
            if action == "subscribe":
                failed = self._client.subscribe(topic)[0]
            else:
                failed = self._client.publish(topic, payload, qos=0, retain=False).rc
            if failed or self._client.want_write():
                raise LinkError("connection lost: the broker takes no more data")

    async def pulse_rts(self, seconds: float) -> None:
        raise LinkError("a broker has no RTS line")

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._stop_watching()
            self._worker.submit(self._close_blocking)
            self._worker.shutdown(wait=False)

    def _open_blocking(self) -> socket.socket:
        settings, url = self._settings, urlsplit(self._settings.url)
        is_secure = url.scheme == "mqtts"
        if is_secure:
            self._client.tls_set_context(_trusting(settings.ca_file))
        self._client.username_pw_set(settings.username, settings.password)
        usual_port = 8883 if is_secure else 1883
        self._client.connect(url.hostname or "", url.port or usual_port, _KEEPALIVE_S)
        link = self._client.socket()
        if not isinstance(link, socket.socket):
            raise ConnectionError("it hung up")
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if settings.drops_unsent:
            drop_unsent_on_close(link)
        return link

    def _close_blocking(self) -> None:
        if link := self._client.socket():
            self._client.disconnect()
            link.close()

    def _stop_watching(self) -> None:
        if self._watched is not None:
            self._loop.remove_reader(self._watched)
            self._watched = None

    def _read_ready(self, link: socket.socket) -> None:
        try:
            failed = bool(self._client.loop_read())
            # TLS may have decrypted more than one packet, which the loop cannot see.
            while not failed and isinstance(link, ssl.SSLSocket) and link.pending():
                failed = bool(self._client.loop_read())
        except Exception:  # what is not MQTT raises all sorts
            failed = True
        if failed:
            self._stop_watching()
            if not self._refusal.done():
                self._refusal.set_result("it hung up; check the port, and mqtt:// or mqtts://")
            self._on_lost(LinkError("connection lost: the broker hung up"))

    def _on_connack(self, client: Client, data: Any, flags: Any, code: ReasonCode, *_: Any) -> None:
        if not self._refusal.done():
            self._refusal.set_result(f'the broker says "{code}"' if code.is_failure else None)

    def _on_message(self, client: Client, data: Any, message: MQTTMessage) -> None:
        head = f"{'retained' if message.retain else 'live'} {message.topic} ".encode()
        self._on_data((head + message.payload).replace(b"\n", b" ") + b"\n")


def _trusting(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise LinkError(f"no certificate can be read from ca_file {ca_file}", str(error)) from error
