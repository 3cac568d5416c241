"""Submits the commands that come by MQTT. It refuses late ones, and runs a `stop` first."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from stationd.config.general import MqttConfig
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.payload import read_payload
from stationd.core.target import Json
from stationd.interfaces.mqtt.client import sender_of
from stationd.interfaces.mqtt.connection import Connection
from stationd.interfaces.mqtt.outbox import Outbox
from stationd.interfaces.mqtt.packets import Message
from stationd.station.commands import Commands

log = logging.getLogger(__name__)

_ROUND_TRIP_EVERY_S = 2
_LATE_S = 5
_BACKLOG_S = 1  # a broker that wakes may answer before it passes on what it was holding
_MOST_LATE = 200  # in a row; refusing a longer backlog one by one would keep everyone waiting
_OVERTAKE_AFTER_S = 0.05
_STOPS_REMEMBERED = 1000
_STALLED = "the MQTT broker is slow to answer; commands that it holds up will be refused"


class Inbox:
    """Every command comes in order on one connection, and each stop again on any other.

    That copy is used only if the first is stuck behind a flood. What it has overtaken is refused,
    since it would undo the stop.
    """

    def __init__(self, config: MqttConfig, commands: Commands, outbox: Outbox) -> None:
        self._root = f"{config.prefix}/cmd"
        self._commands = commands
        self._outbox = outbox
        self._sent_after = now()  # whatever comes now was sent after this
        self._refuse_until = -math.inf
        self._run_in_turn: deque[int] = deque(maxlen=_STOPS_REMEMBERED)
        self._run_ahead: deque[tuple[int, float]] = deque(maxlen=_STOPS_REMEMBERED)
        self._is_dropping = False
        self._late_in_a_row = 0
        self.has_late_backlog = asyncio.Event()

    def reset(self) -> None:
        """Forget any delay, for a new subscription has no backlog."""
        self._sent_after, self._late_in_a_row = now(), 0
        self.has_late_backlog.clear()

    def receive(self, message: Message) -> None:
        self._note_lateness()
        if message.retain:
            log.warning("ignored the retained command %r", self._address(message))
        elif self._verb(message) == "stop":
            self._receive_stop_in_turn(message)
        elif self._late_in_a_row <= _MOST_LATE and self._has_room_to_answer():
            self._submit(message, self._outbox.put_reply, self._refusal(message))

    def receive_copy_of_stop(self, message: Message) -> None:
        if not message.retain:
            asyncio.get_running_loop().call_later(_OVERTAKE_AFTER_S, self._overtake, message)

    async def measure_delay(self, *connections: Connection) -> None:
        """Time round trips through the queue that brings commands, which carry no timestamp."""
        while True:
            asked_at = now()
            warning = asyncio.get_running_loop().call_later(_LATE_S, log.warning, _STALLED)
            try:
                for connection in connections:
                    await connection.round_trip()
            finally:
                warning.cancel()
            if self._is_behind:
                self._refuse_until = now() + _BACKLOG_S
            self._sent_after = asked_at
            while self._run_ahead and self._run_ahead[0][1] < asked_at:
                self._run_ahead.popleft()  # the broker must have dropped it
            await asyncio.sleep(asked_at + _ROUND_TRIP_EVERY_S - now())

    def _note_lateness(self) -> None:
        self._late_in_a_row = self._late_in_a_row + 1 if self._is_behind else 0
        if self._late_in_a_row == _MOST_LATE + 1:
            log.warning("discarded a backlog of MQTT commands that were too late to run")
            self.has_late_backlog.set()

    def _has_room_to_answer(self) -> bool:
        is_full = self._outbox.is_full
        if is_full and not self._is_dropping:
            log.warning("MQTT commands come faster than they can be answered; only stops are run")
        self._is_dropping = is_full or (self._is_dropping and self._outbox.is_overloaded)
        return not is_full

    def _receive_stop_in_turn(self, stop: Message) -> None:
        digest = _hash_of(stop)
        if copy := next((each for each in self._run_ahead if each[0] == digest), None):
            self._run_ahead.remove(copy)
        else:
            self._run_in_turn.append(digest)
            self._run_stop(stop)

    def _overtake(self, stop: Message) -> None:
        digest = _hash_of(stop)
        if digest in self._run_in_turn:
            self._run_in_turn.remove(digest)
        else:
            self._run_ahead.append((digest, now()))
            self._run_stop(stop)

    def _run_stop(self, stop: Message) -> None:
        self._submit(stop, self._outbox.put_reply if self._has_room_to_answer() else lambda _: None)

    @property
    def _is_behind(self) -> bool:
        return now() - self._sent_after > _LATE_S

    def _refusal(self, message: Message) -> Failure | None:
        if self._run_ahead and self._verb(message) not in self._commands.reading_verbs:
            return Failure(Code.STOPPED, "a later stop overtook it, so it was not carried out")
        if self._is_behind or now() < self._refuse_until:
            return Failure(Code.LATE, "it may have been held up on the way, so it was not run")
        if self._outbox.is_overloaded:
            return Failure(Code.OVERLOADED, "too many replies are waiting for the broker")
        return None

    def _submit(
        self,
        message: Message,
        send: Callable[[Json], None],
        refusal: Failure | None = None,
    ) -> None:
        name, _, verb = self._address(message).partition("/")
        payload = read_payload(message.payload)
        if refusal:  # as a fault, so that an id seen before still gets its first answer
            payload = replace(payload, fault=refusal)
        sender, client = sender_of(payload.id), self._outbox.client
        self._commands.submit(name, verb, payload, send, sender=sender, client=client)

    def _verb(self, message: Message) -> str:
        return self._address(message).partition("/")[2]

    def _address(self, message: Message) -> str:
        return message.topic.removeprefix(self._root)[1:]


def _hash_of(message: Message) -> int:
    return hash((message.topic, message.payload))
