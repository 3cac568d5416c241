"""Moves that put something back, and that are tried again until they succeed."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from stationd.core.concurrency import cancel
from stationd.core.failure import Failure

log = logging.getLogger(__name__)

_FIRST_RETRY_S = 0.25
_LONGEST_RETRY_S = 2

Repayment = Callable[[], Awaitable[None]]


class PendingRestores:
    """By the name of what is to be put back."""

    def __init__(self) -> None:
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._is_closed = False

    async def settle(self, name: str, repay: Repayment) -> Failure | None:
        """Now if it can be done. If not, return why, and keep trying."""
        try:
            await repay()
        except Failure as failure:
            log.warning("%s will be put back when it can be: %s", name, failure)
            self.owe(name, repay)
            return failure
        return None

    def owe(self, name: str, repay: Repayment) -> None:
        if not (self._is_closed or self._owes(name)):
            self._tasks[name] = asyncio.create_task(_keep_trying(repay))

    async def forget(self, name: str) -> bool:
        """Someone has a new use for it. Returns whether anything was owed."""
        was_owed = self._owes(name)
        if was_owed:
            await cancel(self._tasks[name])
        return was_owed

    async def close(self) -> None:
        self._is_closed = True
        await cancel(*self._tasks.values())

    def _owes(self, name: str) -> bool:
        return name in self._tasks and not self._tasks[name].done()


async def _keep_trying(repay: Repayment) -> None:
    retry_s = _FIRST_RETRY_S
    while True:
        try:
            return await repay()
        except Failure:
            await asyncio.sleep(retry_s)
            retry_s = min(2 * retry_s, _LONGEST_RETRY_S)
