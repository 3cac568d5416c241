"""Puts a tuner back after a tune or a sweep that did not end well, also after a crash."""

import asyncio
import logging
from collections.abc import Mapping
from dataclasses import astuple
from datetime import datetime, timedelta
from functools import partial

from stationd.core.clock import system_clock
from stationd.core.concurrency import finish
from stationd.core.failure import Failure
from stationd.devices.device import Device
from stationd.devices.tuner import Tuner
from stationd.rf.matching.lnetwork import Setting
from stationd.safety.interlock import Interlock
from stationd.store.owed import Note

log = logging.getLogger(__name__)

# A trial setting cannot be told from one that the operator has made since, except by its age.
_RECENT = timedelta(minutes=10)


class TunerRestores:
    def __init__(self, interlock: Interlock, tuners: Mapping[str, Tuner]) -> None:
        self._interlock = interlock
        self._owed, self._restores = interlock.owed, interlock.restores
        self._tuners = tuners

    async def borrow(self, tuner: Tuner, *, only_to_bypass: bool = False) -> Setting | None:
        """Note the setting that it is to go back to, and return that."""
        present = await tuner.read_setting()
        earlier = self._owed.get("tuner", tuner.name)
        before = _setting_in(earlier) if earlier and _still_holds(earlier, present) else present
        await self._restores.forget(tuner.name)
        try:
            await self._note(tuner, before, only_to_bypass=only_to_bypass and before == present)
        except asyncio.CancelledError:
            await finish(self.put_back(tuner, before))
            raise
        return before

    async def put_back(self, tuner: Tuner, setting: Setting | None) -> Failure | None:
        """Set it now, or else as soon as that can be done. Returns why not now."""
        note = self._owed.get("tuner", tuner.name)
        if not note or _setting_in(note) != setting:
            await self._note(tuner, setting, only_to_bypass=False)
        return await self._restores.attempt(tuner.name, partial(self._set, tuner, setting))

    async def keep(self, tuner: Tuner) -> None:
        """Leave it as it is now."""
        await self._owed.settle("tuner", tuner.name)

    async def recall(self) -> None:
        for note in await self._owed.claim("tuner", self._meant):
            self._restores.retry(note.name, partial(self._finish, note))

    def _meant(self, note: Note) -> list[str]:
        alike = [t for t in self._tuners.values() if note.details.get("parts") == _parts_of(t)]
        same = [t for t in alike if note.name == t.name or note.port == (_port_of(t) or None)]
        return [each.name for each in same[:1]]

    async def _finish(self, note: Note) -> None:
        tuner = self._tuners[note.name]
        if _still_holds(note, await tuner.read_setting()):
            await self._set(tuner, _setting_in(note))
        else:
            log.warning("%s may have been set by hand since a crash, so it stays so", tuner.name)
            await self._owed.settle(
                "tuner", tuner.name, "may have been set by hand, so it stays so"
            )

    async def _set(self, tuner: Tuner, setting: Setting | None) -> None:
        await self._interlock.set_tuner(None, tuner, setting)
        await self._owed.settle("tuner", tuner.name, "was put back")

    async def _note(self, tuner: Tuner, setting: Setting | None, *, only_to_bypass: bool) -> None:
        details = {
            "setting": setting and [*astuple(setting)],
            "only_to_bypass": only_to_bypass,
            "parts": _parts_of(tuner),
        }
        note = Note(duty="tuner", name=tuner.name, port=_port_of(tuner), details=details)
        await self._owed.note(note)


def _still_holds(note: Note, present: Setting | None) -> bool:
    if note.details["only_to_bypass"]:
        return present is None
    return timedelta() <= system_clock() - datetime.fromisoformat(note.time) < _RECENT


def _setting_in(note: Note) -> Setting | None:
    return Setting(*parts) if (parts := note.details["setting"]) else None


def _parts_of(tuner: Tuner) -> list[list[float]]:
    return [[*bank.parts] for bank in (tuner.banks.inductors_uh, tuner.banks.capacitors_pf)]


def _port_of(tuner: Tuner) -> str:
    return tuner.address[1] if isinstance(tuner, Device) else ""
