"""The queue for a wire, on which only one exchange can be under way."""

import asyncio
from collections import deque
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")


class Turns:
    def __init__(self) -> None:
        self._busy = False
        self._urgent: deque[asyncio.Future[None]] = deque()
        self._routine: deque[asyncio.Future[None]] = deque()
        self._under_way: asyncio.Task[None] | None = None  # the loop holds a task only weakly

    async def take(self, exchange: Callable[[], Coroutine[Any, Any, T]], urgent: bool) -> T:
        """Run an exchange in its turn.

        If the caller is cancelled in the queue, nothing is sent. If later, the exchange still
        finishes.
        """
        await self._wait_for_turn(urgent)
        loop = asyncio.get_running_loop()
        # Not asyncio.shield, which would add a round of the event loop to every exchange.
        outcome: asyncio.Future[T] = loop.create_future()
        self._under_way = loop.create_task(self._run_exchange(exchange, outcome))
        return await outcome

    async def _wait_for_turn(self, urgent: bool) -> None:
        if not self._busy:
            self._busy = True
            return
        turn = asyncio.get_running_loop().create_future()
        (self._urgent if urgent else self._routine).append(turn)
        try:
            await turn
        except asyncio.CancelledError:
            if not turn.cancelled():
                self._pass_turn()
            raise

    async def _run_exchange(
        self, exchange: Callable[[], Coroutine[Any, Any, T]], outcome: asyncio.Future[T]
    ) -> None:
        try:
            try:
                result = await exchange()
            finally:
                self._pass_turn()
            if not outcome.done():  # its caller may be gone
                outcome.set_result(result)
        except Exception as error:
            if not outcome.done():
                outcome.set_exception(error)
        finally:
            outcome.cancel()  # if the exchange itself was

    def _pass_turn(self) -> None:
        while queue := self._urgent or self._routine:
            turn = queue.popleft()
            if not turn.done():
                turn.set_result(None)
                return
        self._busy = False
