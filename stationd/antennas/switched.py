"""Anything that relays switch between named positions: an array, a coax switch, a polarization."""

from collections.abc import Iterator
from unicodedata import normalize

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from stationd.antennas.base import Position
from stationd.antennas.kinds import antenna_kind
from stationd.antennas.lobe import BEARINGS, beam_field
from stationd.antennas.site import Site
from stationd.antennas.steerable import RelayedConfig, Steerable
from stationd.config.fields import Relay, repeated
from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import Job
from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.path.graph import Closed
from stationd.rf.geo.bearings import turn_between
from stationd.rf.matching.chart import Reals
from stationd.safety.permission import Reason, Why


class SwitchedConfig(RelayedConfig):
    positions: list[Position] = Field(min_length=2)
    park: str | None = None

    @property
    def relays(self) -> list[Relay]:
        return sorted({relay for position in self.positions for relay in position.relays})

    @field_validator("positions")
    @classmethod
    def _are_distinct(cls, positions: list[Position]) -> list[Position]:
        if names := repeated(position.name.casefold() for position in positions):
            raise ValueError(f"more than one position is called {names[0]!r}")
        if patterns := repeated(frozenset(position.relays) for position in positions):
            twins = [each.name for each in positions if frozenset(each.relays) == patterns[0]]
            raise ValueError(f"{' and '.join(twins)} close the same relays")
        return positions

    @field_validator("park")
    @classmethod
    def _is_a_position(cls, park: str, info: ValidationInfo) -> str:
        names = [position.name for position in info.data.get("positions", [])]
        if names and park not in names:
            raise ValueError(f"there is no position {park!r}; {suggest(park, names)}")
        return park


@antenna_kind("switched", SwitchedConfig)
class Switched(Steerable):
    config: SwitchedConfig

    def __init__(self, name: str, config: SwitchedConfig, site: Site) -> None:
        super().__init__(name, config, site)
        self.positions = config.positions
        self._target_position: Position | None = None
        self._last_bearing: float | None = None
        self._last_position: Position | None = None  # that it was left in
        self.changed.listen(self._note_position)

    @property
    def position(self) -> Position | None:
        """None when the relays read back as no position at all."""
        return self._position_with(self.relay_group.closed)

    @property
    def transmit_position(self) -> Position | None:
        return self._position_with(self.relay_group.home)

    @property
    def bearing(self) -> float | None:
        return self.position.bearing if self.position else None

    @property
    def last_bearing(self) -> float | None:
        return self._last_bearing if self.bearing is None else self.bearing

    @property
    def park_position(self) -> Position:
        """Unless the file says otherwise, with as few coils energised as can be."""
        restful = min(self.positions, key=lambda position: len(position.relays))
        return self.position_called(self.config.park or restful.name)

    def jog_bearing(self, way: int) -> float:
        """That of the next position round."""
        here = self.last_bearing or 0
        bearings = [each.bearing for each in self.positions if each.bearing is not None]
        return min(bearings, key=lambda each: (way * (each - here) - 0.1) % 360, default=0)

    def field(self) -> Reals | None:
        directions = {each.bearing for each in self.positions} - {None}
        if not (directions and self.position):
            return None
        if self.bearing is None:
            return np.full_like(BEARINGS, 0.5)
        return beam_field(self.bearing, min(90, max(45, 360 / len(directions))))

    def position_name(self) -> str:
        self.require_online()
        if self.transmit_position is None:
            raise Failure(Code.READBACK, f"{self.name} is at none of its positions; select one")
        return self.transmit_position.name

    def position_called(self, name: str) -> Position:
        wanted = normalize("NFC", name.strip().casefold())  # macOS may store an accent apart
        for position in self.positions:
            if normalize("NFC", position.name.casefold()) == wanted:
                return position
        choices = suggest(name, (each.name for each in self.positions))
        raise Failure(Code.BAD_ARGUMENT, f"{self.name} has no position {brief(name)}; {choices}")

    def require_reach(self, bearing: float) -> None:
        self.nearest(bearing)

    async def select(self, job: Job, position: Position) -> None:
        self._target_position = position
        with self._aiming(job, position.bearing):
            await self.relay_group.move(job, self.relay_group.setting(position.relays))

    async def listen_on(self, job: Job, position: Position) -> None:
        """With `separate_receive`, it goes on transmitting as it was."""
        if self.receives_apart:
            await self.relay_group.receive_on(job, position.relays)
        else:
            await self.select(job, position)

    async def point(self, job: Job, bearing: float) -> None:
        await self.select(job, self.nearest(bearing))

    async def park(self, job: Job) -> None:
        await self.relay_group.receive_at_home()
        await self.select(job, self.park_position)

    def state(self) -> Json:
        return super().state() | {
            "position": _name(self.position),
            "target_position": _name(self._target_position),
            "transmit_position": _name(self.transmit_position),
            "receive_position": _name(self._position_with(self.relay_group.receiving)),
            "positions": [{"name": each.name, "bearing": each.bearing} for each in self.positions],
        }

    def forget_target(self) -> None:
        self._target_position = None
        super().forget_target()

    def nearest(self, bearing: float) -> Position:
        """Of two that are equally near, the one it is on."""
        ranked = [
            (abs(turn_between(each.bearing, bearing)), each is not self.transmit_position, index)
            for index, each in enumerate(self.positions)
            if each.bearing is not None
        ]
        if not ranked:
            raise Failure(
                Code.UNSUPPORTED, f"no position of {self.name} has a bearing; select one by name"
            )
        return self.positions[min(ranked)[-1]]

    def _faults(self) -> Iterator[Notice]:
        group = self.relay_group
        if self.position or not all(board.online for board in group.boards):
            return
        code, severity = Condition.POSITION_NOT_SET, Severity.INFO
        message, remedy = f"{self.name} is at none of its positions", "Select a position."
        if group.closed is None:
            message = f"{self.name}'s position is not known"
            remedy = "Its relays cannot be read back, and have not been set. Select a position."
        elif group.closed:  # with every relay off, as when it is switched on, nothing is wrong
            code, severity = Condition.NO_POSITION, Severity.WARNING
            remedy += " If that fails, look for a stuck relay."
        name = (self._last_position or self.park_position).name
        way_back = Action(f"Select {name}", self.name, "select", {"position": name})
        yield Notice(code, self.name, severity, message, remedy, actions=[way_back])

    def _note_position(self) -> None:
        position = self.position
        # Between break and make, relays pass through other positions.
        if position and not self._steering:
            self._last_position = self.transmit_position or position
            if position.bearing is not None:
                self._last_bearing = position.bearing
        if self.relay_group.closed is not None:  # one that is lost is taken to stay as it was
            is_grounded = position and position.grounded
            reason = Reason(Why.GROUNDED, f"{self.name} is grounded") if is_grounded else None
            self._site.interlock.inhibits.mark((self, Why.GROUNDED), [self.name], reason)

    def _position_with(self, closed: Closed | None) -> Position | None:
        return next((each for each in self.positions if frozenset(each.relays) == closed), None)


def _name(position: Position | None) -> str | None:
    return position.name if position else None
