"""One set of relays: where it is left for transmitting, and where it goes just to listen."""

import asyncio
from collections.abc import AsyncIterator, Callable, Collection, Mapping, Sequence
from contextlib import asynccontextmanager, suppress

from stationd.config.fields import Relay
from stationd.core.concurrency import Signal, finish
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.devices.radio import Radio
from stationd.devices.relay_board import RelayBoard
from stationd.safety.interlock import Interlock

Closed = frozenset[Relay]

_PTT_POLL_S = 0.02
_RETRY_S = 1


class RelayGroup:
    """Where stationd owns the change-over, inhibit is on while the relays are away from home,
    and PTT is a request to bring them back. Elsewhere an operator can key them where they are.
    """

    def __init__(
        self,
        name: str,
        interlock: Interlock,
        boards: Mapping[str, RelayBoard],
        relays: Sequence[Relay],
        feeders: Sequence[Radio],
    ) -> None:
        self.changed = Signal()
        self.boards = {relay.board: boards[relay.board] for relay in relays}
        self.relays = relays
        self.operations = 0
        self.receiving: Closed | None = None  # where it rests between transmissions
        self._name = name
        self._interlock = interlock
        self._feeders = feeders
        self._reason = f"{name} is switched for receiving"
        self._home: Closed | None = None  # None while it is simply there
        self._is_visiting = False
        self._stirred = asyncio.Event()
        self._leaving = asyncio.Lock()  # so that no move to `receiving` outlives the wish for it
        for board in self.boards.values():
            board.changed.listen(self.changed)

    @property
    def closed(self) -> Closed | None:
        """As read back. None while a board is offline, or a relay's state is unknown."""
        states = {relay: self.boards[relay.board].is_on(relay.channel) for relay in self.relays}
        return None if None in states.values() else frozenset(filter(states.get, states))

    @property
    def home(self) -> Closed | None:
        return self.closed if self._home is None else self._home

    def require_online(self) -> None:
        for board in self.boards.values():
            board.require_online()

    async def move(self, job: Job, closed: Collection[Relay]) -> None:
        """Give it a new home. If it receives elsewhere, it goes there on the next transmission."""
        if self.receiving is not None:
            self._home = frozenset(closed)
            return self.changed()
        was_owed = await self._interlock.debts.forget(self._name)
        try:
            await self._go_home(job, frozenset(closed))
        except BaseException:
            if was_owed:
                self._interlock.debts.owe(self._name, self._return)
            raise

    @asynccontextmanager
    async def visiting(self) -> AsyncIterator[None]:
        """Inside it, `visit`. Afterwards the relays go back, as soon as that can be done."""
        await self._interlock.debts.forget(self._name)
        async with self._leaving:
            self._is_visiting = True
        try:
            yield
        finally:
            self._is_visiting = False
            await finish(self._interlock.debts.settle(self._name, self._return))

    async def visit(self, job: Job | None, closed: Collection[Relay]) -> None:
        self.require_online()
        if self.home is None:
            raise Failure(
                Code.READBACK,
                f"{self._name} has no read-back, so it could not be put back; switch it once first",
            )
        self._home = self.home
        self._stirred.set()
        is_ours = self._interlock.owns_change_over
        await self._switch(job, frozenset(closed), self._reason if is_ours else None)

    async def receive_on(self, job: Job, closed: Collection[Relay]) -> None:
        assert self._interlock.owns_change_over, "the station file was checked"
        async with self.visiting():
            await self.visit(job, closed)
            self.receiving = frozenset(closed)
        self.changed()

    async def receive_at_home(self) -> None:
        async with self._leaving:
            was_receiving, self.receiving = self.receiving is not None, None
        if was_receiving:
            self.changed()
        if was_receiving and not self._is_visiting:  # a visit ends at home by itself
            await finish(self._interlock.debts.settle(self._name, self._return))

    async def attend(self, complain: Callable[[str], None]) -> None:
        """Change over for each transmission."""
        trouble = None
        while True:
            await self._stirred.wait()
            try:
                await self._change_over()
                trouble = None
            except Failure as failure:
                if failure.code != Code.INTERLOCK:
                    if trouble is None:
                        complain(trouble := f"it cannot change over, and keeps trying: {failure}")
                    await asyncio.sleep(_RETRY_S)
            await asyncio.sleep(_PTT_POLL_S)
            if self._home is None:
                self._stirred.clear()

    async def _change_over(self) -> None:
        interlock = self._interlock
        if not (interlock.is_held(self._reason) or self.receiving is not None):
            return
        if not await interlock.all_are_receiving():
            if self._home is not None:
                await self._switch_inhibited(self._home)
            return
        await self._go_receiving()

    async def _go_receiving(self) -> None:
        async with self._leaving:
            is_in_place = self.closed == self.receiving and self._interlock.is_held(self._reason)
            if self.receiving is not None and not (is_in_place or self._is_visiting):
                await self.visit(None, self.receiving)

    async def _return(self) -> None:
        if self.receiving is not None:
            with suppress(Failure):  # `attend` sees to it
                await self._go_receiving()
        elif self._home is not None:
            await self._go_home(None, self._home)

    async def _go_home(self, job: Job | None, home: Closed) -> None:
        async def arrive_if_inhibited() -> bool:
            if has_arrived := await self._switch_inhibited(home):
                self._home = None
            return has_arrived

        if not await finish(arrive_if_inhibited()):
            await self._switch(job, home)
            self._home = None
        self.changed()

    async def _switch(self, job: Job | None, closed: Closed, hold: str | None = None) -> None:
        before = self.closed
        await self._interlock.switch(job, self._feeders, self._wanted(closed), hold=hold)
        self._count(before)

    async def _switch_inhibited(self, closed: Closed) -> bool:
        before = self.closed
        was_held = await self._interlock.change_over(self._reason, self._wanted(closed))
        self._count(before)
        return was_held

    def _wanted(self, closed: Closed) -> dict[Relay, bool]:
        return {relay: relay in closed for relay in self.relays}

    def _count(self, before: Closed | None) -> None:
        self.operations += len((before or frozenset()) ^ (self.closed or frozenset()))
