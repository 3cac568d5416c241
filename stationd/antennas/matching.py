"""An antenna's tuner, and what is known of how to set it."""

import logging
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal

from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json, Target
from stationd.devices.radio import Radio
from stationd.devices.tuner import Tuner
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.lnetwork import Setting, Side
from stationd.rf.matching.recall import FURTHEST, Expectation, Memory, expect
from stationd.store.memories import MOST_MEMORIES, Memories, Record, around

if TYPE_CHECKING:
    from stationd.station.station import Station

log = logging.getLogger(__name__)


Origin = Literal["tune", "memory", "estimate", "no memory", "manual"]


class Matching(Target):
    """Following and the lock are the tuner's, since several antennas can share one."""

    def __init__(
        self,
        antenna: str,
        station: "Station",
        tuner: Tuner,
        feeders: Sequence[Radio],
        position: Callable[[], str],
        bypass_swr: float,
    ) -> None:
        super().__init__(antenna)
        self.tuner = tuner
        self.position = position
        self.bypass_swr = bypass_swr if tuner.has_bypass else 1
        self.memories = Memories(station.store, antenna)
        self.has_changed = False
        self.stuck_relay: str | None = None
        self._origin: tuple[Origin, Setting | None] | None = None
        self._feeders = feeders
        self._announce = station.announce
        self._interlock = station.interlock
        self._preferences = station.preferences
        self._preferences.changed.listen(self.changed)

    @property
    def is_following(self) -> bool:
        return bool(self._preferences.get(self.tuner.name, "follow") == self.name)

    @property
    def is_locked(self) -> bool:
        return bool(self._preferences.get(self.tuner.name, "lock"))

    def state(self) -> Json:
        origin, setting = self._origin or (None, None)
        return {
            "following": self.is_following,
            "locked": self.is_locked,
            "set_by": origin if self.tuner.online and self.tuner.setting == setting else None,
            "antenna_changed": self.has_changed,
            "stuck_relay": self.stuck_relay,
        }

    async def follow(self, on: bool) -> None:
        if on or self.is_following:
            await self._preferences.set(self.tuner.name, "follow", self.name if on else None)

    async def lock(self, on: bool) -> None:
        await self._preferences.set(self.tuner.name, "lock", on)

    async def halt(self) -> None:
        await self.follow(False)

    def require_movable(self) -> None:
        if self.is_locked:
            raise Failure(Code.LOCKED, f"{self.tuner.name} is locked; send {self.name}/lock off")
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
        """On receive."""
        await self._interlock.set_tuner(job, self._feeders, self.tuner, setting)
        if origin:
            self.note_origin(origin)

    async def put_back(self, setting: Setting | None) -> Failure | None:
        return await self._interlock.put_tuner_back(self._feeders, self.tuner, setting)

    def note_origin(self, origin: Origin) -> None:
        self._origin = origin, self.tuner.setting
        self.changed()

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
        memories = [each.memory(self.tuner.banks) for each in neighbours]
        return expect(circuit, memories, mhz, self.bypass_swr)

    async def learn(self, memory: Memory, position: str, *, antenna_changed: bool) -> bool:
        """Whether it was stored."""
        record = Record.of(memory, position, self.tuner.banks)
        try:
            dropped = await self.memories.learn(record, antenna_changed=antenna_changed)
        except Failure as failure:
            log.warning("%s cannot remember this tune: %s", self.name, failure)
            return False
        for old in dropped:
            self._announce(
                self.name,
                "memory_dropped",
                f"{MOST_MEMORIES} memories is the limit, so this made room: {old.as_json()}",
            )
        return True
