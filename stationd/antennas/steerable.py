"""What every antenna that points has, whether rotators or relays point it."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from stationd.antennas.base import Antenna, AntennaConfig
from stationd.antennas.site import Site
from stationd.config.general import RotatorPorts
from stationd.core.concurrency import all_or_none
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json
from stationd.devices.device import Equipment
from stationd.devices.rotator import Rotator
from stationd.rf.geo.bearings import rounded
from stationd.rf.geo.travel import Travel
from stationd.rf.matching.chart import Reals


class SteerableConfig(AntennaConfig, RotatorPorts):
    """One that points."""


class RelayedConfig(SteerableConfig):
    """One that is steered by relays."""

    separate_receive: bool = False


class Steerable(Antenna):
    mast_offset = 0.0

    def __init__(
        self, name: str, config: AntennaConfig, site: Site, rotators: Sequence[str] = ()
    ) -> None:
        super().__init__(name, config, site)
        self.rotators = [site.get(each, Rotator) for each in rotators]
        self._target: float | None = None
        self._steering = False
        for rotator in self.rotators:
            rotator.changed.listen(self.changed)

    @property
    def target(self) -> float | None:
        return self._target

    @property
    def is_under_way(self) -> bool:
        return self._steering or any(rotator.moving for rotator in self.rotators)

    @property
    @abstractmethod
    def bearing(self) -> float | None:
        """As read back."""

    @abstractmethod
    def require_reach(self, bearing: float) -> None:
        """Raise if it cannot point there."""

    @abstractmethod
    async def point(self, job: Job, bearing: float) -> None: ...

    @abstractmethod
    def field(self) -> Reals | None:
        """Its lobe, for `predicted_lobe`."""

    @property
    def receives_apart(self) -> bool:
        return isinstance(self.config, RelayedConfig) and self.config.separate_receive

    @property
    def last_bearing(self) -> float | None:
        """For a program that must have one, even while the antenna points nowhere."""
        return self.bearing

    def travel_of(self, rotator: Rotator) -> Travel:
        """A rotator's travel, in this antenna's bearings."""
        return replace(rotator.travel, offset=rotator.travel.offset + self.mast_offset)

    def jog_bearing(self, way: int) -> float:
        """Where to point it for a held key: clockwise for 1, anticlockwise for -1."""
        return self._toward_limit(way, 170)  # the nearest way there must be the way that was asked

    async def park(self, job: Job) -> None:
        bearings = {rotator: rotator.park_bearing for rotator in self.rotators}
        with self._aiming(job, self.rotators[0].park_bearing + self.mast_offset):
            await self.relay_group.receive_at_home()
            await self._turn(job, bearings)

    async def come_to_rest(self) -> None:
        """A steer that was superseded leaves its motors running."""
        if any(rotator.moving for rotator in self.rotators):
            self.forget_target()
            await all_or_none(*(rotator.halt() for rotator in self.rotators))

    def require_online(self) -> None:
        """Half a move is worse than none."""
        movers: list[Equipment] = [*self.rotators, *self.relay_group.boards]
        for device in movers:
            device.require_online()

    def require_read_back(self) -> None:
        """A level is worth nothing without the heading that it was heard at."""
        for rotator in self.rotators:
            if not rotator.config.reads_back:
                raise Failure(
                    Code.UNSUPPORTED,
                    f"{rotator.name} cannot report its position, so {self.name} can be pointed, "
                    "but not scanned or steered by what it hears",
                )

    def state(self) -> Json:
        turning = [rotator.state()["moving"] for rotator in self.rotators]
        return super().state() | {
            "bearing": None if self.bearing is None else rounded(self.bearing),
            "target": None if self.target is None else rounded(self.target),
            "moving": self._steering or any(turning) or (None if None in turning else False),
            "read_back": all(rotator.config.reads_back for rotator in self.rotators)
            and all(board.config.has_read_back for board in self.relay_group.boards),
        }

    async def halt(self) -> None:
        self.forget_target()
        await self.relay_group.receive_at_home()

    def forget_target(self) -> None:
        self._set_target(None)

    def _set_target(self, target: float | None) -> None:
        self._target = target
        self.changed()

    def _toward_limit(self, way: int, degrees: float) -> float:
        """The bearing that is so far round, unless a rotator would meet its stop first."""
        reaches = []
        for rotator in self.rotators:
            travel, start = self.travel_of(rotator), rotator.position
            if start is None:
                raise Failure(Code.UNSUPPORTED, f"{rotator.name} does not know where it is")
            goal = travel.within(start + way * degrees / travel.scale)
            reaches.append((abs(goal - start) * travel.scale, travel.bearing_at(goal)))
        return min(reaches)[1]

    @contextmanager
    def _aiming(self, job: Job, target: float | None) -> Iterator[None]:
        """Show a target, and take it down again if it is given up."""
        self._steering = True
        self._set_target(target)
        try:
            yield
        except BaseException:
            if not job.superseded:
                self.forget_target()
            raise
        finally:
            self._steering = False
            self.changed()

    async def _turn(self, job: Job, bearings: Mapping[Rotator, float]) -> None:
        fractions: dict[Rotator, float] = {}

        def progress(rotator: Rotator, fraction: float) -> None:
            fractions[rotator] = fraction
            job.advance(min(fractions.values()), "turning")

        await all_or_none(
            *(each.face(bearing, partial(progress, each)) for each, bearing in bearings.items())
        )
