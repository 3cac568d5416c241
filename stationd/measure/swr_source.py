"""A way to measure an antenna through its tuner, at one frequency."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from stationd.antennas.base import Antenna
from stationd.core.jobs import Job
from stationd.devices.analyser import Analyser
from stationd.rf.matching.chart import inside, swr_of, toward_load
from stationd.rf.matching.evidence import Reading
from stationd.rf.matching.lnetwork import Setting

_ANALYSER_FULL_SCALE_SWR = 99.99
_FOLDED_BACK_SWR = 8  # a radio that gives no RF at all is taken to see at least this


@dataclass(frozen=True)
class Sample:
    """`swr` is None if there was too little RF to tell. The rest is as in a Reading."""

    swr: float | None
    full_scale_swr: float
    reflection: complex | None = None
    mirror: complex | None = None

    @property
    def words(self) -> str:
        return f"SWR {self.swr:.2f}" if self.swr else "no RF"

    def at(self, setting: Setting) -> Reading:
        if self.swr is None:
            return Reading(setting, min(self.full_scale_swr, _FOLDED_BACK_SWR), pinned=True)
        if self.swr >= self.full_scale_swr:
            return Reading(setting, self.full_scale_swr, pinned=True)
        return Reading(
            setting,
            self.swr,
            reflection=self.reflection,
            signed=self.mirror is None,
            mirror=self.mirror or 1,
        )


class SwrSource(ABC):
    mhz: float

    @abstractmethod
    async def read(self) -> Sample:
        """Once the meter has settled."""

    @abstractmethod
    async def trim(self, setting: Setting) -> None:
        """Move the tuner's L and C, and wait for them to settle."""


@dataclass
class AnalyserSource(SwrSource):
    """No RF is about, so the tuner moves as it does at any other time."""

    mhz: float
    job: Job
    antenna: Antenna
    analyser: Analyser

    async def read(self) -> Sample:
        at_analyser = inside(await self.analyser.read_reflection(self.mhz))
        return Sample(
            round(min(swr_of(at_analyser), _ANALYSER_FULL_SCALE_SWR), 2),
            _ANALYSER_FULL_SCALE_SWR,
            at_analyser * toward_load(self.antenna.config.meter_line_m, self.mhz),
        )

    async def trim(self, setting: Setting) -> None:
        await self.antenna.require_matching().set(self.job, setting)
