"""Opens an MQTT connection, for the daemon and for its command-line client alike."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager

import aiomqtt
from paho.mqtt.subscribeoptions import SubscribeOptions

from stationd.station.config.general import MqttConfig

_KEEPALIVE_S = 10  # the will is published within one and a half of these
_TIMEOUT_S = 5
_UNSUPPORTED_VERSION = 0x84


@asynccontextmanager
async def connect(
    config: MqttConfig,
    *topics: str,
    identifier: str | None = None,
    will: aiomqtt.Will | None = None,
) -> AsyncIterator[aiomqtt.Client]:
    """MQTT 5 where the broker has it: only that shows whether a live message is a retained one."""
    tls = await asyncio.to_thread(_tls_context, config) if config.tls else None

    def client(protocol: aiomqtt.ProtocolVersion) -> aiomqtt.Client:
        return aiomqtt.Client(
            *config.address,
            username=config.username,
            password=config.password.get_secret_value() if config.password else None,
            tls_context=tls,
            identifier=identifier,
            will=will,
            protocol=protocol,
            keepalive=_KEEPALIVE_S,
            timeout=_TIMEOUT_S,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )

    async with AsyncExitStack() as stack:
        session = None
        if config.host:
            try:
                session = await stack.enter_async_context(client(aiomqtt.ProtocolVersion.V5))
            except aiomqtt.MqttError as error:
                if not _may_be_too_old(error):
                    raise
        if session:
            options = SubscribeOptions(qos=1, retainAsPublished=True)
            await session.subscribe([(topic, options) for topic in topics])
        else:
            session = await stack.enter_async_context(client(aiomqtt.ProtocolVersion.V311))
            await session.subscribe([(topic, 1) for topic in topics])
        yield session


def _tls_context(config: MqttConfig) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=config.ca_file)
    except OSError as error:
        raise aiomqtt.MqttError(f"cannot use ca_file {config.ca_file}: {error}") from error


def _may_be_too_old(error: aiomqtt.MqttError) -> bool:
    """A 3.1.1 broker either says so, or hangs up without a word."""
    if isinstance(error, aiomqtt.MqttCodeError):
        return error.rc in (1, _UNSUPPORTED_VERSION)
    return "Operation timed out" in str(error)
