"""An antenna's tuner, and what is known of how to set it."""

import asyncio
import logging
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import Literal, Protocol, cast

from stationd.antennas.site import Site
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.core.target import Json, Target
from stationd.devices.meter import Meter
from stationd.devices.radio import Radio
from stationd.devices.tuner import Tuner
from stationd.path.graph import Kind, Route
from stationd.rf.bands import band_name
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.lnetwork import Setting, Side
from stationd.rf.matching.recall import FURTHEST, Expectation, Memory, expect
from stationd.store.memories import MOST_MEMORIES, Memories, Record, around

log = logging.getLogger(__name__)

_BEFORE_BYPASS = "before_bypass"  # the key of a tuner's preference

Origin = Literal["tune", "memory", "estimate", "no memory", "manual"]


class Tunable(Protocol):
    """What a `Matching` needs of its antenna."""

    name: str

    @property
    def bypass_swr(self) -> float: ...

    @property
    def route(self) -> Route: ...

    @property
    def radio(self) -> Radio | None: ...

    @property
    def meter(self) -> Meter | None: ...

    def position_name(self) -> str: ...


class Matching(Target):
    """One antenna through one tuner. Following and the lock belong to the tuner."""

    def __init__(self, antenna: Tunable, tuner: Tuner, site: Site, remembered_as: str) -> None:
        super().__init__(antenna.name)
        self.tuner = tuner
        self.position = antenna.position_name
        self.bypass_swr = antenna.bypass_swr if tuner.has_bypass else 1
        self.memories = Memories(site.store, remembered_as)
        self.has_changed = False
        self._origin: tuple[Origin, Setting | None] | None = None
        self._pending: Json | None = None  # the setting that a job is waiting to make
        self._antenna = antenna
        self._site = site
        self._preferences = site.preferences

    @property
    def followed(self) -> str | None:
        """The antenna that `follow on` was last sent to, while its tuner follows."""
        name: str | None = self._preferences.get(self.tuner.name, "follow")
        return name

    @property
    def is_following(self) -> bool:
        """With no switch to say which antenna is connected, the tuner follows the one named."""
        is_switched = not self._antenna.route.is_assumed
        return self.followed == self.name or bool(self.followed and is_switched)

    @property
    def displaced_by(self) -> str | None:
        """The other antenna that its tuner is in line with, if it is not in line with this one."""
        homes = (switch.home for switch in self._site.switches.values())
        ends = [r.end for r in homes if r.tuner == self.tuner.name and r.end.kind is Kind.ANTENNA]
        return (
            None if self.name in (end.name for end in ends) else next((e.name for e in ends), None)
        )

    @property
    def is_locked(self) -> bool:
        return bool(self._preferences.get(self.tuner.name, "lock"))

    @property
    def before_bypass(self) -> Setting:
        """The setting that the tuner had when stationd last bypassed it, or else no L and no C."""
        parts = self._preferences.get(self.tuner.name, _BEFORE_BYPASS)
        return self.tuner.banks.nearest(*parts) if parts else self.tuner.banks.empty

    def purpose(self) -> Hashable:
        """What a setting made now would be for. It raises if the position is not known."""
        radio = self._antenna.radio
        return self.name, self.position(), band_name(radio.last_mhz) if radio else None

    def state(self) -> Json:
        origin, setting = self._origin or (None, None)
        present, meter = self.tuner.describe(self.tuner.setting), self._antenna.meter
        return {
            "following": self.is_following,
            "locked": self.is_locked,
            "set_by": origin if self.tuner.online and self.tuner.setting == setting else None,
            "pending": None if self._pending == present else self._pending,
            "meter": meter.name if meter else None,
            "antenna_changed": self.has_changed,
            "stuck_relay": self.tuner.stuck_relay,
        }

    def own_notices(self) -> Iterator[Notice]:
        name, tuner = self.name, self.tuner.name
        if self.is_locked:
            yield Notice(
                Condition.LOCKED,
                tuner,
                Severity.INFO,
                f"{tuner} is locked",
                "Nothing sets it, and it does not follow the dial, until you unlock it.",
                dict.fromkeys(self._sharers(), ("tune", "set", "bypass", "recall")),
                [self._unlock],
            )
        if self.has_changed:
            yield Notice(
                Condition.ANTENNA_CHANGED,
                name,
                Severity.WARNING,
                f"{name} does not read as it used to",
                "Look for ice, water or a broken wire. Then tune it again.",
                actions=[Action("I have looked", name, "clear", {"what": "antenna_changed"})],
            )
        if stuck := self.tuner.stuck_relay:
            yield Notice(
                Condition.STUCK_RELAY,
                tuner,
                Severity.WARNING,
                f"{tuner} seems to have a stuck relay: {stuck}",
                "Some loads will match badly until it is mended.",
                actions=[Action("It is mended", name, "clear", {"what": "stuck_relay"})],
            )

    @property
    def _unlock(self) -> Action:
        return Action("Unlock", self.name, "lock", {"on": False})

    def _sharers(self) -> list[str]:
        """List the antennas whose routes pass through its tuner."""
        names = self._site.interlock.path.graph.names_of(Kind.ANTENNA)
        antennas = (cast(Tunable, self._site.targets[name]) for name in names)
        return [each.name for each in antennas if each.route.tuner == self.tuner.name]

    async def follow(self, on: bool) -> None:
        if on or self.is_following:
            await self._preferences.set(self.tuner.name, "follow", self.name if on else None)

    async def lock(self, on: bool) -> None:
        await self._preferences.set(self.tuner.name, "lock", on)

    async def release(self) -> None:
        self._note_pending(None)

    async def halt(self) -> None:
        await self.follow(False)

    def require_in_line(self) -> None:
        if other := self.displaced_by:
            problem = f"{self.tuner.name} is in line with {other}"
            raise Failure(Code.BUSY, f"{problem}; connect {self.name} first")

    def require_movable(self) -> None:
        if self.is_locked:
            raise Failure(
                Code.LOCKED, f"{self.tuner.name} is locked; unlock it first", actions=[self._unlock]
            )
        self.tuner.require_online()

    def require_parts(self, uh: float | None, pf: float | None, side: Side | None) -> None:
        """Raise if the tuner cannot make what is given."""
        name, banks = self.tuner.name, self.tuner.banks
        for bank, value, unit in ((banks.inductors_uh, uh, "µH"), (banks.capacitors_pf, pf, "pF")):
            if value is not None and value > (most := sum(bank.parts)) * 1.02:
                raise Failure(
                    Code.BAD_ARGUMENT, f"{name} has at most {most:g} {unit}, not {value:g}"
                )
        if side and side not in banks.sides:
            raise Failure(Code.BAD_ARGUMENT, f"{name}'s capacitors are wired to the other side")

    async def set(self, job: Job, setting: Setting | None, origin: Origin | None = None) -> None:
        """Set the tuner, or bypass it with None, once no RF can reach it."""
        interlock = self._site.interlock
        if origin:
            self._note_pending(self.tuner.describe(setting))
        if await interlock.restores.forget(self.tuner.name):
            await interlock.owed.settle("tuner", self.tuner.name)
        with suppress(Failure):
            if self.tuner.set_for != self.purpose():
                self.tuner.set_for = None
        if self.tuner.is_bypass(setting):
            await self._note_before_bypass(await self.tuner.read_setting())
        await interlock.set_tuner(job, self.tuner, setting)
        if origin:
            self.note_origin(origin)

    async def _note_before_bypass(self, had: Setting | None) -> None:
        if not self.tuner.is_bypass(had):
            uh, pf, side, _ = self.tuner.describe(had).values()
            await self._preferences.set(self.tuner.name, _BEFORE_BYPASS, [uh, pf, side])

    def _note_pending(self, setting: Json | None) -> None:
        self._pending = setting
        self.changed()

    def note_origin(self, origin: Origin) -> None:
        self._origin = origin, self.tuner.setting
        self._note_purpose()
        self.changed()

    def _note_purpose(self) -> None:
        with suppress(Failure):
            self.tuner.set_for = self.purpose()
            self.tuner.changed()

    async def expect(self, circuit: Circuit, mhz: float) -> Expectation | None:
        """A store that fails has no memories: that is no reason not to tune."""
        position = self.position()
        try:
            records = await self.memories.find(position, around(mhz, FURTHEST))
        except Failure as failure:
            log.warning("%s cannot read its memories: %s", self.name, failure)
            return None
        fresh = sorted((each for each in records if not each.stale), key=lambda r: r.frequency_mhz)
        below = [each for each in fresh if each.frequency_mhz <= mhz]
        neighbours = [*below[-1:], *fresh[len(below) :][:1]]
        # Beside a memory that it cannot reach, a farther one would give a wrong setting.
        neighbours.sort(key=lambda each: abs(each.frequency_mhz - mhz))
        usable = takewhile(lambda each: each.is_within_reach(self.tuner.banks), neighbours)
        memories = [each.memory(self.tuner.banks) for each in usable]
        return expect(circuit, memories, mhz, self.bypass_swr)

    async def listed(
        self, position: str | None = None, span: tuple[float, float] | None = None
    ) -> list[Record]:
        """List its memories. Those that this tuner cannot reach are not used, so they are stale."""
        records = await self.memories.find(position, span)
        beyond = {*await self._unreachable(records)}
        return [replace(each, stale=True) if each in beyond else each for each in records]

    async def announce_unreachable(self) -> None:
        with suppress(Failure):
            fresh = [each for each in await self.memories.find() if not each.stale]
            if beyond := await self._unreachable(fresh):
                first = beyond[0]
                self._site.announce(
                    self.name,
                    "memories_unreachable",
                    f"{self.tuner.name} cannot make {len(beyond)} of the remembered settings, such "
                    f"as {first.inductance_uh:g} µH and {first.capacitance_pf:g} pF on the "
                    f"{first.side} side at {first.frequency_mhz:g} MHz; they are not used, so "
                    "tune there again",
                )

    async def _unreachable(self, records: list[Record]) -> list[Record]:
        beyond = (each for each in records if not each.is_within_reach(self.tuner.banks))
        return await asyncio.to_thread(list, beyond) if records else []

    async def learn(self, memory: Memory, position: str, *, antenna_changed: bool) -> bool:
        """Whether it was stored."""
        record = Record.of(memory, position, self.tuner.banks)
        try:
            dropped = await self.memories.learn(record, antenna_changed=antenna_changed)
        except Failure as failure:
            log.warning("%s cannot remember this tune: %s", self.name, failure)
            return False
        for old in dropped:
            self._site.announce(
                self.name,
                "memory_dropped",
                f"{MOST_MEMORIES} memories is the limit, so this one made room: {_in_words(old)}",
            )
        return True


def _in_words(old: Record) -> str:
    """Say enough of a memory for it to be imported again."""
    parts = f"{old.inductance_uh:g} µH and {old.capacitance_pf:g} pF on the {old.side} side"
    words = [old.position, f"{old.frequency_mhz:g} MHz", "bypassed" if old.bypassed else parts]
    words.append(f"resistance {old.resistance_ohm:g} Ω, reactance {old.reactance_ohm:g} Ω")
    return ", ".join(filter(None, words))
