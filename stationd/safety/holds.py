"""Relays that are on for a while: an amplifier's standby, an analyser's changeover, a pulse."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, nullcontext
from functools import partial

from stationd.config.fields import Relay
from stationd.core.concurrency import finish
from stationd.core.jobs import Job
from stationd.devices.analyser import Analyser
from stationd.devices.output import Output
from stationd.safety.interlock import Interlock
from stationd.store.preferences import Preferences


class Holds:
    """Holds a relay on during a measurement, and releases it once the radios are receiving.

    No job waits for that, however long it takes.
    """

    def __init__(
        self, interlock: Interlock, changeovers: Collection[Relay], preferences: Preferences
    ) -> None:
        self._interlock = interlock
        self._restores = interlock.restores
        self._boards = interlock.path.boards
        self._changeovers = changeovers
        self._preferences = preferences
        self._held: set[Relay] = set()
        for relay in changeovers:
            self._boards[relay.board].changed.listen(partial(self._take_out_if_left_in, relay))

    @asynccontextmanager
    async def standby(self, job: Job, relays: Collection[Relay]) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for relay in relays:
                await stack.enter_async_context(self._holding(job, relay))
            yield

    def in_line(self, job: Job, analyser: Analyser) -> AbstractAsyncContextManager[None]:
        """Give an analyser the feed line. Inhibit stays on for as long as its changeover does."""
        return self._holding(job, analyser.changeover) if analyser.changeover else nullcontext()

    async def set_output(self, output: Output, on: bool) -> None:
        await self._restores.forget(output.name)
        await self._interlock.set_output(output, on)
        await self._preferences.set(output.name, "pulsing", None)

    async def pulse(self, output: Output, seconds: float) -> None:
        """Turn an output on and then off. It is noted first, so that a crash cannot leave it on."""
        await self._restores.forget(output.name)
        try:
            await self._preferences.set(output.name, "pulsing", True)
            await self._interlock.set_output(output, True)
            await asyncio.sleep(seconds)
        finally:
            trouble = await finish(self._restores.attempt(output.name, partial(self._end, output)))
        if trouble:
            raise trouble

    def recall_pulse(self, output: Output) -> None:
        if self._preferences.get(output.name, "pulsing"):
            self._restores.retry(output.name, partial(self._end, output))

    async def _end(self, output: Output) -> None:
        await self._interlock.set_output(output, False)
        await self._preferences.set(output.name, "pulsing", None)

    @asynccontextmanager
    async def _holding(self, job: Job, relay: Relay) -> AsyncIterator[None]:
        self._held.add(relay)
        is_ours = relay in self._changeovers
        try:
            is_ours |= await self._restores.forget(str(relay))
            # An amplifier that was in standby already stays there.
            is_ours |= bool(await self._boards[relay.board].differences({relay.channel: True}))
            await self._interlock.switch(job, {relay: True})
            yield
        finally:
            try:
                if is_ours:
                    await finish(self._restores.attempt(str(relay), partial(self._turn_off, relay)))
            finally:
                self._held.discard(relay)

    async def _turn_off(self, relay: Relay) -> None:
        await self._interlock.switch(None, {relay: False})

    def _take_out_if_left_in(self, relay: Relay) -> None:
        if relay not in self._held and self._boards[relay.board].is_on(relay.channel):
            self._restores.retry(str(relay), partial(self._turn_off, relay))
