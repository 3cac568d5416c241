"""Finds what the store holds for names that the station file no longer has.

An orphan is announced and kept, until the operator gives it to another name or forgets it.
"""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from stationd.antennas.base import Antenna
from stationd.antennas.site import Site
from stationd.core.concurrency import Signal
from stationd.core.failure import Code, Failure, suggest
from stationd.core.target import Json, Target
from stationd.core.validation import brief
from stationd.devices.analyser import Analyser
from stationd.devices.kinds import of_kind
from stationd.devices.receiver import Receiver
from stationd.devices.tuner import Tuner
from stationd.station.stored.alarms import Alarms
from stationd.station.stored.calibrations import CALIBRATION, Calibrations
from stationd.station.stored.trends import Trends, position_names
from stationd.store.memories import Memories, count_memories
from stationd.store.trends import Series

log = logging.getLogger(__name__)

_TRENDS = "its trends"
_BAND_CHOICE = "antenna "  # how the key begins that holds a radio's antenna for a band


class _Item(NamedTuple):
    """One stored thing that has no owner."""

    name: str
    words: str
    could_be: Collection[str]
    give_to: Callable[[str], Awaitable[object]]
    forget: Callable[[], Awaitable[object]]


class Orphans:
    """A position's memories and trends go by the name `antenna/position`."""

    def __init__(
        self, site: Site, alarms: Alarms, calibrations: Calibrations, trends: Trends
    ) -> None:
        self.changed = Signal()
        self._site = site
        self._preferences = site.preferences
        self._alarms = alarms
        self._calibrations = calibrations
        self._trends = trends
        self._antennas = of_kind(Antenna, site.targets)
        self._memory_counts: list[tuple[str, str, int]] = []
        self._series: list[Series] = []
        self._items: dict[str, list[_Item]] = {}
        self._stirred = asyncio.Event()
        self._one_at_a_time = asyncio.Lock()
        for source in (site.preferences, calibrations):
            source.changed.listen(self._review)

    def state(self) -> list[Json]:
        return [
            {"name": name, "has": _words(items), "could_be": _could_be(items)}
            for name, items in self._items.items()
        ]

    async def check(self) -> None:
        """Look for orphans. A name that has changed only in case takes its own at once."""
        with suppress(Failure):  # the store announces its own trouble
            await self._read_store()
            while respelt := next(self._respelt(), None):
                await self.give(*respelt)
                log.info("what was stored for %s now belongs to %s", *respelt)

    async def announce(self) -> None:
        """Announce each orphan once. A calibration may become one when its radio first answers."""
        for antenna in self._antennas.values():
            for matching in antenna.matchings.values():
                await matching.announce_unreachable()
        told: set[str] = set()
        while True:
            self._stirred.clear()
            for name in [name for name in self._items if name not in told]:
                self._site.announce("station", "orphaned", self._advice(name))
            told = {*self._items}
            await self._stirred.wait()

    async def give(self, name: str, to: str) -> list[str]:
        """Give a name all of an orphan's that it can have. What it has of its own stays."""
        async with self._one_at_a_time:
            items = self._require(name)
            if not (given := [item for item in items if to in item.could_be]):
                choices = _could_be(items)
                hint = suggest(to, choices) if choices else "nothing in the station file can"
                problem = f"{brief(to)} cannot have what was stored for {name}"
                raise Failure(Code.BAD_ARGUMENT, f"{problem}; {hint}")
            if to in self._antennas and name not in self._site.targets:
                await self._site.store.move_runs(name, to)
            for item in given:
                await item.give_to(to)
            await self._read_store()
            return _words(given)

    async def forget(self, name: str) -> list[str]:
        async with self._one_at_a_time:
            for item in (items := self._require(name)):
                await item.forget()
            await self._read_store()
            return _words(items)

    def _require(self, name: str) -> list[_Item]:
        if name not in self._items:
            hint = suggest(name, self._items) if self._items else "there are none"
            raise Failure(Code.BAD_ARGUMENT, f"there is no old name {brief(name)}; {hint}")
        return self._items[name]

    def _advice(self, name: str) -> str:
        items = self._items[name]
        found = f"what is stored for {name} is not in use ({', '.join(_words(items))})"
        heirs = " or ".join(_could_be(items))
        return f"{found}; {f'give it to {heirs}, or ' * bool(heirs)}forget it"

    def _respelt(self) -> Iterator[tuple[str, str]]:
        for name, items in self._items.items():
            alike = [each for each in _could_be(items) if each.casefold() == name.casefold()]
            if len(alike) == 1 and alike != [name]:
                yield name, alike[0]

    async def _read_store(self) -> None:
        self._memory_counts = await count_memories(self._site.store)
        self._series = await self._trends.series()
        self._review()

    def _review(self) -> None:
        # Memories and trends go first: only they can fail to move.
        found = defaultdict(list)
        in_tables = *self._lost_memories(), *self._lost_trends()
        for item in (*in_tables, *self._lost_alarms(), *self._lost_preferences()):
            found[item.name].append(item)
        self._items = dict(sorted(found.items()))
        self._stirred.set()
        self.changed()

    def _lost_memories(self) -> Iterator[_Item]:
        positions = {
            matching.memories.name: position_names(antenna)
            for antenna in self._antennas.values()
            for matching in antenna.matchings.values()
        }
        totals: dict[str, int] = defaultdict(int)
        for name, position, count in self._memory_counts:
            if name not in positions:
                totals[name] += count
            elif position not in positions[name]:
                memories = Memories(self._site.store, name)
                choices = {_address(name, each): each for each in positions[name]}
                move = partial(_move_position, partial(memories.move_position, position), choices)
                forget = partial(memories.forget, position, None)
                yield _Item(_address(name, position), _memories(count), choices, move, forget)
        for name, count in totals.items():
            memories = Memories(self._site.store, name)
            forget = partial(memories.forget, None, None)
            yield _Item(name, _memories(count), positions, memories.move_to, forget)

    def _lost_trends(self) -> Iterator[_Item]:
        trends, positions = self._trends, {(each.antenna, each.position) for each in self._series}
        for name in sorted({name for name, _ in positions} - self._antennas.keys()):
            move, forget = partial(trends.move, name, None), partial(trends.forget, name, None)
            yield _Item(name, _TRENDS, self._antennas, move, forget)
        for name, position in sorted(each for each in positions if each[0] in self._antennas):
            if position not in (present := position_names(self._antennas[name])):
                choices = {_address(name, each): each for each in present}
                give = partial(_move_position, partial(trends.move, name, position, name), choices)
                forget = partial(trends.forget, name, position)
                yield _Item(_address(name, position), _TRENDS, choices, give, forget)

    def _lost_alarms(self) -> Iterator[_Item]:
        alarms = self._alarms
        for name in alarms.orphaned:
            words = "an alarm that holds inhibit" if alarms.inhibits(name) else "an alarm"
            move, clear = partial(alarms.move, name), partial(alarms.clear, name)
            yield _Item(name, words, self._antennas, move, clear)

    def _lost_preferences(self) -> Iterator[_Item]:
        for name, key, value in self._preferences.that_are_set():
            if key == CALIBRATION:
                yield from self._lost_calibration(name)
                continue
            words, owners = self._meaning(key, value)
            forget = partial(self._preferences.set, name, key, None)
            if words and name not in owners:
                yield _Item(name, words, owners, partial(self._move, name, key), forget)
            # Some name an antenna: the one that a tuner follows, or a radio's choice for a band.
            if words and isinstance(value, str) and value not in self._antennas:
                rename = partial(self._preferences.set, name, key)
                yield _Item(value, f"{words} by {name}", self._antennas, rename, forget)

    def _lost_calibration(self, name: str) -> Iterator[_Item]:
        calibrations, receivers = self._calibrations, self._names_of(Receiver)
        other = calibrations.other_equipment(name)
        if other or name not in receivers:
            words = f"a calibration of other equipment ({other})" if other else "a calibration"
            move, forget = partial(calibrations.move, name), partial(calibrations.set, name, None)
            yield _Item(name, words, receivers, move, forget)

    def _meaning(self, key: str, value: object) -> tuple[str | None, Collection[str]]:
        """Return the words for a preference that an operator would miss, and who can have it."""
        if key == "lock":
            return "a lock", self._names_of(Tuner)
        if key == "follow":  # a tuner's names its antenna
            return "following", self._names_of(Tuner) if isinstance(
                value, str
            ) else self._site.switches
        if key.startswith(_BAND_CHOICE):
            return "a choice of antenna for a band", self._site.switches
        if key == "standards":
            return "a calibration", self._names_of(Analyser)
        return None, ()

    async def _move(self, name: str, key: str, to: str) -> None:
        if not self._preferences.get(to, key):
            await self._preferences.set(to, key, self._preferences.get(name, key))
        await self._preferences.set(name, key, None)

    def _names_of(self, kind: type[Target]) -> Collection[str]:
        return [name for name, each in self._site.targets.items() if isinstance(each, kind)]


async def _move_position(
    move: Callable[[str], Awaitable[None]], choices: dict[str, str], to: str
) -> None:
    await move(choices[to])


def _address(name: str, position: str) -> str:
    return f"{name}/{position}" if position else name


def _memories(count: int) -> str:
    return "1 memory" if count == 1 else f"{count} memories"


def _words(items: list[_Item]) -> list[str]:
    return [*dict.fromkeys(item.words for item in items)]


def _could_be(items: list[_Item]) -> list[str]:
    return [*dict.fromkeys(name for item in items for name in item.could_be)]
