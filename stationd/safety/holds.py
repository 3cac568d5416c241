"""Relays that are on for a measurement: an amplifier's standby, an analyser's changeover."""

from collections.abc import AsyncIterator, Collection, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, nullcontext
from functools import partial

from stationd.config.fields import Relay
from stationd.core.concurrency import finish
from stationd.core.jobs import Job
from stationd.devices.analyser import Analyser
from stationd.devices.radio import Radio
from stationd.devices.relay_board import RelayBoard
from stationd.safety.interlock import Interlock


class Holds:
    """Each goes back on receive, however long that takes. No job waits for it."""

    def __init__(
        self,
        interlock: Interlock,
        boards: Mapping[str, RelayBoard],
        radios: Sequence[Radio],
        changeovers: Collection[Relay],
    ) -> None:
        self._interlock = interlock
        self._boards = boards
        self._radios = radios
        self._changeovers = changeovers
        self._held: set[Relay] = set()
        for relay in changeovers:
            boards[relay.board].changed.listen(partial(self._take_out_if_left_in, relay))

    def standby(self, job: Job, radio: Radio) -> AbstractAsyncContextManager[None]:
        relay = radio.config.amplifier_standby
        return self._holding(job, relay, [radio]) if relay else nullcontext()

    def in_line(self, job: Job, analyser: Analyser) -> AbstractAsyncContextManager[None]:
        """The inhibit output stays on for as long as the changeover does."""
        relay = analyser.changeover
        return self._holding(job, relay, self._radios) if relay else nullcontext()

    @asynccontextmanager
    async def _holding(
        self, job: Job, relay: Relay, radios: Sequence[Radio]
    ) -> AsyncIterator[None]:
        debts, board = self._interlock.debts, self._boards[relay.board]
        self._held.add(relay)
        is_ours = relay in self._changeovers
        try:
            is_ours |= await debts.forget(str(relay))
            # An amplifier that was in standby already stays there.
            is_ours |= bool(await board.differences({relay.channel: True}))
            await self._interlock.switch(job, radios, {relay: True})
            yield
        finally:
            try:
                if is_ours:
                    await finish(debts.settle(str(relay), partial(self._turn_off, relay, radios)))
            finally:
                self._held.discard(relay)

    async def _turn_off(self, relay: Relay, radios: Sequence[Radio]) -> None:
        await self._interlock.switch(None, radios, {relay: False})

    def _take_out_if_left_in(self, relay: Relay) -> None:
        if relay not in self._held and self._boards[relay.board].is_on(relay.channel):
            self._interlock.debts.owe(str(relay), partial(self._turn_off, relay, self._radios))
