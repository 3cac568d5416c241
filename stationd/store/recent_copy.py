"""Decides when the store is copied, so that there is always a recent copy to restore from."""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable
from functools import partial

from stationd.core import causes
from stationd.core.concurrency import finish, now
from stationd.core.wording import moment
from stationd.store.copying import SMALL_BYTES, copy_in_steps
from stationd.store.database import FAULTS, Database
from stationd.store.schema import is_damage

log = logging.getLogger(__name__)

_SETTLING_S = 2  # changes come in bursts
_RETRY_S = 60
# An SD card wears out, so copying is held to an average rate.
_BYTES_A_SECOND = 10_000
_BYTES_AT_ONCE = 50_000_000


class RecentCopy:
    def __init__(
        self, database: Database, on_its_thread: Callable[[Callable[[], None]], Awaitable[None]]
    ) -> None:
        self._database = database
        self._on_its_thread = on_its_thread
        self._revision: int | None = 0  # that the copy has, if that is known
        self._allowed_at = -math.inf
        self._has_failed = False
        self._stirred = asyncio.Event()

    def look_for_changes(self) -> None:
        if self._is_due:
            self._stirred.set()

    async def keep_recent(self) -> None:
        """Copy the store after it changes, and have it repaired if that shows damage."""
        if not self._database.file.is_new:
            self._revision = None  # the last daemon may have died before it made a copy
        while True:
            while not self._is_due:
                self._stirred.clear()
                await self._stirred.wait()
            await asyncio.sleep(max(_SETTLING_S, self._allowed_at - now()))
            set_aside = self._database.set_aside
            try:
                await self._make()
            except FAULTS as error:
                await self._on_its_thread(partial(self._deal_with, error, set_aside))
                await asyncio.sleep(_RETRY_S if self._has_failed else 0)

    async def catch_up(self) -> None:
        """Copy the last changes, unless that would hold up a shutdown."""
        try:
            if self._database.used_bytes <= SMALL_BYTES:
                await self._make()
        except FAULTS as error:
            log.warning("%s", self._not_copied(error))

    @property
    def _is_due(self) -> bool:
        return self._revision != self._database.revision and not self._database.write_error

    async def _make(self) -> None:
        if not self._is_due:
            return
        revision, size_bytes = self._database.revision, self._database.used_bytes
        earliest = now() - _BYTES_AT_ONCE / _BYTES_A_SECOND
        self._allowed_at = max(self._allowed_at, earliest) + size_bytes / _BYTES_A_SECOND
        steps = copy_in_steps(self._database.file, size_bytes)
        try:
            while await finish(asyncio.to_thread(next, steps, False)):
                pass
        finally:
            await finish(asyncio.to_thread(steps.close))
        self._revision, self._has_failed = revision, False
        await self._on_its_thread(self._database.note_copy)

    def _deal_with(self, error: Exception, set_aside: list[str]) -> None:
        if not is_damage(error):
            if not self._has_failed:
                self._database.events.append(("store_not_copied", self._not_copied(error)))
            self._has_failed = True
        elif self._database.set_aside == set_aside:  # or else a command met the damage first
            self._database.repair(error)

    def _not_copied(self, error: Exception) -> str:
        file, copied_at = self._database.file, self._database.copied_at
        last = f"the last copy was made at {moment(copied_at)}" if copied_at else "there is no copy"
        return f"{file.path} cannot be copied ({causes.of_file(error)}); {last}"
