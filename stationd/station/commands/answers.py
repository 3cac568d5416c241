"""The replies given to recent ids, so that a repeated command is answered and not run again."""

import json
from collections.abc import Hashable

from stationd.core.target import Json

MOST_IDS = 1000
MOST_ANSWER_BYTES = 16_000_000


class Answers:
    def __init__(self) -> None:
        self._running: dict[Hashable, Json] = {}  # never forgotten
        self._ended: dict[Hashable, str] = {}  # as text, a pattern takes a tenth of the memory
        self._bytes = 0

    def to(self, key: Hashable) -> Json | None:
        text = self._ended.get(key)
        return json.loads(text) if text else self._running.get(key)

    def note(self, key: Hashable, reply: Json) -> None:
        if reply["status"] == "accepted":
            self._running[key] = reply
            return
        self._running.pop(key, None)
        self._ended[key] = text = json.dumps(reply)
        self._bytes += len(text)
        while len(self._ended) > MOST_IDS or self._bytes > MOST_ANSWER_BYTES:
            self._bytes -= len(self._ended.pop(next(iter(self._ended))))
