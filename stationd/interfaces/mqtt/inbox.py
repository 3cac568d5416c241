"""Takes commands from the broker: none that is stale, and a `stop` ahead of any queue."""

import asyncio
import logging
import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import aiomqtt

from stationd.config.general import MqttConfig
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.payload import read_payload
from stationd.core.target import Json
from stationd.interfaces.mqtt.connection import Connection
from stationd.interfaces.mqtt.outbox import Outbox
from stationd.station.commands import Commands

log = logging.getLogger(__name__)

_BEAT_S = 2
_LATE_S = 5
_BACKLOG_S = 1  # a broker that wakes may answer us before it passes on what it was holding
_MOST_LATE = 200  # in a row; refusing a longer backlog one by one would keep everyone waiting
_OVERTAKE_AFTER_S = 0.1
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
        self._prompt_at = now()  # whatever comes now was sent after this
        self._wary_until = -math.inf
        self._run_in_turn: deque[int] = deque(maxlen=_STOPS_REMEMBERED)
        self._run_ahead: deque[tuple[int, float]] = deque(maxlen=_STOPS_REMEMBERED)
        self._is_dropping = False
        self._late_in_a_row = 0
        self.is_swamped = asyncio.Event()  # by a backlog that is all too late

    def start_afresh(self) -> None:
        """Call with a new subscription, which has no backlog."""
        self._prompt_at, self._late_in_a_row = now(), 0
        self.is_swamped.clear()

    def hear(self, message: aiomqtt.Message) -> None:
        self._note_lateness()
        if message.retain:
            log.warning("ignored the retained command %r", self._address(message))
        elif self._address(message).partition("/")[2] == "stop":
            self._hear_stop_in_turn(message)
        elif self._late_in_a_row <= _MOST_LATE and self._has_room_to_answer():
            self._submit(message, self._outbox.put_reply, self._objection())

    def hear_copy_of_stop(self, message: aiomqtt.Message) -> None:
        if not message.retain:
            asyncio.get_running_loop().call_later(_OVERTAKE_AFTER_S, self._overtake, message)

    async def keep_time(self, *connections: Connection) -> None:
        """A command bears no date, so its age is judged by round trips through the same queue."""
        while True:
            asked_at = now()
            alarm = asyncio.get_running_loop().call_later(_LATE_S, log.warning, _STALLED)
            try:
                for connection in connections:
                    await connection.round_trip()
            finally:
                alarm.cancel()
            if self._is_behind:
                self._wary_until = now() + _BACKLOG_S
            self._prompt_at = asked_at
            while self._run_ahead and self._run_ahead[0][1] < asked_at:
                self._run_ahead.popleft()  # the broker must have dropped it
            await asyncio.sleep(asked_at + _BEAT_S - now())

    def _note_lateness(self) -> None:
        self._late_in_a_row = self._late_in_a_row + 1 if self._is_behind else 0
        if self._late_in_a_row == _MOST_LATE + 1:
            log.warning("discarded a backlog of MQTT commands that were too late to run")
            self.is_swamped.set()

    def _has_room_to_answer(self) -> bool:
        is_full = self._outbox.is_full
        if is_full and not self._is_dropping:
            log.warning("MQTT commands come faster than they can be answered; only stops are run")
        self._is_dropping = is_full or (self._is_dropping and self._outbox.is_crowded)
        return not is_full

    def _hear_stop_in_turn(self, stop: aiomqtt.Message) -> None:
        mark = _mark_of(stop)
        if twin := next((each for each in self._run_ahead if each[0] == mark), None):
            self._run_ahead.remove(twin)
        else:
            self._run_in_turn.append(mark)
            self._run_stop(stop)

    def _overtake(self, stop: aiomqtt.Message) -> None:
        mark = _mark_of(stop)
        if mark in self._run_in_turn:
            self._run_in_turn.remove(mark)
        else:
            self._run_ahead.append((mark, now()))
            self._run_stop(stop)

    def _run_stop(self, stop: aiomqtt.Message) -> None:
        self._submit(stop, self._outbox.put_reply if self._has_room_to_answer() else lambda _: None)

    @property
    def _is_behind(self) -> bool:
        return now() - self._prompt_at > _LATE_S

    def _objection(self) -> Failure | None:
        if self._run_ahead:
            return Failure(Code.STOPPED, "a later stop overtook it, so it was not carried out")
        if self._is_behind or now() < self._wary_until:
            return Failure(Code.LATE, "it may have been held up on the way, so it was not run")
        if self._outbox.is_crowded:
            return Failure(Code.OVERLOADED, "too many replies are waiting for the broker")
        return None

    def _submit(
        self,
        message: aiomqtt.Message,
        send: Callable[[Json], None],
        objection: Failure | None = None,
    ) -> None:
        name, _, verb = self._address(message).partition("/")
        payload = read_payload(message.payload)
        if objection:  # as a fault, so that an id seen before still gets its first answer
            payload = replace(payload, fault=objection)
        self._commands.submit(name, verb, payload, send)

    def _address(self, message: aiomqtt.Message) -> str:
        return message.topic.value.removeprefix(self._root)[1:]


def _mark_of(message: aiomqtt.Message) -> int:
    return hash((message.topic.value, message.payload))
