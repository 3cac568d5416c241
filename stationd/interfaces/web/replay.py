"""The replies that a new WebSocket is sent, so that a reload of the panel loses no result."""

from collections import deque
from collections.abc import Iterator

MOST_FINISHED_BYTES = 1_000_000

_REPLIES_A_JOB = 2000


class Replay:
    """Those of every running job, and of the last to finish of each name and verb."""

    def __init__(self) -> None:
        self._running: dict[int, tuple[str, deque[str]]] = {}  # the first reply, and the newest
        self._finished: dict[tuple[str, str], tuple[int, list[str]]] = {}  # oldest first
        self._finished_bytes = 0

    def __iter__(self) -> Iterator[str]:
        for _, texts in self._finished.values():
            yield from texts
        for first, rest in self._running.values():
            yield first
            yield from rest

    def add(self, number: int, text: str) -> None:
        if number in self._running:
            self._running[number][1].append(text)
        else:
            self._running[number] = text, deque(maxlen=_REPLIES_A_JOB)

    def finish(self, number: int, name: str, verb: str) -> None:
        first, rest = self._running.pop(number)
        key, texts = (name, verb), [first, *rest]
        if key in self._finished:
            if self._finished[key][0] > number:
                return  # it took longer to end than the job that superseded it
            self._forget(key)
        if (size := sum(map(len, texts))) <= MOST_FINISHED_BYTES:
            self._finished[key] = number, texts
            self._finished_bytes += size
        while self._finished_bytes > MOST_FINISHED_BYTES:
            self._forget(next(iter(self._finished)))

    def _forget(self, key: tuple[str, str]) -> None:
        self._finished_bytes -= sum(map(len, self._finished.pop(key)[1]))
