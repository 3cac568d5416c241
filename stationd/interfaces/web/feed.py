"""Sends states, events and jobs to every WebSocket, and says when the history has changed."""

import asyncio
import time
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from stationd.antennas.lobe import predicted_lobe
from stationd.antennas.steerable import Steerable
from stationd.core.encoding import encode
from stationd.core.fair_queue import Client
from stationd.core.jobs import is_final
from stationd.core.target import Json
from stationd.interfaces.web.replay import Replay
from stationd.station.commands import Commands, Received
from stationd.station.station import Station

_MOST_QUEUED_BYTES = 4_000_000
_MOST_ITEMS = 100
_HISTORY_CHANGED = '{"type":"history"}'


class Outbox:
    """One client's unsent messages. However slowly it reads, they take bounded memory."""

    def __init__(self) -> None:
        self.client = Client()
        self.has_overflowed = False
        self._newest: dict[Hashable, str] = {}
        self._queue: deque[str] = deque()
        self._queued_bytes = 0
        self._has_messages = asyncio.Event()

    def replace(self, key: Hashable, text: str) -> None:
        """Queue a message in place of any unsent one with the same key."""
        self._newest[key] = text
        self._has_messages.set()

    def append(self, text: str) -> None:
        self.has_overflowed |= self._queued_bytes > _MOST_QUEUED_BYTES
        if not self.has_overflowed:
            self._queue.append(text)
            self._queued_bytes += len(text)
            self.client.note_unsent(self._queued_bytes)
        self._has_messages.set()

    async def wait(self) -> None:
        await self._has_messages.wait()

    def take(self) -> list[str]:
        """Take every message. States come first, so that a reply can rely on them."""
        self._has_messages.clear()
        texts = [*self._newest.values(), *self._queue]
        self._newest, self._queue, self._queued_bytes = {}, deque(), 0
        self.client.note_unsent(0)
        return texts


class Feed:
    def __init__(self, station: Station, commands: Commands) -> None:
        self.outboxes: set[Outbox] = set()
        self._station = station
        self._replay = Replay()
        self._running: set[int] = set()
        station.watch(self._on_state)
        station.listen(self._on_event)
        station.history.changed.listen(self._on_history)
        commands.observe(self._on_reply)

    @contextmanager
    def subscribed(self) -> Iterator[Outbox]:
        """Give a new client an outbox that holds every state, and the replies of recent jobs."""
        outbox = Outbox()
        for name, state in self._station.states.items():
            for key, text in self._messages_for(name, state):
                outbox.replace(key, text)
        for text in self._replay:
            outbox.append(text)
        self.outboxes.add(outbox)
        try:
            yield outbox
        finally:
            self.outboxes.discard(outbox)
            outbox.client.leave()

    def _messages_for(self, name: str, state: Json) -> Iterator[tuple[Hashable, str]]:
        yield name, message("state", name=name, state=state)
        if isinstance(antenna := self._station.targets[name], Steerable):
            yield (name, "lobe"), message("lobe", name=name, levels_db=predicted_lobe(antenna))

    def _on_state(self, name: str, state: Json) -> None:
        for key, text in self._messages_for(name, state) if self.outboxes else ():
            for outbox in self.outboxes:
                outbox.replace(key, text)

    def _on_event(self, event: Json) -> None:
        self._broadcast(message("event", **event))

    def _on_history(self) -> None:
        for outbox in self.outboxes:
            outbox.replace(("history",), _HISTORY_CHANGED)

    def _on_reply(self, command: Received, reply: Json) -> None:
        number, recipient = command.number, command.recipient
        if reply["status"] == "accepted":
            self._running.add(number)
            reply = reply | {"arguments": _shown(command.arguments)}
        if number in self._running:
            sent_at = round(time.time(), 3)
            text = message("job", job=number, recipient=recipient, sent_at=sent_at, **reply)
            self._broadcast(text)
            self._replay.add(number, text)
            if is_final(reply):
                self._running.remove(number)
                self._replay.finish(number, recipient, command.verb)

    def _broadcast(self, text: str) -> None:
        for outbox in self.outboxes:
            outbox.append(text)


def message(kind: str, /, **body: object) -> str:
    return encode({"type": kind, **body}, separators=(",", ":"))


def _shown(arguments: Json) -> Json:
    """Leave out an import's thousands of points."""
    return {
        key: value
        for key, value in arguments.items()
        if not isinstance(value, list | dict) or len(value) <= _MOST_ITEMS
    }
