"""The one gate: every RF relay moves, and every carrier starts, through here.

docs/safety.md states the rules.
"""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from typing import Any

from stationd.rf.bands import band_of
from stationd.rf.lnetwork import Setting
from stationd.station.concurrency import all_to_the_end, finish, now
from stationd.station.config.fields import Relay
from stationd.station.config.general import StationConfig
from stationd.station.devices import Device, Meter, Radio, RelayBoard, Tuner
from stationd.station.failure import Code, Failure
from stationd.station.inhibit import Inhibit
from stationd.station.jobs import Job
from stationd.station.permit import Permit

_FRESH_S = 0.5  # a PTT reading that took longer than this may already be untrue
_HANG_S = 0.2  # the gap between two words, or two dits, is not an unkey
_RECHECK_S = 0.05

Move = Callable[[Permit], Awaitable[None]]


class _NotClear(Exception):
    """A radio is not known to be receiving."""


class Interlock:
    def __init__(
        self, config: StationConfig, boards: Mapping[str, RelayBoard], radios: Sequence[Radio]
    ) -> None:
        self._config = config
        self._boards = boards
        self._radios = radios
        self._gate = asyncio.Lock()
        self.inhibit: Inhibit | None = None
        if config.inhibit:
            # The inhibit relay carries no RF, so nothing need be checked before it moves.
            unconditional = Permit(lambda: asyncio.sleep(0))
            board = boards[config.inhibit.board]
            self.inhibit = Inhibit(board, config.inhibit.channel, unconditional)
            for radio in radios:
                radio.changed.listen(self._inhibit_stray_carriers)

    @property
    def protection(self) -> str:
        if self._config.unprotected or not self._radios:
            return "unprotected"
        return "inhibit" if self.inhibit else "ptt"

    async def switch(
        self, job: Job, feeders: Sequence[Radio], wanted: Mapping[Relay, bool]
    ) -> None:
        """Break, make, settle and read back, once every feeder is receiving."""
        by_board: dict[RelayBoard, dict[int, bool]] = defaultdict(dict)
        for relay, on in wanted.items():
            by_board[self._boards[relay.board]][relay.channel] = on

        async def turn(permit: Permit, board: RelayBoard, on: bool) -> None:
            phase = {channel: on for channel, state in by_board[board].items() if state == on}
            changes = await board.differences(phase)
            try:
                for channel in changes:
                    await board.write(permit, channel, on)
            finally:
                # Also after a failure: inhibit must outlast any contact that is moving.
                await asyncio.sleep(board.settle_s if changes else 0)
            await board.verify(phase)

        async def move(permit: Permit) -> None:
            for on in (False, True):
                await all_to_the_end(*(turn(permit, board, on) for board in by_board))

        if any([await board.differences(states) for board, states in by_board.items()]):
            await self._on_receive(job, feeders, by_board, move)

    async def set_tuner(
        self,
        job: Job,
        feeders: Sequence[Radio],
        tuner: Tuner,
        setting: Setting | None,
        wait_s: float | None = None,
    ) -> None:
        """Set or bypass a tuner with no RF on it."""
        if not await tuner.holds(setting):
            await self._on_receive(
                job, feeders, [tuner], lambda permit: tuner.apply(permit, setting), wait_s
            )

    async def trim(self, tuner: Tuner, meter: Meter[Any], setting: Setting) -> None:
        """The one exception: L and C move under a tuning carrier, measured just before."""

        async def power_is_low() -> None:
            for bridge in dict.fromkeys([meter, tuner]):
                self.require_tuning_power(bridge, (await bridge.measure()).forward_w)

        async with tuner.polling:
            await tuner.set_network(Permit(power_is_low), setting)

    def require_tuning_power(self, device: Device[Any], watts: float) -> None:
        if watts > self._config.tune_limit_w:
            raise Failure(
                Code.TOO_MUCH_POWER,
                f"{device.name} shows {watts:.0f} W, and the limit for tuning is "
                f"{self._config.tune_limit_w:g} W; lower it, and put any amplifier in standby",
            )

    async def require_may_key(self, radio: Radio) -> None:
        if not self._config.allow_transmit:
            raise Failure(Code.UNSUPPORTED, "stationd may not key: allow_transmit is off")
        if await radio.read_split_mhz() is not None:
            raise Failure(Code.REFUSED, f"{radio.name} is working split; turn split off first")
        mhz = await radio.read_mhz()
        if not band_of(mhz, self._config.transmit_ranges_mhz):
            raise Failure(
                Code.OUT_OF_BAND,
                f"{mhz:g} MHz is outside the amateur bands, or this station's transmit_ranges_mhz",
            )

    @asynccontextmanager
    async def carrier(
        self, job: Job, radio: Radio, feeders: Sequence[Radio]
    ) -> AsyncIterator[None]:
        """Key at tuning power for a bounded time, and undo it all on every way out."""
        await self.require_may_key(radio)
        deadline = now() + self._config.unkey_wait_s
        await self._wait_until_clear(job, feeders, deadline)
        limit_s = self._config.key_down_limit_s
        try:
            # Holding the gate means that no other antenna's relay is in mid-travel.
            async with self._gate:
                await self._wait_until_clear(job, feeders, deadline)
                if self.inhibit:
                    await self.inhibit.drop("move")
                self.require_tuning_power(radio, await radio.borrow(self._config.tune_power_w))
                # Checked again, because a change of mode shifts some radios' frequency.
                await radio.key(Permit(lambda: self.require_may_key(radio)))
            async with asyncio.timeout(limit_s):
                yield
        except TimeoutError:
            raise Failure(Code.KEY_DOWN_LIMIT, f"gave up after {limit_s:g} s of carrier") from None
        finally:
            await finish(radio.give_back())

    async def _on_receive(
        self,
        job: Job,
        feeders: Sequence[Radio],
        devices: Collection[Device[Any]],
        move: Move,
        wait_s: float | None = None,
    ) -> None:
        deadline = now() + (self._config.unkey_wait_s if wait_s is None else wait_s)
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
        async with AsyncExitStack() as stack:
            for device in devices:
                await stack.enter_async_context(device.polling)
            if not self.inhibit:
                await move(Permit(lambda: self._require_clear(feeders)))
                return
            try:
                await self.inhibit.hold("move")
                await asyncio.sleep(self._config.inhibit_lead_s)
                await self._require_clear(feeders)
                await move(Permit(self._require_inhibit))
            except BaseException:
                with suppress(Failure):
                    await self.inhibit.drop("move")
                raise
            await self.inhibit.drop("move")

    async def _wait_until_clear(self, job: Job, feeders: Sequence[Radio], deadline: float) -> None:
        try:
            while True:
                try:
                    return await self._require_clear(feeders)
                except _NotClear as obstacle:
                    await self._pause(job, obstacle, deadline)
        finally:
            job.wait_for(None)

    async def _pause(self, job: Job, obstacle: _NotClear, deadline: float) -> None:
        if now() >= deadline:
            raise Failure(Code.INTERLOCK, f"gave up waiting: {obstacle}") from None
        job.wait_for(str(obstacle))
        await asyncio.sleep(_RECHECK_S)

    async def _require_clear(self, feeders: Sequence[Radio]) -> None:
        asked_at = now()
        obstacles = await asyncio.gather(*map(self._obstacle, feeders))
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
            trouble = "does not report PTT" if radio.online else "is offline"
            return f"{radio.name} {trouble}, so it may be transmitting"
        return None

    async def _require_inhibit(self) -> None:
        assert self.inhibit
        await self.inhibit.board.read()
        if not self.inhibit.is_on:
            raise _NotClear("the inhibit output has dropped out")

    def _inhibit_stray_carriers(self) -> None:
        assert self.inhibit
        self.inhibit.follow("stray carrier", any(radio.left_running for radio in self._radios))
