"""Keeps the one list of standing notices.

Nothing raises or clears a notice. Each source says what is true whenever it is asked, so a notice
cannot outlive its cause.
"""

import asyncio
import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from stationd.core.clock import utc_now
from stationd.core.concurrency import Signal, now
from stationd.core.notice import Blocks, Condition, Notice, Severity
from stationd.core.target import Json, Target

log = logging.getLogger(__name__)

Source = Callable[[], Iterable[Notice]]
_Key = tuple[Condition, str]  # a code and a name

_RANKS = {severity.value: rank for rank, severity in enumerate(Severity)}


class _Onset(NamedTuple):
    since: str
    at: float


class Notices:
    def __init__(self) -> None:
        self.current: list[Json] = []  # the worst first, and then the oldest
        self.wants_review = Signal()
        # Adds to a notice's blocks the same commands, as they may be sent by way of another name.
        self.widen: Callable[[Blocks], Blocks] = lambda blocks: blocks
        self._sources: list[Source] = []
        self._said: dict[Source, list[Notice]] = {}  # by those that have anything to say
        self._onsets: dict[_Key, _Onset] = {}
        self._watchers: list[Callable[[Json, bool], None]] = []
        self._is_due = False
        self._timer: asyncio.TimerHandle | None = None

    def add_source(self, source: Source) -> None:
        """Ask it whenever any state changes, and after `refresh`."""
        self._sources.append(source)
        self.refresh()

    def watch(self, watcher: Callable[[Json, bool], None]) -> None:
        """Be told each notice, with True as it is listed or grows worse, and False as it clears."""
        self._watchers.append(watcher)

    def refresh(self) -> None:
        """Some source's answer may have changed, although no state has."""
        self._is_due = True
        self.wants_review()

    def review(self, targets: Iterable[Target], *, has_news: bool) -> bool:
        """Ask these targets afresh, and with news every source. True if the list has changed."""
        sources: list[Source] = [target.own_notices for target in targets]
        sources += self._sources if has_news or self._is_due else ()
        differences = [self._ask(source) for source in sources]
        if not (any(differences) or self._is_due):
            return False
        self._is_due = False
        before, self.current = self.current, self._listed()
        self._tell(before)
        return self.current != before

    def _ask(self, source: Source) -> bool:
        before = self._said.get(source, [])
        try:
            notices = list(source())
        except Exception:  # states must still be published
            log.exception("a fault in stationd itself; some notices may be out of date")
            return False
        if notices:
            self._said[source] = notices
        else:
            self._said.pop(source, None)
        return notices != before

    def _listed(self) -> list[Json]:
        true = {(each.code, each.name): each for said in self._said.values() for each in said}
        onset = _Onset(utc_now(), now())
        kept = {key: began for key, began in self._onsets.items() if key in true}
        self._onsets = kept | {key: onset for key in true if key not in kept}
        shown, listed, waits = {*map(_key, self.current)}, [], []
        for key, began in self._onsets.items():
            wait_s = began.at + true[key].after_s - onset.at
            if wait_s > 0 and key not in shown:
                waits.append(wait_s)
            else:
                notice = replace(true[key], blocks=self.widen(true[key].blocks))
                listed.append(notice.as_json(began.since))
        if self._timer:
            self._timer.cancel()
        if waits:
            self._timer = asyncio.get_running_loop().call_later(min(waits) + 0.001, self.refresh)
        return sorted(listed, key=_rank)

    def _tell(self, before: list[Json]) -> None:
        ranks, keys = {_key(each): _rank(each) for each in before}, {*map(_key, self.current)}
        news = [(each, False) for each in before if _key(each) not in keys]
        news += [(e, True) for e in self.current if _rank(e) < ranks.get(_key(e), len(_RANKS))]
        for notice, stands in news:
            for watcher in self._watchers:
                watcher(notice, stands)


def _key(notice: Json) -> _Key:
    return notice["code"], notice["name"]


def _rank(notice: Json) -> int:
    return _RANKS[notice["severity"]]
