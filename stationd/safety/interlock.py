"""The one gate: every RF relay moves, and every carrier starts, through here.

docs/safety.md states the rules.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import Any

from stationd.config.fields import Relay
from stationd.config.general import StationConfig
from stationd.core.concurrency import finish, now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.devices.device import Device
from stationd.devices.gate import Permit
from stationd.devices.kinds import of_kind
from stationd.devices.lines import Lines
from stationd.devices.meter import Meter
from stationd.devices.radio import Radio
from stationd.devices.relay_board import RelayBoard
from stationd.devices.switchgear import Switchgear
from stationd.devices.tuner import Tuner
from stationd.rf.bands import band_of
from stationd.rf.matching.lnetwork import Setting
from stationd.safety.inhibit import Inhibit
from stationd.safety.pending_restores import PendingRestores
from stationd.safety.relay_move import RelayMove

_FRESH_S = 0.5  # a PTT reading that took longer than this may already be untrue
_HANG_S = 0.2  # the gap between two words, or two dits, is not an unkey
_RECHECK_S = 0.05
_MOMENT_S = 0.5
_MOVE = "move"

Move = Callable[[Permit], Awaitable[None]]


class _NotClear(Exception):
    """A radio is not known to be receiving."""


class Interlock:
    def __init__(
        self,
        config: StationConfig,
        devices: Mapping[str, Device[Any]],
        changeovers: Collection[Relay],
    ) -> None:
        self._config = config
        boards = self._boards = of_kind(RelayBoard, devices)
        adapters = of_kind(Lines, devices)
        radios = self._radios = [*of_kind(Radio, devices).values()]
        self._gate = asyncio.Lock()
        self.debts = PendingRestores()
        # Each is given the feeders, and may hold a move up by saying why. It cannot permit one.
        self.objections: list[Callable[[Sequence[Radio]], str | None]] = []
        self.inhibit: Inhibit | None = None
        # Opening a port pulses its lines, so a lost one is not sought until the move has ended.
        self._pulsing = [
            each
            for name, each in adapters.items()
            if config.inhibit and name == config.inhibit.board
        ]
        if config.inhibit:
            # The inhibit relay carries no RF, so nothing need be checked before it moves.
            unconditional = Permit(lambda: asyncio.sleep(0))
            board = boards.get(config.inhibit.board) or adapters[config.inhibit.board]
            guarded = [relay.channel for relay in changeovers]
            switchgear = [each for each in devices.values() if isinstance(each, Switchgear)]
            self.inhibit = Inhibit(
                board, config.inhibit.channel, guarded, switchgear, unconditional
            )
            for radio in radios:
                radio.changed.listen(self._inhibit_stray_carriers)

    @property
    def protection(self) -> str:
        if self._config.unprotected or not self._radios:
            return "unprotected"
        return "inhibit" if self.inhibit else "ptt"

    @property
    def owns_change_over(self) -> bool:
        """Inhibit silences every radio, so each must be able to ask for its release."""
        return self.protection == "inhibit" and all(r.config.ptt_request for r in self._radios)

    def is_held(self, reason: str) -> bool:
        return self.inhibit is not None and reason in self.inhibit.reasons

    async def all_are_receiving(self) -> bool:
        try:
            await self._require_clear(self._radios)
        except _NotClear:
            return False
        return True

    async def release_inhibit(self) -> None:
        """End one that was found on, unless there is a reason for it now."""
        assert self.inhibit
        # A board that cannot be read may have a radio on a receive-only antenna.
        for board in self._boards.values():
            board.require_online()
        async with self._gate:
            await self._wait_until_clear(None, self._radios, deadline=now())
            await finish(self.inhibit.drop(_MOVE))

    async def switch(
        self,
        job: Job | None,
        feeders: Sequence[Radio],
        wanted: Mapping[Relay, bool],
        *,
        hold: str | None = None,
    ) -> None:
        """Once every feeder is receiving. With `hold`, inhibit stays on until `change_over`."""
        relays = RelayMove(self._boards, wanted)

        async def move(permit: Permit) -> None:
            if hold and self.inhibit:
                await self.inhibit.hold(hold)
            await relays.make(permit)

        if await relays.is_needed() or (hold and not self.is_held(hold)):
            await self._on_receive(job, self._radios if hold else feeders, relays.boards, move)

    async def change_over(self, hold: str, wanted: Mapping[Relay, bool]) -> bool:
        """End a hold, if there is one: move whatever PTT says, since no RF can have started."""
        if not (self.inhibit and self.is_held(hold)):
            return False
        async with self._gate:
            if was_held := self.is_held(hold):
                await finish(self._change_over(self.inhibit, hold, RelayMove(self._boards, wanted)))
        return was_held

    async def set_tuner(
        self, job: Job, feeders: Sequence[Radio], tuner: Tuner, setting: Setting | None
    ) -> None:
        """Set or bypass a tuner with no RF on it."""
        await self.debts.forget(tuner.name)
        await self._set_tuner(job, feeders, tuner, setting)

    async def put_tuner_back(
        self, feeders: Sequence[Radio], tuner: Tuner, setting: Setting | None
    ) -> Failure | None:
        """Now, or else as soon as it can be done. Returns why not now."""
        await self.debts.forget(tuner.name)
        move = partial(self._set_tuner, None, feeders, tuner, setting)
        return await self.debts.settle(tuner.name, move)

    async def trim(self, radio: Radio, tuner: Tuner, meter: Meter, setting: Setting) -> None:
        """The one exception: L and C move under a tuning carrier, measured just before."""
        bridges = [each for each in dict.fromkeys([meter, tuner]) if isinstance(each, Meter)]

        async def power_is_low() -> None:
            await self.require_standby(radio)
            for bridge in bridges:
                self.require_tuning_power(bridge, (await bridge.measure()).forward_w)

        async with _unpolled(tuner.wired_to):
            await tuner.set_network(Permit(power_is_low), setting)

    def require_tuning_power(self, meter: Meter, watts: float) -> None:
        if watts > self._config.tune_limit_w:
            raise Failure(
                Code.TOO_MUCH_POWER,
                f"{meter.name} shows {watts:.0f} W, and the limit for tuning is "
                f"{self._config.tune_limit_w:g} W; lower it, and put any amplifier in standby",
            )

    async def require_standby(self, radio: Radio) -> None:
        if relay := radio.config.amplifier_standby:
            await self._boards[relay.board].verify({relay.channel: True})

    def require_uninhibited(self) -> None:
        if self.inhibit and (reasons := self.inhibit.reasons - {_MOVE}):
            raise Failure(
                Code.INTERLOCK, f"transmitting is inhibited: {', '.join(sorted(reasons))}"
            )

    async def require_may_key(self, radio: Radio) -> None:
        if not self._config.allow_transmit:
            raise Failure(Code.UNSUPPORTED, "stationd may not key: allow_transmit is off")
        self.require_uninhibited()
        if await radio.read_split_mhz() is not None:
            raise Failure(Code.REFUSED, f"{radio.name} is working split; turn split off first")
        self.transmit_range(await radio.read_mhz())

    def transmit_range(self, mhz: float) -> tuple[float, float]:
        if edges := band_of(mhz, self._config.transmit_ranges_mhz):
            return edges
        raise Failure(
            Code.OUT_OF_BAND,
            f"{mhz:g} MHz is outside the amateur bands, or this station's transmit_ranges_mhz",
        )

    @asynccontextmanager
    async def borrowed(
        self,
        job: Job,
        radio: Radio,
        feeders: Sequence[Radio],
        watts: float,
        *,
        with_dial: bool = False,
    ) -> AsyncIterator[None]:
        """Make a radio ready to be `keyed`, and give it back on every way out.

        It counts as transmitting throughout.
        """
        await self.require_may_key(radio)
        deadline = now() + self._config.unkey_wait_s
        await self._wait_until_clear(job, feeders, deadline)
        try:
            # Holding the gate means that no other antenna's relay is in mid-travel.
            async with self._gate:
                await self._wait_until_clear(job, feeders, deadline)
                self.require_tuning_power(radio, await radio.borrow(watts, with_dial=with_dial))
            yield
        finally:
            await finish(radio.give_back())

    @asynccontextmanager
    async def keyed(self, radio: Radio) -> AsyncIterator[None]:
        """A carrier, for a bounded time. After a failure it is `borrowed` that drops it."""
        assert radio.borrowed

        async def may_key() -> None:
            # Checked again, because a change of mode shifts some radios' frequency.
            await self.require_may_key(radio)
            await self.require_standby(radio)

        async with self._gate:
            if self.inhibit:
                await self.inhibit.drop(_MOVE)
            await radio.key(Permit(may_key))
        limit_s = self._config.key_down_limit_s
        try:
            async with asyncio.timeout(limit_s):
                yield
        except TimeoutError:
            raise Failure(Code.KEY_DOWN_LIMIT, f"gave up after {limit_s:g} s of carrier") from None
        await radio.unkey()

    async def _set_tuner(
        self, job: Job | None, feeders: Sequence[Radio], tuner: Tuner, setting: Setting | None
    ) -> None:
        if not await tuner.holds(setting):
            move = partial(tuner.apply, setting=setting)
            await self._on_receive(job, feeders, tuner.wired_to, move)

    async def _on_receive(
        self,
        job: Job | None,
        feeders: Sequence[Radio],
        devices: Collection[Device[Any]],
        move: Move,
    ) -> None:
        """With no job to keep informed, it waits only a moment."""
        deadline = now() + (self._config.unkey_wait_s if job else _MOMENT_S)
        while True:
            # Wait first: inhibit must not cut into a transmission that is under way.
            await self._wait_until_clear(job, feeders, deadline)
            try:
                async with self._gate:
                    # Once begun it is not cancelled, so a stop never ends between break and make.
                    return await finish(self._guarded(feeders, devices, move))
            except _NotClear as obstacle:
                await self._pause(job, obstacle, deadline)

    async def _guarded(
        self, feeders: Sequence[Radio], devices: Collection[Device[Any]], move: Move
    ) -> None:
        async with _unpolled([*devices, *self._pulsing]):
            if not self.inhibit:
                await move(Permit(lambda: self._require_clear(feeders)))
                return
            try:
                await self.inhibit.hold(_MOVE)
                await asyncio.sleep(self._config.inhibit_lead_s)
                await self._require_clear(feeders)
                await move(Permit(self._require_inhibit))
            except BaseException:
                with suppress(Failure):
                    await self.inhibit.drop(_MOVE)
                raise
            await self.inhibit.drop(_MOVE)

    async def _change_over(self, inhibit: Inhibit, hold: str, relays: RelayMove) -> None:
        async with _unpolled([*relays.boards, *self._pulsing]):
            await inhibit.hold(hold)
            await inhibit.has_been_on_for(self._config.inhibit_lead_s)
            try:
                await relays.make(Permit(self._require_inhibit))
            except _NotClear as obstacle:
                raise Failure(Code.READBACK, str(obstacle)) from None
            await inhibit.drop(hold)

    async def _wait_until_clear(
        self, job: Job | None, feeders: Sequence[Radio], deadline: float
    ) -> None:
        try:
            while True:
                try:
                    return await self._require_clear(feeders)
                except _NotClear as obstacle:
                    await self._pause(job, obstacle, deadline)
        finally:
            if job:
                job.wait_for(None)

    async def _pause(self, job: Job | None, obstacle: _NotClear, deadline: float) -> None:
        if now() >= deadline:
            raise Failure(Code.INTERLOCK, f"gave up waiting: {obstacle}") from None
        if job:
            job.wait_for(str(obstacle))
        await asyncio.sleep(_RECHECK_S)

    async def _require_clear(self, feeders: Sequence[Radio]) -> None:
        asked_at = now()
        obstacles = await asyncio.gather(*map(self._obstacle, feeders))
        obstacles = [*obstacles, *(objection(feeders) for objection in self.objections)]
        if obstacle := next(filter(None, obstacles), None):
            raise _NotClear(obstacle)
        if now() - asked_at > _FRESH_S and not self._config.unprotected:
            names = " or ".join(radio.name for radio in feeders)
            raise _NotClear(f"{names} answers too slowly for its PTT to be trusted")

    async def _obstacle(self, radio: Radio) -> str | None:
        try:
            transmitting = await radio.read_ptt()
        except Failure:
            transmitting = None
        if transmitting or radio.borrowed or now() - radio.last_keyed_at < _HANG_S:
            return f"{radio.name} is transmitting"
        if transmitting is None and not self._config.unprotected:
            return f"{radio.name} {radio.ptt_trouble}, so it may be transmitting"
        return None

    async def _require_inhibit(self) -> None:
        assert self.inhibit
        await self.inhibit.board.read()
        if not self.inhibit.is_on:
            raise _NotClear("the inhibit output has dropped out")

    def _inhibit_stray_carriers(self) -> None:
        assert self.inhibit
        is_astray = any(radio.left_running for radio in self._radios)
        self.inhibit.follow("a radio may have been left keyed", is_astray)


@asynccontextmanager
async def _unpolled(devices: Collection[Device[Any]]) -> AsyncIterator[None]:
    async with AsyncExitStack() as stack:
        # Always in the same order, so that two moves cannot each wait for the other.
        for lock in sorted({device.polling for device in devices}, key=id):
            await stack.enter_async_context(lock)
        yield
