"""Moves every relay that carries RF, once no RF can reach it.

A caller says only what is to move. The graph says which radios can reach that, before, during
and after the move. Each of those is waited for, and inhibited if it can be.
"""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from stationd.config.fields import Cat
from stationd.config.general import StationConfig
from stationd.core.concurrency import finish, gather_all, now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.devices.device import Device
from stationd.devices.gate import Permit
from stationd.devices.kinds import of_kind
from stationd.devices.lines import Lines
from stationd.devices.output import Output
from stationd.devices.radio import Radio
from stationd.devices.switchgear import Switchgear
from stationd.devices.tuner import Tuner
from stationd.path.graph import State
from stationd.rf.matching.lnetwork import Setting as TunerSetting
from stationd.safety.inhibit_output import LATE_COMMAND, InhibitOutput
from stationd.safety.inhibits import Inhibits
from stationd.safety.path_state import PathState, Setting
from stationd.safety.pending_restores import PendingRestores
from stationd.safety.permit import CheckedPermit
from stationd.safety.ptt import NotClear, Ptt
from stationd.safety.relay_move import RelayMove
from stationd.store.owed import Owed

_RECHECK_S = 0.05
_MOMENT_S = 0.5

Check = Callable[[], Awaitable[None]]


@dataclass(frozen=True)
class _Move:
    nodes: Collection[str]  # whose relays move
    devices: Collection[Device[Any]]  # that are written to
    make: Callable[[Permit], Awaitable[None]]
    setting: Setting = field(default_factory=dict)
    is_to_listen: bool = False  # it is pointless unless every radio is known to be receiving
    tuning: Radio | None = None  # whose carrier may stay up, as long as `checks` pass
    checks: Sequence[Check] = ()


