"""Sends states, events and jobs to every WebSocket, and keeps a log for those that open later."""

import asyncio
import time
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from stationd.antennas.lobe import predicted_lobe
from stationd.antennas.steerable import Steerable
from stationd.core.clock import utc_now
from stationd.core.encoding import encode
from stationd.core.fair_queue import Client
from stationd.core.jobs import is_final
from stationd.core.rate_limit import RateLimit
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.interfaces.web.replay import Replay
from stationd.station.commands import Commands
from stationd.station.in_use import antenna_in_use
from stationd.station.station import Station

_MOST_QUEUED_BYTES = 4_000_000
_LOG_ENTRIES = 200
_LONGEST_NAME = 100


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
        self.log: deque[Json] = deque(maxlen=_LOG_ENTRIES)
        self._station = station
        self._commands = commands
        self._replay = Replay()
        self._recipients: dict[int, str] = {}  # of the jobs that are running
        self._offline: set[str] = set()
        # A flood of refusals would push out of the log whatever matters.
        self._refusals = RateLimit(burst=_LOG_ENTRIES // 4, per_second=0.2)
        for name, state in station.states.items():
            self._log_link_change(name, state)
        station.watch(self._on_state)
        station.listen(self._on_event)
        commands.listen(self._on_reply)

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
        self._log_link_change(name, state)
        for key, text in self._messages_for(name, state) if self.outboxes else ():
            for outbox in self.outboxes:
                outbox.replace(key, text)

    def _log_link_change(self, name: str, state: Json) -> None:
        if state.get("error") and name not in self._offline:
            self._offline.add(name)
            self._add_to_log(name=name, event="offline", message=state["error"])
        elif state.get("online") and name in self._offline:
            self._offline.remove(name)
            self._add_to_log(name=name, event="online", message="it answers again")

    def _on_event(self, event: Json) -> None:
        self._broadcast(message("event", **event))
        self._add_to_log(**event)

    def _on_reply(self, number: int, reply: Json) -> None:
        was_accepted = number in self._recipients
        if reply["status"] == "accepted" or was_accepted:
            if not was_accepted:
                self._recipients[number] = self._recipient_of(reply)
            recipient = self._recipients[number]
            sent_at = round(time.time(), 3)
            text = message("job", job=number, recipient=recipient, sent_at=sent_at, **reply)
            self._broadcast(text)
            self._replay.add(number, text)
            if is_final(reply):
                self._replay.finish(number, recipient, reply["verb"])
        if is_final(reply) and (was_accepted or self._refusals.spend()):
            self._recipients.pop(number, None)
            self._add_to_log(**_summary(reply))

    def _recipient_of(self, reply: Json) -> str:
        """The name that runs a job: for an antenna's verb sent to a radio, the antenna in use."""
        target = self._station.targets[reply["name"]]
        if isinstance(target, Radio):
            verb = self._commands.verbs_of(target)[reply["verb"]]
            if not isinstance(target, verb.target):
                return (antenna_in_use(self._station, target) or target).name
        return target.name

    def _add_to_log(self, **entry: object) -> None:
        self.log.append({"time": utc_now(), **entry})
        self._broadcast(message("log", entry=self.log[-1]))

    def _broadcast(self, text: str) -> None:
        for outbox in self.outboxes:
            outbox.append(text)


def message(kind: str, /, **body: object) -> str:
    return encode({"type": kind, **body}, separators=(",", ":"))


def _summary(reply: Json) -> Json:
    """Shorten a final reply for the log. Its name and verb are cut, since a client chose them."""
    words = {key: reply[key][:_LONGEST_NAME] for key in ("name", "verb")}
    figures = {
        key: value
        for key, value in reply.get("result", {}).items()
        if not isinstance(value, list | dict)
    }
    return words | {"error": reply.get("error"), "result": figures}
