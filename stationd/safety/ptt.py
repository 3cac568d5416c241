"""Decides whether radios are known not to be transmitting, by asking them afresh."""

import asyncio
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress

from stationd.core.concurrency import now
from stationd.core.failure import Failure
from stationd.core.notice import Action
from stationd.devices.radio import Radio

_DISCHARGE_S = 1  # a power supply's capacitors keep a radio going for a moment


class NotClear(Exception):
    """RF may be about, so nothing may move yet."""

    def __init__(self, message: str, actions: Sequence[Action] = ()) -> None:
        super().__init__(message)
        self.actions = actions


class Ptt:
    def __init__(self, is_silenced: Callable[[Radio], bool], *, unprotected: bool) -> None:
        self._is_silenced = is_silenced
        self._unprotected = unprotected
        # Each is given the radios, and may hold a move up by saying why. It cannot permit one.
        self.objections: list[Callable[[Sequence[Radio]], str | None]] = []

    def cache_s(self, radios: Iterable[Radio]) -> float:
        """How long to wait before these radios' answers must show a key that is down now."""
        return max((r.ptt.cache_s for r in radios if not self._is_silenced(r)), default=0)

    async def require_clear(
        self,
        radios: Sequence[Radio],
        excused: Collection[Radio] = (),
        *,
        may_interrupt: bool = False,
    ) -> None:
        """Raise unless each radio has ended its over, or is off.

        One that is `excused` may be unknown. With `may_interrupt`, a pause in speech will do.
        """
        began = now()
        obstacles = await asyncio.gather(
            *(self._obstacle(radio, radio in excused, may_interrupt) for radio in radios)
        )
        obstacles = [*obstacles, *(objection(radios) for objection in self.objections)]
        if obstacle := next(filter(None, obstacles), None):
            silent = [each for each in radios if not each.online and obstacle == _why_unknown(each)]
            raise NotClear(obstacle, [declare_off(each) for each in silent])
        if radios and not self._unprotected:
            oldest = min(max(radio.ptt.asked_at, began) for radio in radios)
            if now() - oldest > max(radio.ptt.fresh_s for radio in radios):
                names = " or ".join(radio.name for radio in radios)
                raise NotClear(f"{names} answers too slowly for its PTT to be trusted")

    async def _obstacle(self, radio: Radio, is_excused: bool, may_interrupt: bool) -> str | None:
        try:
            transmitting = await radio.read_ptt()
        except Failure:
            transmitting = None
        if await _is_off(radio):
            return None
        # A radio that is held off the air anyway has no words to lose.
        may_interrupt |= self._is_silenced(radio)
        is_in_over = radio.ptt.is_in_over(radio.mode, may_interrupt=may_interrupt)
        if transmitting or radio.borrowed or is_in_over:
            return f"{radio.name} is transmitting"
        if transmitting is False or is_excused or radio.config.receive_only:
            return None
        if self._unprotected and not radio.ptt.was_last_seen_in_over(radio.mode):
            return None
        return _why_unknown(radio)


def _why_unknown(radio: Radio) -> str:
    if trouble := radio.ptt_trouble:
        return f"{radio.name} may be transmitting: {trouble}"
    if radio.online:
        return f"{radio.name} will not give its PTT, so it may be transmitting"
    return f"{radio.name} is offline, so it may be transmitting; if it is off, declare it off"


def declare_off(radio: Radio) -> Action:
    return Action("Declare off", radio.name, "off", confirm="Yes, it is off")


async def _is_off(radio: Radio) -> bool:
    if radio.off == "supply" and (supply := radio.supply):
        with suppress(Failure):  # its state is then unknown
            await supply.board.read()
        return supply.has_been_off_for(_DISCHARGE_S)
    return radio.off is not None
