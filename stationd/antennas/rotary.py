"""A beam on a rotator."""

from typing import TYPE_CHECKING

from pydantic import Field

from stationd.antennas.base import Steerable, SteerableConfig
from stationd.antennas.kinds import antenna_kind
from stationd.config.fields import RotatorName
from stationd.core.jobs import Job

if TYPE_CHECKING:
    from stationd.station.station import Station


class RotaryConfig(SteerableConfig):
    rotator: RotatorName
    mast_offset: float = Field(0, ge=-360, le=360)
    bidirectional: bool = False


@antenna_kind("rotary", RotaryConfig)
class Rotary(Steerable):
    def __init__(self, name: str, config: RotaryConfig, station: "Station") -> None:
        super().__init__(name, config, station, [config.rotator])
        (self.rotator,) = self.rotators
        self.is_bidirectional = config.bidirectional

    @property
    def bearing(self) -> float | None:
        return self.rotator.bearing

    def require_reach(self, bearing: float) -> None:
        self.rotator.require_reach(bearing)

    async def point(self, job: Job, bearing: float) -> None:
        with self._aiming(job, bearing):
            await self._turn(job, {self.rotator: bearing})
