"""The other side of the MQTT contract, as the command line uses it."""

import asyncio
import json
import uuid
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import aiomqtt

from stationd.interfaces.connection import connect
from stationd.station.config.general import MqttConfig
from stationd.station.failure import Code, Failure
from stationd.station.target import Json

_PRESENCE_S = 3
_ACCEPTANCE_S = 10


class Client:
    def __init__(self, mqtt: aiomqtt.Client, prefix: str) -> None:
        self._mqtt = mqtt
        self._prefix = prefix

    async def states(self) -> dict[str, Json]:
        """Every name's state. A broker may retain others, from an older station file."""
        await self._mqtt.subscribe(f"{self._prefix}/state/+", qos=1)
        states: dict[str, Json] = {}
        async with asyncio.timeout(_ACCEPTANCE_S):
            while "station" not in states or {*states["station"]["names"]} - {*states}:
                topic, state = await self._next_object()
                states[topic.removeprefix("state/")] = state
        return {name: states[name] for name in states["station"]["names"]}

    async def send(
        self, name: str, verb: str, arguments: Json, on_reply: Callable[[Json], None]
    ) -> Json:
        """Return the final reply. `on_reply` is given each of those before it."""
        command = {"id": uuid.uuid4().hex, **arguments}
        await self._mqtt.subscribe(f"{self._prefix}/reply", qos=1)
        await self._mqtt.publish(f"{self._prefix}/cmd/{name}/{verb}", json.dumps(command), qos=1)
        async with asyncio.timeout(_ACCEPTANCE_S) as patience:
            while True:
                _, reply = await self._next_object()
                if [reply.get(key) for key in ("id", "name", "verb")] == [
                    command["id"],
                    name,
                    verb,
                ]:
                    if reply["status"] in ("done", "failed"):
                        return reply
                    patience.reschedule(None)
                    on_reply(reply)

    async def await_presence(self) -> None:
        async with asyncio.timeout(_PRESENCE_S):
            await self._next()

    async def _next_object(self) -> tuple[str, Json]:
        while True:
            topic, payload = await self._next()
            try:
                body = json.loads(payload)
            except ValueError:
                continue
            if isinstance(body, dict):
                return topic, body

    async def _next(self) -> tuple[str, bytes]:
        message = await anext(self._mqtt.messages)
        topic = message.topic.value.removeprefix(f"{self._prefix}/")
        if topic == "status" and message.payload != b"online":
            raise Failure(Code.OFFLINE, "stationd is not running")
        return topic, message.payload


async def ask(config: MqttConfig, name: str, verb: str, arguments: Json) -> Json:
    """The result of one command, or its Failure."""
    async with station_client(config) as client:
        reply = await client.send(name, verb, arguments, lambda _: None)
    if reply["status"] == "failed":
        raise Failure(Code.REFUSED, reply["error"]["message"])
    result: Json = reply["result"]
    return result


@asynccontextmanager
async def station_client(config: MqttConfig) -> AsyncIterator[Client]:
    """Every way of not being heard becomes a Failure."""
    where = "{}:{}".format(*config.address)
    try:
        async with connect(config, f"{config.prefix}/status") as mqtt:
            client = Client(mqtt, config.prefix)
            await client.await_presence()
            yield client
    except aiomqtt.MqttError as error:
        raise Failure(
            Code.OFFLINE,
            f"no connection to an MQTT broker at {where} ({error}); is stationd running?",
        ) from error
    except TimeoutError:
        raise Failure(
            Code.OFFLINE, f"no stationd answers at {where} under the prefix {config.prefix!r}"
        ) from None