class Interlock:
    def __init__(
        self, config: StationConfig, devices: Mapping[str, Device[Any]], path: PathState, owed: Owed
    ) -> None:
        self.config = config
        self.path = path
        self.inhibits = Inhibits(path, devices, config.inhibit)
        self.ptt = Ptt(self.inhibits.is_silenced, unprotected=config.unprotected)
        self.owed = owed
        self.restores = PendingRestores()
        self.one_at_a_time = asyncio.Lock()  # held through each move, and while keying
        self._radios = of_kind(Radio, devices)
        self._unconfirmed: dict[Device[Any], set[str]] = defaultdict(set)  # nodes, by device
        for device in devices.values():
            if isinstance(device, Switchgear):
                device.changed.listen(partial(self._cover_late_commands, device))

    @property
    def protection(self) -> str:
        radios = self._radios.values()
        if self.config.unprotected or not radios:
            return "unprotected" if self.path.graph.switchgear else "no_relays"
        transmitters = [radio for radio in radios if not radio.config.receive_only]
        if self.path.graph.switchgear and any(radio.ptt_trouble for radio in transmitters):
            return "unknown_ptt"
        if bare := [radio for radio in transmitters if not self.inhibits.of(radio)]:
            return "delayed_ptt" if any(radio.ptt.age_s for radio in bare) else "ptt"
        return "inhibit" if transmitters else "receive_only"

    @property
    def owns_change_over(self) -> bool:
        """Whether every radio can be inhibited, and can then ask for its release by keying."""
        radios = self._radios.values()
        can_ask = all(self.inhibits.of(radio) and radio.config.ptt_request for radio in radios)
        return bool(radios) and can_ask and not self.config.unprotected

    def radios_reaching(self, nodes: Collection[str], state: State | None = None) -> list[Radio]:
        state = self.path.trusted if state is None else state
        return [self._radios[name] for name in self.path.graph.radios_reaching(nodes, state)]

    def can_do_without(self, radio: Radio) -> bool:
        """Whether relays can move although a radio does not answer."""
        is_silent = not (radio.online or radio.was_lost_keyed)
        is_wired = self.inhibits.of(radio) and not isinstance(radio.config.inhibit, Cat)
        return bool(radio.off or (is_silent and is_wired))

    def waits_for_silent(self, radio: Radio) -> bool:
        """Whether relays wait for a radio for as long as it does not answer."""
        is_harmless = self.config.unprotected or radio.config.receive_only
        return not (self.can_do_without(radio) or (is_harmless and not radio.was_lost_keyed))

    async def switch(
        self,
        job: Job | None,
        setting: Setting,
        *,
        then: Callable[[], None] = lambda: None,
        even_if_set: bool = False,
        to_listen: Callable[[], None] | None = None,
    ) -> None:
        """Set these relays, after waiting until no radio that can reach them is transmitting.

        `to_listen` is called before they move and `then` after, both with inhibit on. With no job
        to keep informed, it waits only a moment.
        """
        relays = RelayMove(self.path.boards, setting)

        async def make(permit: Permit) -> None:
            if to_listen:
                to_listen()
            with self.path.moving(setting):
                await relays.make(permit)
            then()

        if even_if_set or await relays.is_needed():
            nodes = self.path.graph.nodes_with(setting)
            await self._move(job, _Move(nodes, relays.boards, make, setting, bool(to_listen)))
        else:
            then()

    async def set_tuner(self, job: Job | None, tuner: Tuner, setting: TunerSetting | None) -> None:
        """Set a tuner, or bypass it with None, under the same rules as `switch`."""
        if not await tuner.holds(setting):
            nodes = self.path.graph.nodes_with(device=tuner.name)
            await self._move(
                job, _Move(nodes, tuner.wired_to, partial(tuner.apply, setting=setting))
            )

    async def trim(self, radio: Radio, tuner: Tuner, setting: TunerSetting, check: Check) -> None:
        """The one move under RF: L and C, on a tuning carrier that `check` finds to be low."""
        nodes = self.path.graph.nodes_with(device=tuner.name)
        make = partial(tuner.set_network, setting=setting)
        move = _Move(nodes, tuner.wired_to, make, tuning=radio, checks=[check])
        try:
            if self._exposed_to(move):
                await self._require_clear(move)
                await self._attempt(move)
            else:
                await self._make(move)
        except NotClear as obstacle:
            raise Failure(Code.INTERLOCK, f"{tuner.name} is shared, and {obstacle}") from None

    async def set_output(self, output: Output, on: bool) -> None:
        """It carries no RF. But a move may be relying on it to keep a radio without power."""
        relays = RelayMove(self.path.boards, {output.config.relay: on})
        async with AsyncExitStack() as stack:
            if on and any(radio.supply is output for radio in self._radios.values()):
                await stack.enter_async_context(self.one_at_a_time)
            await stack.enter_async_context(_unpolled(relays.boards))
            await finish(relays.make(CheckedPermit()))

    async def release_found_on(self, output: InhibitOutput) -> None:
        """Release an inhibit that was found on, unless there is a reason for it now."""
        # A board that cannot be read may have a radio on a receive-only antenna.
        for board in self.path.boards.values():
            board.require_online()
        async with self.one_at_a_time:
            await self.wait(None, partial(self.ptt.require_clear, output.radios), now())
            await finish(output.release())

    async def wait(self, job: Job | None, check: Check, deadline: float) -> None:
        """Repeat a check until it passes, and tell the job what it is waiting for."""
        try:
            while True:
                try:
                    return await check()
                except NotClear as obstacle:
                    if now() >= deadline:
                        problem = f"gave up waiting: {obstacle}"
                        raise Failure(Code.INTERLOCK, problem, actions=obstacle.actions) from None
                    if job:
                        job.wait_for(str(obstacle))
                await asyncio.sleep(_RECHECK_S)
        finally:
            if job:
                job.wait_for(None)

    async def _move(self, job: Job | None, move: _Move) -> None:
        async def attempt() -> None:
            # Wait first: inhibit must not cut into a transmission that is under way.
            await self._require_clear(move)
            if job:
                job.wait_for(None)
            await self._attempt(move)

        await asyncio.sleep(self.ptt.cache_s(self._exposed_to(move)))
        await self.wait(job, attempt, now() + (self.config.unkey_wait_s if job else _MOMENT_S))

    async def _attempt(self, move: _Move) -> None:
        """Once begun, a move is not cancelled, so a stop never ends it between break and make."""
        had_to_queue = self.one_at_a_time.locked()
        async with self.one_at_a_time:
            exposed = self._exposed_to(move)
            if exposed != self._exposed_to(move, {}):
                await self.path.read_afresh()  # a switch is all that keeps some radio away
            if had_to_queue or exposed != self._exposed_to(move):
                await self._require_clear(move)
            await finish(self._make(move))

    async def _make(self, move: _Move) -> None:
        """Inhibit, read PTT again, move, and release."""
        exposed = self._exposed_to(move)
        outputs = self._outputs_for(move, exposed)
        bare = [radio for radio in exposed if self.inhibits.of(radio) not in outputs]
        checks = [partial(_require_on, output) for output in outputs]
        if bare or not (outputs or move.tuning):
            checks.append(partial(self.ptt.require_clear, bare))
        # Opening a port pulses its lines, so a lost one is not sought until the move has ended.
        lines = [each.board for each in self.inhibits.outputs if isinstance(each.board, Lines)]
        async with _unpolled([*move.devices, *(lines if outputs else [])]), self._holding(outputs):
            if outputs:
                await self._require_clear(move, exposed)
            passed = [to for each in self.path.during(move.setting).values() for to in each.made]
            for device in move.devices:
                self._unconfirmed[device] |= {*move.nodes, *passed}
            await move.make(CheckedPermit(*checks, *move.checks))
            for device in move.devices:
                self._unconfirmed.pop(device, None)

    @asynccontextmanager
    async def _holding(self, outputs: Collection[InhibitOutput]) -> AsyncIterator[None]:
        try:
            cache_s = self.ptt.cache_s(radio for each in outputs for radio in each.radios)
            lead_s = max(self.config.inhibit_lead_s, cache_s)
            await gather_all(*(each.hold(lead_s) for each in outputs))
            yield
        except BaseException:
            with suppress(Failure):
                await gather_all(*(each.release() for each in outputs))
            raise
        await gather_all(*(each.release() for each in outputs))

    def _exposed_to(self, move: _Move, state: State | None = None) -> list[Radio]:
        if state is None:
            state = {**self.path.trusted, **self.path.during(move.setting)}
        return [r for r in self.radios_reaching(move.nodes, state) if r is not move.tuning]

    def _outputs_for(self, move: _Move, exposed: Collection[Radio]) -> list[InhibitOutput]:
        # An inhibit's board may be switched off along with its radio.
        radios = [
            r for r in exposed if not r.off or ((o := self.inhibits.of(r)) and o.board.online)
        ]
        return [each for each in self.inhibits.covering(radios) if move.tuning not in each.radios]

    async def _require_clear(self, move: _Move, exposed: list[Radio] | None = None) -> None:
        """Ask the radios that can reach a move, and any others that its inhibit would cut off."""
        exposed = self._exposed_to(move) if exposed is None else exposed
        outputs = self._outputs_for(move, exposed)
        others = [r for each in outputs for r in each.radios if r not in exposed]
        radios = [*dict.fromkeys([*exposed, *others])]
        if move.is_to_listen:
            await self.ptt.require_clear(radios, may_interrupt=True)
            return
        # With PTT down, all rests on the inhibit wire, so its owner must have vouched for that.
        silenced = [
            radio
            for radio in radios
            if self.inhibits.is_silenced(radio) and (radio.config.ptt_request or radio in others)
        ]
        covered = [r for r in exposed if self.inhibits.of(r) in outputs and self.can_do_without(r)]
        if silenced != radios or not radios:
            asked = [radio for radio in radios if radio not in silenced]
            await self.ptt.require_clear(asked, excused=[*covered, *others])

    def _cover_late_commands(self, device: Switchgear[Any]) -> None:
        nodes = self._unconfirmed.get(device, set()) if device.may_yet_move else set()
        self.inhibits.mark(device, nodes, LATE_COMMAND if nodes else None)


async def _require_on(output: InhibitOutput) -> None:
    await output.board.read()
    if not output.is_on:
        raise NotClear("the inhibit output has dropped out")


@asynccontextmanager
async def _unpolled(devices: Collection[Device[Any]]) -> AsyncIterator[None]:
    """Keep polls off these devices' wires, so that nothing comes between a permit and its write."""
    async with AsyncExitStack() as stack:
        # Always in the same order, so that two moves cannot each wait for the other.
        for lock in sorted({device.polling for device in devices}, key=id):
            await stack.enter_async_context(lock)
        yield
