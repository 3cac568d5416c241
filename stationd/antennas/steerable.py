"""What every antenna that points has, whether rotators or relays point it."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from stationd.antennas.base import Antenna, AntennaConfig
from stationd.antennas.null import Null, Setting
from stationd.antennas.site import Site
from stationd.config.general import RotatorPorts
from stationd.core.concurrency import all_or_none
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.notice import Action, Notice
from stationd.core.target import Json
from stationd.devices.device import Equipment
from stationd.devices.rotator import Rotator
from stationd.devices.rotator_run import NEAR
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
        self._null: Null | None = None
        self._was_busy = False
        self._standing: set[str] = set()  # the codes of its faults, as last told
        for rotator in self.rotators:
            rotator.changed.listen(self.changed)
        site.jobs.changed.listen(self._note_jobs)
        self.changed.listen(self._drop_spoilt_null)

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

    @property
    def slack(self) -> float:
        """How far from its goal a mast may read, once it has arrived."""
        return max([NEAR, *(each.config.tolerance for each in self.rotators)]) + 1

    @property
    def is_busy(self) -> bool:
        """Whether a job has it, and so it may be between one setting and the next."""
        return any(self in job.plan.owns for job in self._site.jobs.running)

    @property
    def null(self) -> Null | None:
        return self._null

    @property
    def has_null(self) -> bool | None:
        """As read back. None while a part of it cannot be read."""
        if self._null is None:
            return False
        if self._null.is_only_to_listen:  # the change-over goes back to it, whatever has turned
            return self.relay_group.receiving == self._null.setting.closed
        return self._null.setting.is_like(self._setting, self.slack)

    def keep_null(self, source: float | None, way_back: Action, mhz: float | None = None) -> None:
        """It has just been set against an interferer."""
        is_only_to_listen = self.relay_group.receiving is not None
        self._null = Null(self._setting, source, mhz, is_only_to_listen, way_back)
        self.changed()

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
            "null_on": self.has_null,
        }

    def own_notices(self) -> Iterator[Notice]:
        """Every move passes through faults, so none is raised until it has ended."""
        yield from super().own_notices()
        faults = list(self._faults())
        if self.is_busy or any(rotator.moving for rotator in self.rotators):
            faults = [each for each in faults if each.code in self._standing]
        self._standing = {each.code for each in faults}
        yield from faults
        if self._null and self.has_null:
            yield self._null.notice(self.name)

    async def halt(self) -> None:
        self.forget_target()
        await self.relay_group.receive_at_home()

    def forget_target(self) -> None:
        self._set_target(None)

    def _faults(self) -> Iterator[Notice]:
        """What is wrong with the way that it is set, as read back."""
        yield from ()

    @property
    def _setting(self) -> Setting:
        group = self.relay_group
        bearings = [r.bearing if r.config.reads_back else self.target for r in self.rotators]
        return Setting(bearings, group.home if group.receiving is None else group.receiving)

    def _drop_spoilt_null(self) -> None:
        if self.has_null is False:
            self._null = None

    def _note_jobs(self) -> None:
        if self._was_busy != self.is_busy:
            self._was_busy = not self._was_busy
            self.changed()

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
        else:
            if self.relay_group.receiving is None:
                self._null = None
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
