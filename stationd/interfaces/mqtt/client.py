"""Sends commands to a daemon and reads its states, over MQTT. The command line uses it."""

import asyncio
import getpass
import json
import re
import socket
import uuid
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from stationd.core.failure import Code, Failure
from stationd.core.jobs import is_final
from stationd.core.sender import Interface, Sender
from stationd.core.target import Json
from stationd.interfaces.mqtt.connection import (
    OWN_CLIENTS,
    TIMEOUT_S,
    Connection,
    MqttError,
    Refused,
    connect,
)
from stationd.interfaces.mqtt.settings import Settings

_PRESENCE_S = 3
_ACCEPTANCE_S = 10
_OTHER_DAEMON_S = 2
_MAY_CARRY_ON = "the command may be carrying on"
_SIGNED_ID = re.compile(r"[0-9a-f]{32} from (?P<who>.+)")
_LONGEST_SIGNATURE = 80


class Client:
    def __init__(self, mqtt: Connection, prefix: str) -> None:
        self._mqtt = mqtt
        self._prefix = prefix
        self.awaits_reply = False

    async def states(self) -> dict[str, Json]:
        """Return the state of each name that the station lists. A broker may retain older ones."""
        await self._mqtt.subscribe(f"{self._prefix}/state/+", within_s=TIMEOUT_S)
        states: dict[str, Json] = {}
        async with asyncio.timeout(_ACCEPTANCE_S):
            while "station" not in states or {*states["station"]["names"]} - {*states}:
                topic, state = await self._next_object()
                states[topic.removeprefix("state/")] = state
        return {name: states[name] for name in states["station"]["names"]}

    async def send(
        self, name: str, verb: str, arguments: Json, on_reply: Callable[[Json], None]
    ) -> Json:
        """Send a command and return its final reply. `on_reply` is given each earlier one."""
        command = {"id": _signed_id(), **arguments}
        ours = [command["id"], name, verb]
        await self._mqtt.subscribe(f"{self._prefix}/reply", within_s=TIMEOUT_S)
        self.awaits_reply = True
        await self._mqtt.publish(
            f"{self._prefix}/cmd/{name}/{verb}", json.dumps(command), within_s=TIMEOUT_S
        )
        async with asyncio.timeout(_ACCEPTANCE_S) as deadline:
            while True:
                _, reply = await self._next_object()
                if [reply.get(key) for key in ("id", "name", "verb")] == ours:
                    if is_final(reply):
                        self.awaits_reply = False
                        return reply
                    deadline.reschedule(None)
                    on_reply(reply)

    async def require_online(self) -> None:
        """Read the retained status, and fail unless it is `online`."""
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
        message = await self._mqtt.receive()
        topic = message.topic.removeprefix(f"{self._prefix}/")
        if topic == "status" and message.payload != b"online":
            if self.awaits_reply:
                raise Failure(Code.OFFLINE, f"stationd has left the broker; {_MAY_CARRY_ON}")
            raise Failure(Code.OFFLINE, "stationd is not running")
        return topic, message.payload


async def ask(config: Settings, name: str, verb: str, arguments: Json) -> Json:
    """Connect, send one command and return its result. Raise Failure if it fails."""
    async with station_client(config) as client:
        reply = await client.send(name, verb, arguments, lambda _: None)
    if reply["status"] == "failed":
        raise Failure(Code.REFUSED, reply["error"]["message"])
    result: Json = reply["result"]
    return result


async def is_prefix_in_use(config: Settings) -> bool:
    """Whether a daemon answers there. `online` alone may be left over from one that has died."""
    try:
        async with connect(config, f"{config.prefix}/status", identifier=_own_identifier()) as mqtt:
            return await _is_answered(mqtt, config.prefix)
    except Refused:
        return False  # it may admit only the daemon's own identifier


async def _is_answered(mqtt: Connection, prefix: str) -> bool:
    with suppress(Failure, TimeoutError, MqttError):
        async with asyncio.timeout(_OTHER_DAEMON_S):
            await mqtt.round_trip()
            if mqtt.has_messages:
                client = Client(mqtt, prefix)
                await client.require_online()
                await client.send("station", "runs", {"before": 1}, lambda _: None)
                return True
    return False


@asynccontextmanager
async def station_client(config: Settings, *, to_stop: bool = False) -> AsyncIterator[Client]:
    """Connect to a running daemon. Any failure to reach it is raised as Failure.

    With `to_stop`, the client takes an identifier that even a full embedded broker admits.
    """
    where, client = "{}:{}".format(*config.address), None
    identifier = _own_identifier() if to_stop else ""
    try:
        async with connect(config, f"{config.prefix}/status", identifier=identifier) as mqtt:
            client = Client(mqtt, config.prefix)
            await client.require_online()
            yield client
    except MqttError as error:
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


def sender_of(command_id: object) -> Sender:
    """MQTT does not say who published a message, so the command line signs its ids."""
    signed = isinstance(command_id, str) and _SIGNED_ID.fullmatch(command_id)
    return Sender(Interface.COMMAND_LINE, signed["who"]) if signed else Sender(Interface.MQTT)


def _signed_id() -> str:
    who = socket.gethostname()
    with suppress(OSError, KeyError, ImportError):  # the account has no name
        who = f"{getpass.getuser()}@{who}"
    return f"{uuid.uuid4().hex} from {who[:_LONGEST_SIGNATURE]}"


def _own_identifier() -> str:
    return OWN_CLIENTS + uuid.uuid4().hex[:12]
