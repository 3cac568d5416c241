"""What every open panel is told, and what one that opens later has missed."""

import asyncio
import json
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from stationd.antennas.lobe import predicted_lobe
from stationd.antennas.steerable import Steerable
from stationd.core.clock import utc_now
from stationd.core.jobs import is_final
from stationd.core.rate_limit import RateLimit
from stationd.core.target import Json
from stationd.station.commands import Commands
from stationd.station.station import Station

_MOST_QUEUED_BYTES = 4_000_000
_LOG_ENTRIES = 200
_REPLIES_A_JOB = 2000
_LONGEST_NAME = 100


class Outbox:
    """One client's unsent messages. However slowly it reads, they take bounded memory."""

    def __init__(self) -> None:
        self.has_overflowed = False
        self._newest: dict[Hashable, str] = {}
        self._queue: deque[str] = deque()
        self._queued_bytes = 0
        self._news = asyncio.Event()

    def replace(self, key: Hashable, text: str) -> None:
        """Of messages with one key, only the newest is worth sending."""
        self._newest[key] = text
        self._news.set()

    def append(self, text: str) -> None:
        self.has_overflowed |= self._queued_bytes > _MOST_QUEUED_BYTES
        if not self.has_overflowed:
            self._queue.append(text)
            self._queued_bytes += len(text)
        self._news.set()

    async def take(self) -> list[str]:
        """States come first, so that a reply can rely on them."""
        await self._news.wait()
        self._news.clear()
        texts = [*self._newest.values(), *self._queue]
        self._newest, self._queue, self._queued_bytes = {}, deque(), 0
        return texts


class Feed:
    def __init__(self, station: Station, commands: Commands) -> None:
        self.outboxes: set[Outbox] = set()
        self.log: deque[Json] = deque(maxlen=_LOG_ENTRIES)
        self._station = station
        self._running: dict[int, deque[str]] = {}  # each job's replies so far
        self._offline: set[str] = set()
        # A flood of refusals would push out of the log whatever matters.
        self._refusals = RateLimit(burst=_LOG_ENTRIES // 4, per_second=0.2)
        for name, state in station.states.items():
            self._note_link(name, state)
        station.watch(self._note_state)
        station.listen(self._note_event)
        commands.listen(self._note_reply)

    @contextmanager
    def subscribed(self) -> Iterator[Outbox]:
        outbox = Outbox()
        for name, state in self._station.states.items():
            for key, text in self._news_of(name, state):
                outbox.replace(key, text)
        for replies in self._running.values():
            for text in replies:
                outbox.append(text)
        self.outboxes.add(outbox)
        try:
            yield outbox
        finally:
            self.outboxes.discard(outbox)

    def _news_of(self, name: str, state: Json) -> Iterator[tuple[Hashable, str]]:
        yield name, message("state", name=name, state=state)
        if isinstance(antenna := self._station.targets[name], Steerable):
            yield (name, "lobe"), message("lobe", name=name, levels_db=predicted_lobe(antenna))

    def _note_state(self, name: str, state: Json) -> None:
        self._note_link(name, state)
        for key, text in self._news_of(name, state) if self.outboxes else ():
            for outbox in self.outboxes:
                outbox.replace(key, text)

    def _note_link(self, name: str, state: Json) -> None:
        if state.get("error") and name not in self._offline:
            self._offline.add(name)
            self._write_down(name=name, event="offline", message=state["error"])
        elif state.get("online") and name in self._offline:
            self._offline.remove(name)
            self._write_down(name=name, event="online", message="it answers again")

    def _note_event(self, event: Json) -> None:
        self._tell(message("event", **event))
        self._write_down(**event)

    def _note_reply(self, number: int, reply: Json) -> None:
        was_accepted = number in self._running
        if reply["status"] == "accepted" or was_accepted:
            self._tell(text := message("job", job=number, **reply))
            self._running.setdefault(number, deque(maxlen=_REPLIES_A_JOB)).append(text)
        if is_final(reply) and (was_accepted or self._refusals.spend()):
            self._running.pop(number, None)
            self._write_down(**_outline(reply))

    def _write_down(self, **entry: object) -> None:
        self.log.append({"time": utc_now(), **entry})
        self._tell(message("log", entry=self.log[-1]))

    def _tell(self, text: str) -> None:
        for outbox in self.outboxes:
            outbox.append(text)


def message(kind: str, /, **body: object) -> str:
    return json.dumps({"type": kind, **body}, separators=(",", ":"))


def _outline(reply: Json) -> Json:
    """A final reply without its bulk. Even the name may be anything that was sent."""
    words = {key: reply[key][:_LONGEST_NAME] for key in ("name", "verb")}
    figures = {
        key: value
        for key, value in reply.get("result", {}).items()
        if not isinstance(value, list | dict)
    }
    return words | {"error": reply.get("error"), "result": figures}
