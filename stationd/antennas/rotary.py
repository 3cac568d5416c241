"""A beam, a dipole or a loop on a rotator, which it may share with others."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from stationd.antennas.kinds import antenna_kind
from stationd.antennas.lobe import BEARINGS, beam_field
from stationd.antennas.site import Site
from stationd.antennas.steerable import Steerable, SteerableConfig
from stationd.config.fields import RotatorName
from stationd.core.jobs import Job
from stationd.devices.kinds import of_kind
from stationd.rf.matching.chart import Reals


class RotaryConfig(SteerableConfig):
    rotator: RotatorName
    mast_offset: float = Field(0, ge=-360, le=360)
    bidirectional: bool = False


@dataclass
class _Mast:
    """What the antennas on one rotator share."""

    target: float | None = None  # as the rotator's own bearing
    end_for_end: str | None = None  # a bidirectional antenna that was last pointed by its back


@antenna_kind("rotary", RotaryConfig)
class Rotary(Steerable):
    def __init__(self, name: str, config: RotaryConfig, site: Site) -> None:
        super().__init__(name, config, site, [config.rotator])
        (self.rotator,) = self.rotators
        self.is_bidirectional = config.bidirectional
        self.mast_offset = config.mast_offset
        others = of_kind(Rotary, site.targets).values()
        self._mast: _Mast = next((o._mast for o in others if o.rotator is self.rotator), _Mast())

    @property
    def bearing(self) -> float | None:
        return None if self.rotator.is_unreadable else self.last_bearing

    @property
    def last_bearing(self) -> float | None:
        return self._facing(self.rotator.bearing)

    @property
    def target(self) -> float | None:
        return self._facing(self._mast.target)

    def require_reach(self, bearing: float) -> None:
        if not self._ends_toward(bearing):
            self.rotator.require_reach(bearing, self.mast_offset)

    async def point(self, job: Job, bearing: float) -> None:
        end = next(iter(self._ends_toward(bearing)), 0)
        self._mast.end_for_end = self.name if end else None
        with self._aiming(job, bearing):
            await self._turn(job, {self.rotator: (bearing - end - self.mast_offset) % 360})

    async def park(self, job: Job) -> None:
        self._mast.end_for_end = None
        await super().park(job)

    def jog_bearing(self, way: int) -> float:
        end = 180 * (self._mast.end_for_end == self.name)
        # Past a quarter turn, its other end would be the nearer.
        return (self._toward_limit(way, 80 if self.is_bidirectional else 170) + end) % 360

    def field(self) -> Reals | None:
        if self.bearing is None:
            return None
        figure_of_eight = np.abs(np.cos(np.radians(BEARINGS - self.bearing)))
        return figure_of_eight if self.is_bidirectional else beam_field(self.bearing)

    def _set_target(self, target: float | None) -> None:
        self._mast.target = None if target is None else target - (self._facing(0) or 0)
        self.rotator.changed()  # for every antenna on it

    def _facing(self, mast_bearing: float | None) -> float | None:
        end = 180 * (self._mast.end_for_end == self.name)
        return None if mast_bearing is None else (mast_bearing + self.mast_offset + end) % 360

    def _ends_toward(self, bearing: float) -> list[int]:
        """The ends that can face a bearing, the nearer first: 0 is its front, 180 its back."""
        travel, here = self.travel_of(self.rotator), self.rotator.position
        turns = [
            (0 if here is None else abs(position - here), end)
            for end in ((0, 180) if self.is_bidirectional else (0,))
            for position in travel.positions_for(bearing - end, self.rotator.config.tolerance)
        ]
        return [end for _, end in sorted(turns)]
