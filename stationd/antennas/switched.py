"""Anything that relays switch between named positions: an array, a coax switch, a polarization."""

from stationd.antennas.base import Steerable
from stationd.rf.bearings import turn_between
from stationd.station.config.antennas import Position, SwitchedConfig
from stationd.station.failure import Code, Failure, suggest
from stationd.station.jobs import Job
from stationd.station.station import Station
from stationd.station.target import Json
from stationd.station.validation import brief


class Switched(Steerable):
    def __init__(self, name: str, config: SwitchedConfig, station: Station) -> None:
        super().__init__(name, config, station)
        self._config = config
        self._target_position: Position | None = None

    @property
    def position(self) -> Position | None:
        """None when the relays read back as no position at all."""
        closed = self._closed_relays()
        return next((each for each in self._config.positions if {*each.relays} == closed), None)

    @property
    def bearing(self) -> float | None:
        return self.position.bearing if self.position else None

    def position_name(self) -> str:
        self.require_online()
        if self.position is None:
            raise Failure(Code.READBACK, f"{self.name} is at none of its positions; select one")
        return self.position.name

    def position_called(self, name: str) -> Position:
        for position in self._config.positions:
            if position.name.casefold() == name.strip().casefold():
                return position
        choices = suggest(name, (each.name for each in self._config.positions))
        raise Failure(Code.BAD_ARGUMENT, f"{self.name} has no position {brief(name)}; {choices}")

    def require_reach(self, bearing: float) -> None:
        self._nearest(bearing)

    async def select(self, job: Job, position: Position) -> None:
        self._target_position = position
        with self._aiming(job, position.bearing):
            await self._close_only(job, position.relays)

    async def point(self, job: Job, bearing: float) -> None:
        await self.select(job, self._nearest(bearing))

    async def park(self, job: Job) -> None:
        """Unless the file says otherwise, with as few coils energised as can be."""
        restful = min(self._config.positions, key=lambda position: len(position.relays))
        await self.select(job, self.position_called(self._config.park or restful.name))

    def state(self) -> Json:
        return super().state() | {
            "position": self.position.name if self.position else None,
            "target_position": self._target_position.name if self._target_position else None,
            "positions": [
                {"name": each.name, "bearing": each.bearing} for each in self._config.positions
            ],
        }

    def forget_target(self) -> None:
        self._target_position = None
        super().forget_target()

    def _nearest(self, bearing: float) -> Position:
        """Of two that are equally near, the one it is on."""
        ranked = [
            (abs(turn_between(each.bearing, bearing)), each is not self.position, index)
            for index, each in enumerate(self._config.positions)
            if each.bearing is not None
        ]
        if not ranked:
            raise Failure(Code.UNSUPPORTED, f"no position of {self.name} has a bearing; use select")
        return self._config.positions[min(ranked)[-1]]
