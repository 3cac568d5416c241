"""Anything that relays switch between named positions: an array, a coax switch, a polarization."""

from typing import TYPE_CHECKING

from pydantic import Field, ValidationInfo, field_validator

from stationd.antennas.base import RelayedConfig, Steerable
from stationd.antennas.kinds import antenna_kind
from stationd.config.fields import Bearing, Relay, RelayName, Section, repeated
from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.rf.geo.bearings import turn_between
from stationd.safety.relay_group import Closed

if TYPE_CHECKING:
    from stationd.station.station import Station


class Position(Section):
    name: str = Field(min_length=1, max_length=40)
    bearing: Bearing | None = None
    relays: list[RelayName]
    grounded: bool = False

    @field_validator("name")
    @classmethod
    def _can_be_typed(cls, name: str) -> str:
        if name != name.strip() or not name.isprintable():
            raise ValueError(f"{name!r} has a control character, or a space at one end")
        return name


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

    def __init__(self, name: str, config: SwitchedConfig, station: "Station") -> None:
        super().__init__(name, config, station)
        self._target_position: Position | None = None

    @property
    def position(self) -> Position | None:
        """None when the relays read back as no position at all."""
        return self._position_with(self.relay_group.closed)

    @property
    def transmit_position(self) -> Position | None:
        return self._position_with(self.relay_group.home)

    @property
    def positions(self) -> list[Position]:
        return self.config.positions

    @property
    def receives_apart(self) -> bool:
        return self.config.separate_receive

    @property
    def bearing(self) -> float | None:
        return self.position.bearing if self.position else None

    def position_name(self) -> str:
        self.require_online()
        if self.transmit_position is None:
            raise Failure(Code.READBACK, f"{self.name} is at none of its positions; select one")
        return self.transmit_position.name

    def position_called(self, name: str) -> Position:
        for position in self.positions:
            if position.name.casefold() == name.strip().casefold():
                return position
        choices = suggest(name, (each.name for each in self.positions))
        raise Failure(Code.BAD_ARGUMENT, f"{self.name} has no position {brief(name)}; {choices}")

    def require_reach(self, bearing: float) -> None:
        self.nearest(bearing)

    async def select(self, job: Job, position: Position) -> None:
        self._target_position = position
        with self._aiming(job, position.bearing):
            await self.relay_group.move(job, position.relays)

    async def listen_on(self, job: Job, position: Position) -> None:
        """With `separate_receive`, it goes on transmitting as it was."""
        if self.receives_apart:
            await self.relay_group.receive_on(job, position.relays)
        else:
            await self.select(job, position)

    async def point(self, job: Job, bearing: float) -> None:
        await self.select(job, self.nearest(bearing))

    async def park(self, job: Job) -> None:
        """Unless the file says otherwise, with as few coils energised as can be."""
        restful = min(self.positions, key=lambda position: len(position.relays))
        await self.relay_group.receive_at_home()
        await self.select(job, self.position_called(self.config.park or restful.name))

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
            raise Failure(Code.UNSUPPORTED, f"no position of {self.name} has a bearing; use select")
        return self.positions[min(ranked)[-1]]

    def _position_with(self, closed: Closed | None) -> Position | None:
        return next((each for each in self.positions if frozenset(each.relays) == closed), None)


def _name(position: Position | None) -> str | None:
    return position.name if position else None
