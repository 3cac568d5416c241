"""One set of relays: where it is left for transmitting, and where it goes just to listen."""

import asyncio
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager, suppress

from stationd.config.fields import Relay
from stationd.core.concurrency import Signal, finish
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.retry import Backoff
from stationd.path.graph import Closed
from stationd.safety.interlock import Interlock
from stationd.safety.path_state import Setting
from stationd.safety.permission import Reason, Why
from stationd.safety.ptt import NotClear
from stationd.store.owed import Note

_PTT_POLL_S = 0.02


class RelayGroup:
    """Its *home* is the position for transmitting. It *visits* others, and is always put back.

    Where stationd owns the change-over, the radios that reach it are inhibited while it is away,
    and their PTT is a request to bring it home. Elsewhere an operator can key it where it is.
    """

    def __init__(
        self,
        name: str,
        interlock: Interlock,
        relays: Collection[Relay],
        in_use: Callable[[], Collection[Relay]] | None = None,
    ) -> None:
        """`in_use` gives the relays that make up its home, if some may be another radio's."""
        self.name = name
        self.changed = Signal()
        self.relays = relays
        self.boards = interlock.path.boards_of(relays)
        self.nodes = interlock.path.graph.nodes_with(relays)
        self.operations = 0
        self.receiving: Closed | None = None  # where it rests between transmissions
        self.away_from: Setting | None = None  # its home, while it is not simply there
        self.change_over_trouble: str | None = None  # for as long as that fails
        self._interlock = interlock
        self._in_use = in_use or (lambda: relays)
        self._guarded: set[str] = set()  # the nodes that RF is being kept from
        self._is_visiting = False
        self._stirred = asyncio.Event()
        self._leaving = asyncio.Lock()  # so that no move to `receiving` outlives the wish for it
        self._shown: object = None
        for board in self.boards:
            board.changed.listen(self._tell)

    @property
    def closed(self) -> Closed | None:
        """As read back. None while a board is offline, or a relay's state is unknown."""
        return self._interlock.path.closed(self.relays)

    @property
    def home(self) -> Closed | None:
        return self.closed if self.away_from is None else _closed_in(self.away_from)

    def setting(self, closed: Collection[Relay]) -> Setting:
        return {relay: relay in closed for relay in self.relays}

    async def move(self, job: Job, setting: Setting) -> None:
        """Give it a new home. If it receives elsewhere, it goes there on the next transmission."""
        if self.receiving is not None:
            self.away_from = setting
            self._tell()
            return await self._note_home()
        was_pending = await self._interlock.restores.forget(self.name)
        try:
            await self._go_home(job, setting)
        except BaseException:
            if was_pending:
                self._interlock.restores.retry(self.name, self._return)
            raise

    @asynccontextmanager
    async def visiting(self) -> AsyncIterator[None]:
        """Allow `visit`. Afterwards the relays go back, as soon as that can be done."""
        await self._interlock.restores.forget(self.name)
        async with self._leaving:
            self._is_visiting = True
        try:
            yield
        finally:
            self._is_visiting = False
            await finish(self._interlock.restores.attempt(self.name, self._return))

    async def visit(self, job: Job | None, setting: Setting) -> None:
        path = self._interlock.path
        for board in path.boards_of(setting):
            board.require_online()
        if self.away_from is None:
            if (closed := path.closed(relays := self._in_use())) is None:
                problem = f"{self.name} has no read-back, so it could not be put back"
                raise Failure(Code.READBACK, f"{problem}; switch it once first")
            self.away_from = {relay: relay in closed for relay in relays}
        await self._note_home()
        self._stirred.set()
        is_in_place = self._guarded and path.closed(setting) == _closed_in(setting)
        if not is_in_place:
            guard = self._guard if self._interlock.owns_change_over else None
            await self._switch(job, setting, to_listen=guard)

    def is_meant_by(self, note: Note) -> bool:
        return {*note.details["home"]} <= {*map(str, self.relays)}

    def recall(self, note: Note) -> None:
        """Go back to the home that an earlier run left it away from."""
        home = note.details["home"]
        self.away_from = {relay: home[str(relay)] for relay in self.relays if str(relay) in home}
        self._interlock.restores.retry(self.name, self._return)

    async def receive_on(self, job: Job, closed: Collection[Relay]) -> None:
        assert self._interlock.owns_change_over, "the station file was checked"
        async with self.visiting():
            await self.visit(job, self.setting(closed))
            self.receiving = frozenset(closed)
        self._tell()

    async def receive_at_home(self) -> None:
        async with self._leaving:
            was_receiving, self.receiving = self.receiving is not None, None
        self._tell()
        if was_receiving and not self._is_visiting:  # a visit ends at home by itself
            await finish(self._interlock.restores.attempt(self.name, self._return))

    async def change_over(self, complain: Callable[[str], None]) -> None:
        """Bring it home for each transmission, and take it away again afterwards."""
        backoff = Backoff(longest_s=1)
        while True:
            await self._stirred.wait()
            try:
                await self._change_over()
                if self.change_over_trouble:
                    self.change_over_trouble = None
                    self.changed()
            except Failure as failure:
                if failure.code != Code.INTERLOCK:
                    if not self.change_over_trouble:
                        self.change_over_trouble = failure.message
                        complain(f"it cannot change over, and keeps trying: {failure}")
                    await backoff.wait()
            await asyncio.sleep(_PTT_POLL_S)
            if self.away_from is None and not self.change_over_trouble:
                self._stirred.clear()

    async def _change_over(self) -> None:
        if not (self._guarded or self.receiving is not None):
            return
        interlock = self._interlock
        reaching = interlock.radios_reaching(self._nodes(), interlock.path.believed)
        radios = {r: None for each in interlock.inhibits.covering(reaching) for r in each.radios}
        try:
            await interlock.ptt.require_clear([*radios], may_interrupt=True)
        except NotClear:
            if self._guarded and self.away_from is not None:
                await self._switch(None, self.away_from, then=self._unguard)
        else:
            await self._go_receiving()

    async def _go_receiving(self) -> None:
        async with self._leaving:
            if self.receiving is not None and not self._is_visiting:
                await self.visit(None, self.setting(self.receiving))

    async def _return(self) -> None:
        if self.receiving is not None:
            with suppress(Failure):  # `change_over` sees to it
                await self._go_receiving()
        elif self.away_from is not None:
            await self._go_home(None, self.away_from)

    async def _go_home(self, job: Job | None, home: Setting) -> None:
        def arrive() -> None:
            self.away_from = None
            self._unguard()
            self._tell()

        try:
            await self._switch(job, home, then=arrive)
            await self._interlock.inhibits.catch_up()
        finally:
            await self._note_home()

    async def _note_home(self) -> None:
        owed = self._interlock.owed
        if self.away_from:
            home = {str(relay): is_on for relay, is_on in self.away_from.items()}
            await owed.note(Note(duty="relays", name=self.name, details={"home": home}))
        else:
            await owed.settle("relays", self.name)

    async def _switch(
        self,
        job: Job | None,
        setting: Setting,
        then: Callable[[], None] = lambda: None,
        to_listen: Callable[[], None] | None = None,
    ) -> None:
        before = self.closed
        # The guard goes up and comes down only inside a move, so that no other can be under way.
        must = bool(to_listen or self._guarded)
        await self._interlock.switch(job, setting, then=then, to_listen=to_listen, even_if_set=must)
        self.operations += len((before or frozenset()) ^ (self.closed or frozenset()))

    def _nodes(self) -> set[str]:
        return self._interlock.path.graph.nodes_with(self.away_from or ())

    def _guard(self) -> None:
        self._guarded = self._nodes()
        reason = Reason(Why.SWITCHED_FOR_RECEIVING, f"{self.name} is switched for receiving")
        self._interlock.inhibits.mark(self, self._guarded, reason)

    def _unguard(self) -> None:
        self._guarded = set()
        self._interlock.inhibits.mark(self, (), None)

    def _tell(self) -> None:
        """A board reports at every poll, and hardly ever has news."""
        shown = [each.online for each in self.boards], self.closed, self.away_from, self.receiving
        if shown != self._shown:
            self._shown = shown
            self.changed()


def _closed_in(setting: Setting) -> Closed:
    return frozenset(filter(setting.get, setting))
