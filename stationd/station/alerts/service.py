"""Paces each service's messages, tries again after a failure, and says when one is failing."""

import asyncio
import logging
import math
from collections.abc import Callable, Coroutine, Iterator, Mapping
from contextlib import suppress
from typing import Any

from stationd.config.alerts import CRASHED, AlertConfig
from stationd.core.clock import utc_now
from stationd.core.concurrency import Signal, all_or_none, now
from stationd.core.failure import Code, Failure
from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.core.rate_limit import RateLimit
from stationd.core.target import Json, Target
from stationd.station.alerts import delivery
from stationd.station.alerts.outbox import Outbox
from stationd.station.alerts.wording import MOST_LINES, message_of, trial_message
from stationd.station.notices.standing import Notices
from stationd.store.history import Entry
from stationd.store.preferences import Preferences

log = logging.getLogger(__name__)

# Each is a burst, and then the seconds between messages. Critical news has its own allowance.
_USUAL_RATE = 4, 900
_CRITICAL_RATE = 3, 60
_WHILE_LIMITED_S = 15
_FIRST_RETRY_S = 15
_LONGEST_RETRY_S = 3600


class Service:
    def __init__(
        self, name: str, config: AlertConfig, preferences: Preferences, sender: Callable[[], str]
    ) -> None:
        self.name = name
        self.trouble: str | None = None
        self.changed = Signal()
        self._config = config
        self._preferences = preferences
        self._key = f"alerts {name}"
        self._sender = sender
        self._outbox = Outbox(config.wait_s)
        self._early: list[tuple[Json, bool]] | None = []  # heard before the store was read
        self._failing_since: float | None = None
        self._retry_at = -math.inf
        self._tried: set[tuple[str, str]] = set()  # the critical news that has failed to go
        self._is_testing = False
        self._stirred = asyncio.Event()
        self._may_have_changed = asyncio.Event()

    def hear(self, notice: Json, stands: bool) -> None:
        if self._early is not None:
            self._early.append((notice, stands))
            return
        code, name = notice["code"], notice["name"]
        is_chosen = self._config.chooses(code, name, Severity(notice["severity"]))
        is_about_itself = code == Condition.ALERTS_FAILING and self.trouble
        if (stands and is_chosen and not is_about_itself) or self._outbox.is_open(code, name):
            self._outbox.note(notice, stands, now())
            self._stirred.set()
            self._may_have_changed.set()

    async def run(self) -> None:
        if (early := self._early) is not None:
            self._early = None
            self._outbox.restore(self._preferences.get("station", self._key), now())
            for each in early:
                self.hear(*each)
        try:
            await all_or_none(self._keep_stored(), self._keep_sending())
        finally:
            await self._store()

    async def test(self) -> None:
        if self._is_testing:
            raise Failure(Code.BUSY, f"a test is already on its way to {self.name}")
        self._is_testing = True
        try:
            trouble = await delivery.deliver(self._config.url, trial_message(self._sender()))
        finally:
            self._is_testing = False
        self._note_trouble(trouble)
        if trouble:
            raise Failure(Code.OFFLINE, f"the test did not reach {self.name}: {trouble}")
        self._failing_since, self._retry_at = None, -math.inf
        self._stirred.set()

    async def _keep_stored(self) -> None:
        """This runs beside the sending, so that neither a slow disk nor a slow service waits."""
        while True:
            await self._may_have_changed.wait()
            self._may_have_changed.clear()
            await self._store()

    async def _store(self) -> None:
        await self._preferences.set("station", self._key, self._outbox.saved() or None)

    async def _keep_sending(self) -> None:
        usual, critical = (RateLimit(n, 1 / s) for n, s in (_USUAL_RATE, _CRITICAL_RATE))
        if self._outbox.due_at == math.inf:  # or else the first message will show a bad URL
            self._note_trouble(await delivery.deliver(self._config.url, None))
        while True:
            self._stirred.clear()
            is_critical = bool(self._outbox.owes_critical - self._tried)
            wait_s = max(self._outbox.due_at, -math.inf if is_critical else self._retry_at) - now()
            if wait_s <= 0:
                is_retry = self._failing_since is not None and now() >= self._retry_at
                if is_retry or usual.spend() or (is_critical and critical.spend()):
                    await self._send()
                    continue
                wait_s = _WHILE_LIMITED_S
            with suppress(TimeoutError):
                async with asyncio.timeout(None if wait_s == math.inf else wait_s + 0.001):
                    await self._stirred.wait()

    async def _send(self) -> None:
        lines, tried = self._outbox.lines(now())[:MOST_LINES], self._outbox.owes_critical
        self._may_have_changed.set()
        message = message_of(lines, self._sender())
        if trouble := await delivery.deliver(self._config.url, message):
            if self._failing_since is None:
                self._failing_since = now()
            else:  # once may be a hiccup
                self._note_trouble(trouble)
            wait_s = max(_FIRST_RETRY_S, (now() - self._failing_since) / 2)
            self._retry_at, self._tried = now() + min(wait_s, _LONGEST_RETRY_S), tried
            return
        log.info("told %s: %s", self.name, message.title)
        self._failing_since, self._retry_at, self._tried = None, -math.inf, set()
        self._outbox.mark_told(lines)
        self._may_have_changed.set()
        self._note_trouble(None)

    def _note_trouble(self, trouble: str | None) -> None:
        if trouble != self.trouble:
            self.trouble = trouble
            self.changed()


class Alerts:
    def __init__(
        self,
        sections: Mapping[str, AlertConfig],
        notices: Notices,
        preferences: Preferences,
        targets: Mapping[str, Target],
    ) -> None:
        def sender() -> str:
            return "Simulated station" if "sim" in targets else "stationd"

        self.services = {n: Service(n, each, preferences, sender) for n, each in sections.items()}
        notices.add_source(self._notices)
        for service in self.services.values():
            notices.watch(service.hear)
            service.changed.listen(notices.refresh)

    @property
    def tasks(self) -> list[Callable[[], Coroutine[Any, Any, None]]]:
        return [service.run for service in self.services.values()]

    def look_for_crash(self, entry: Entry) -> None:
        if entry.event == "started" and (message := entry.details.get("after_crash")):
            self.tell_of_crash(message)

    def tell_of_crash(self, message: str) -> None:
        """It goes as a notice that clears at once, so a crash loop is one that flaps."""
        crash = {"code": CRASHED, "name": "station", "severity": Severity.WARNING}
        crash |= {"message": message, "remedy": "", "since": utc_now()}
        for service in self.services.values():
            service.hear(crash, True)
            service.hear(crash, False)

    def _notices(self) -> Iterator[Notice]:
        if failing := [each for each in self.services.values() if each.trouble]:
            yield Notice(
                Condition.ALERTS_FAILING,
                "station",
                Severity.WARNING,
                "; ".join(f"alerts are not reaching {e.name}: {e.trouble}" for e in failing),
                "Check the internet connection, and the URL in the station file. What could not be"
                " sent is tried again.",
                actions=[
                    Action(f"Test {each.name}", "station", "test_alert", {"service": each.name})
                    for each in failing
                ],
            )
