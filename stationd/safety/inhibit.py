"""The output that keeps every transmitter off the air while it is on."""

import asyncio
import logging
import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from stationd.core.concurrency import now
from stationd.core.failure import Failure
from stationd.devices.gate import Permit
from stationd.devices.lines import Lines
from stationd.devices.relay_board import RelayBoard
from stationd.devices.switchgear import LATE_S, Switchgear

log = logging.getLogger(__name__)

_LATE_MOVE = "a relay may yet obey a command that it did not answer"


class Inhibit:
    """On for as long as there is any reason to be. A write that fails is made good later.

    Some reasons need no telling: a `guarded` channel of the same board that reads back as on,
    and a command that may still be on its way to any of the `switchgear`, even from the last run.
    """

    def __init__(
        self,
        board: RelayBoard | Lines,
        channel: int,
        guarded: Collection[int],
        switchgear: Collection[Switchgear[Any]],
        permit: Permit,
    ) -> None:
        self._guarded = guarded
        self._switchgear = switchgear
        self.board = board
        self.operations = 0
        self._channel = channel
        self._permit = permit
        self._reasons: set[str] = set()
        self._lock = asyncio.Lock()
        self._overdue = False
        self._attention = asyncio.Event()
        self._on_since = math.inf
        self._inherited_until: float | None = None
        board.changed.listen(self._note_reading)
        for each in switchgear:
            each.changed.listen(self._cover_late_moves)

    @property
    def is_on(self) -> bool | None:
        return self.board.is_on(self._channel)

    @property
    def comes_on_unasked(self) -> bool:
        """An inverted relay does when it loses power, and a line may when its port is opened."""
        return isinstance(self.board, Lines) or self._channel in self.board.config.inverted

    @property
    def is_unexplained(self) -> bool:
        """On, and not by stationd's doing since it started."""
        return bool(self.is_on and not (self.reasons or self._overdue or self._lock.locked()))

    @property
    def reasons(self) -> set[str]:
        is_guarding = any(self.board.is_on(channel) is not False for channel in self._guarded)
        is_inherited = now() < (self._inherited_until or -math.inf)
        untold = {
            "an analyser may be in line": is_guarding,
            _LATE_MOVE: is_inherited and any(each.is_unheard for each in self._switchgear),
        }
        return self._reasons | {reason for reason, applies in untold.items() if applies}

    async def hold(self, reason: str) -> None:
        """Return only once the output has settled and reads back as on."""
        self._reasons.add(reason)
        await self._drive()

    async def drop(self, reason: str) -> None:
        self._reasons.discard(reason)
        await self._drive()

    async def has_been_on_for(self, seconds: float) -> None:
        await asyncio.sleep(min(self._on_since, now()) + seconds - now())

    def follow(self, reason: str, applies: bool) -> None:
        """Like hold and drop, for a caller that cannot wait."""
        if applies != (reason in self._reasons):
            self._reasons ^= {reason}
            self._overdue = True
            self._attention.set()

    async def maintain(self) -> None:
        while True:
            await self._attention.wait()
            self._attention.clear()
            if self.board.online and (self._overdue or (self.reasons and not self.is_on)):
                with suppress(Failure):
                    await self._drive()
                    continue
                await asyncio.sleep(1)

    def _cover_late_moves(self) -> None:
        self.follow(_LATE_MOVE, any(each.may_yet_move for each in self._switchgear))

    def _note_reading(self) -> None:
        if self._inherited_until is None and self.is_on is not None:
            self._inherited_until = now() + LATE_S if self.is_on else -math.inf
        self._on_since = min(self._on_since, now()) if self.is_on else math.inf
        self._attention.set()

    async def _drive(self) -> None:
        async with self._lock:
            on = bool(self._reasons)
            try:
                self.board.require_online()
                await self.board.read()
                on = bool(self.reasons)
                if self.is_on != on:
                    await self.board.write(self._permit, self._channel, on)
                    self.operations += 1
                    await asyncio.sleep(self.board.settle_s)
                    await self.board.verify({self._channel: on})
            except Failure as failure:
                if not self._overdue:
                    log.error("cannot turn inhibit %s: %s", "on" if on else "off", failure)
                self._overdue = True
                raise Failure(failure.code, f"the inhibit output failed: {failure}") from failure
            self._overdue = on != bool(self.reasons)
