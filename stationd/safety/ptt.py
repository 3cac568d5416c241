"""Decides whether radios are known not to be transmitting, by asking them afresh."""

import asyncio
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from stationd.core.concurrency import now
from stationd.core.failure import Failure
from stationd.devices.radio import Radio

_FRESH_S = 0.5  # a PTT reading that took longer than this may already be untrue
_HANG_S = 0.2  # the gap between two words, or two dits, is not an unkey
_DISCHARGE_S = 1  # a power supply's capacitors keep a radio going for a moment


class NotClear(Exception):
    """RF may be about, so nothing may move yet."""


class Ptt:
    def __init__(self, *, unprotected: bool) -> None:
        self._unprotected = unprotected
        # Each is given the radios, and may hold a move up by saying why. It cannot permit one.
        self.objections: list[Callable[[Sequence[Radio]], str | None]] = []

    async def require_clear(self, radios: Sequence[Radio], excused: Collection[Radio] = ()) -> None:
        """Raise unless each radio is receiving or off. One that is `excused` may be unknown."""
        asked_at = now()
        obstacles = await asyncio.gather(*(self._obstacle(r, r in excused) for r in radios))
        obstacles = [*obstacles, *(objection(radios) for objection in self.objections)]
        if obstacle := next(filter(None, obstacles), None):
            raise NotClear(obstacle)
        if now() - asked_at > _FRESH_S and not self._unprotected:
            names = " or ".join(radio.name for radio in radios)
            raise NotClear(f"{names} answers too slowly for its PTT to be trusted")

    async def _obstacle(self, radio: Radio, is_excused: bool) -> str | None:
        try:
            transmitting = await radio.read_ptt()
        except Failure:
            transmitting = None
        if await _is_off(radio):
            return None
        if transmitting or radio.borrowed or now() - radio.last_keyed_at < _HANG_S:
            return f"{radio.name} is transmitting"
        if transmitting is None and not (is_excused or self._unprotected):
            remedy = f"; if it is switched off, send {radio.name}/off" * (not radio.online)
            return f"{radio.name} {radio.ptt_trouble}, so it may be transmitting{remedy}"
        return None


async def _is_off(radio: Radio) -> bool:
    if radio.off == "supply" and (supply := radio.supply):
        with suppress(Failure):  # its state is then unknown
            await supply.board.read()
        return supply.has_been_off_for(_DISCHARGE_S)
    return radio.off is not None
