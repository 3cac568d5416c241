"""What waits for the broker. Each kind has a bound, so that none can crowd out a final reply."""

import asyncio
import json
import logging
import math
from collections import deque
from dataclasses import dataclass
from itertools import islice

import aiomqtt

from stationd.core.concurrency import all_or_none
from stationd.core.failure import Code, Failure
from stationd.core.jobs import failed
from stationd.core.target import Json

log = logging.getLogger(__name__)

_NEWEST_KEPT = 200  # of progress replies, and again of events
_CROWDED_REPLIES = 500
_CROWDED_BYTES = 8_000_000
_FULL_REPLIES = 5000
_FULL_BYTES = 16_000_000
_AT_ONCE = 10
_LARGE_BYTES = 4096
_TRIES_IF_LARGE = 3


@dataclass(eq=False)
class _Letter:
    topic: str
    text: str
    heading: Json | None = None  # of a reply that is owed: its id, name and verb
    tries: int = 0


class Outbox:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._states: dict[str, Json] = {}  # only the newest of each name is worth sending
        self._letters: dict[_Letter, None] = {}
        self._progress: deque[_Letter] = deque()
        self._events: deque[_Letter] = deque()
        self._owed = 0
        self._owed_bytes = 0
        self.news = asyncio.Event()

    @property
    def is_empty(self) -> bool:
        return not (self._states or self._letters)

    @property
    def is_crowded(self) -> bool:
        """There is room only for refusals."""
        return self._owed >= _CROWDED_REPLIES or self._owed_bytes >= _CROWDED_BYTES

    @property
    def is_full(self) -> bool:
        return self._owed >= _FULL_REPLIES or self._owed_bytes >= _FULL_BYTES

    def put_state(self, name: str, state: Json) -> None:
        self._states[name] = state
        self.news.set()

    def put_event(self, event: Json) -> None:
        self._put_among(self._events, _Letter("event", json.dumps(event)))

    def put_reply(self, reply: Json) -> None:
        letter = _Letter("reply", json.dumps(reply))
        if reply["status"] == "progress":
            self._put_among(self._progress, letter)
        else:
            letter.heading = {key: reply[key] for key in ("id", "name", "verb")}
            self._owed += 1
            self._owed_bytes += len(letter.text)
            self._put(letter)

    async def send_states(self, client: aiomqtt.Client) -> None:
        states, self._states = list(self._states.items()), {}
        for first in range(0, len(states), _AT_ONCE):
            await all_or_none(
                *(
                    self.publish(client, f"state/{name}", json.dumps(state), retain=True)
                    for name, state in states[first : first + _AT_ONCE]
                )
            )

    async def send_some(self, client: aiomqtt.Client) -> None:
        """A reply goes after the states that were queued before it."""
        letters = list(islice(self._letters, _AT_ONCE))
        await self.send_states(client)
        await all_or_none(*(self._send(client, letter) for letter in letters))

    async def publish(self, client: aiomqtt.Client, topic: str, text: str, retain: bool) -> None:
        """Only the keep-alive decides that the broker has gone: to resend may be to repeat."""
        await client.publish(f"{self._prefix}/{topic}", text, 1, retain, timeout=math.inf)

    async def _send(self, client: aiomqtt.Client, letter: _Letter) -> None:
        if letter.tries >= _TRIES_IF_LARGE and len(letter.text) > _LARGE_BYTES:
            # A broker hangs up on what is over its limit, and would do so for ever.
            problem = f"the broker will not take the reply, which is {len(letter.text)} bytes"
            log.warning(problem)
            self._remove(letter)
            if letter.heading and len(json.dumps(letter.heading)) < _LARGE_BYTES / 2:
                self.put_reply(letter.heading | failed(Failure(Code.TOO_LARGE, problem)))
            return
        letter.tries += 1
        await self.publish(client, letter.topic, letter.text, retain=False)
        self._remove(letter)

    def _put_among(self, newest: deque[_Letter], letter: _Letter) -> None:
        newest.append(letter)
        if len(newest) > _NEWEST_KEPT:
            self._remove(newest.popleft())
        self._put(letter)

    def _put(self, letter: _Letter) -> None:
        self._letters[letter] = None
        self.news.set()

    def _remove(self, letter: _Letter) -> None:
        self._letters.pop(letter, None)
        if letter.heading:
            self._owed -= 1
            self._owed_bytes -= len(letter.text)
