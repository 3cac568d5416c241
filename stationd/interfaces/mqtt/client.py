"""The other side of the MQTT contract, as the command line uses it."""

import asyncio
import json
import uuid
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import aiomqtt

from stationd.config.general import MqttConfig
from stationd.core.failure import Code, Failure
from stationd.core.jobs import is_final
from stationd.core.target import Json
from stationd.interfaces.mqtt.connection import OWN_CLIENTS, Connection, TurnedAway, connect

_PRESENCE_S = 3
_ACCEPTANCE_S = 10
_RIVAL_S = 2
_MAY_CARRY_ON = "the command may be carrying on"


class Client:
    def __init__(self, mqtt: aiomqtt.Client, prefix: str) -> None:
        self._mqtt = mqtt
        self._prefix = prefix
        self.awaits_reply = False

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
        ours = [command["id"], name, verb]
        await self._mqtt.subscribe(f"{self._prefix}/reply", qos=1)
        self.awaits_reply = True
        await self._mqtt.publish(f"{self._prefix}/cmd/{name}/{verb}", json.dumps(command), qos=1)
        async with asyncio.timeout(_ACCEPTANCE_S) as patience:
            while True:
                _, reply = await self._next_object()
                if [reply.get(key) for key in ("id", "name", "verb")] == ours:
                    if is_final(reply):
                        self.awaits_reply = False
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
            if self.awaits_reply:
                raise Failure(Code.OFFLINE, f"stationd has left the broker; {_MAY_CARRY_ON}")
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


async def is_prefix_in_use(config: MqttConfig) -> bool:
    """Whether a daemon answers there. `online` alone may be left over from one that has died."""
    try:
        async with connect(config, f"{config.prefix}/status", identifier=_own_identifier()) as mqtt:
            return await _is_answered(mqtt, config.prefix)
    except (aiomqtt.MqttCodeError, TurnedAway):
        return False  # it may admit only the daemon's own identifier


async def _is_answered(mqtt: Connection, prefix: str) -> bool:
    with suppress(Failure, TimeoutError, aiomqtt.MqttError):
        async with asyncio.timeout(_RIVAL_S):
            await mqtt.round_trip()
            if len(mqtt.messages):
                client = Client(mqtt, prefix)
                await client.await_presence()
                await client.send("station", "runs", {"before": 1}, lambda _: None)
                return True
    return False


@asynccontextmanager
async def station_client(config: MqttConfig, *, to_stop: bool = False) -> AsyncIterator[Client]:
    """Every way of not being heard becomes a Failure. A full embedded broker admits a stop."""
    where, client = "{}:{}".format(*config.address), None
    identifier = _own_identifier() if to_stop else None
    try:
        async with connect(config, f"{config.prefix}/status", identifier=identifier) as mqtt:
            client = Client(mqtt, config.prefix)
            await client.await_presence()
            yield client
    except aiomqtt.MqttError as error:
        if client and client.awaits_reply:
            problem = f"lost the MQTT broker at {where}; {_MAY_CARRY_ON}"
        elif "Server unavailable" in str(error):
            problem = f"the MQTT broker at {where} will take no more clients"
        else:
            problem = f"no connection to an MQTT broker at {where} ({error}); is stationd running?"
        raise Failure(Code.OFFLINE, problem) from error
    except TimeoutError:
        raise Failure(
            Code.OFFLINE, f"no stationd answers at {where} under the prefix {config.prefix!r}"
        ) from None


def _own_identifier() -> str:
    return OWN_CLIENTS + uuid.uuid4().hex[:12]
