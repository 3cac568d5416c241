"""What every antenna has, and what those that point have besides."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from stationd.rf.bearings import rounded
from stationd.station.concurrency import all_or_none
from stationd.station.config.antennas import AntennaConfig
from stationd.station.config.fields import Relay
from stationd.station.devices import Device, Meter, Radio, RelayBoard, Rotator, Tuner
from stationd.station.jobs import Job
from stationd.station.station import Station
from stationd.station.target import Json, Target


class Antenna(Target):
    """By itself, a fixed antenna."""

    def __init__(
        self, name: str, config: AntennaConfig, station: Station, rotators: Sequence[str] = ()
    ) -> None:
        super().__init__(name)
        radio, meter = station.config.radio_for(config), config.meter or config.tuner
        self.radio = station.device(radio, Radio) if radio else None
        self.feeders = [station.device(each, Radio) for each in station.config.feeders_of(config)]
        self.tuner = station.device(config.tuner, Tuner) if config.tuner else None
        self.meter: Meter[Any] | None = station.device(meter, Meter) if meter else None
        self.rotators = [station.device(each, Rotator) for each in rotators]
        self._kind = config.kind
        self._interlock = station.interlock
        self._relays = config.relays
        self._boards = {each.board: station.device(each.board, RelayBoard) for each in self._relays}
        self._movers: list[Device[Any]] = [*self.rotators, *self._boards.values()]
        self._devices = [*self._movers, *filter(None, (self.tuner, self.meter))]
        for device in self._devices:
            device.changed.listen(self.changed)

    @property
    def parts(self) -> list[Target]:
        return [self, *self.rotators]

    def state(self) -> Json:
        return {
            "kind": self._kind,
            "online": all(device.online for device in self._devices),
            "tuner": self.tuner.name if self.tuner else None,
        }


class Steerable(Antenna):
    target: float | None = None
    _steering = False

    @property
    @abstractmethod
    def bearing(self) -> float | None:
        """As read back."""

    @abstractmethod
    def require_reach(self, bearing: float) -> None:
        """Raise if it cannot point there."""

    @abstractmethod
    async def point(self, job: Job, bearing: float) -> None: ...

    async def park(self, job: Job) -> None:
        bearings = {rotator: rotator.park_bearing for rotator in self.rotators}
        with self._aiming(job, self.rotators[0].park_bearing):
            await self._turn(job, bearings)

    def require_online(self) -> None:
        """Half a move is worse than none."""
        for device in self._movers:
            device.require_online()

    def state(self) -> Json:
        turning = [rotator.moving if rotator.online else None for rotator in self.rotators]
        return super().state() | {
            "bearing": None if self.bearing is None else rounded(self.bearing),
            "target": None if self.target is None else rounded(self.target),
            "moving": self._steering or any(turning) or (None if None in turning else False),
        }

    async def halt(self) -> None:
        self.forget_target()

    def forget_target(self) -> None:
        self.target = None
        self.changed()

    @contextmanager
    def _aiming(self, job: Job, target: float | None) -> Iterator[None]:
        """Show a target, and take it down again if it is given up."""
        self.target, self._steering = target, True
        self.changed()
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

    async def _close_only(self, job: Job, closed: Collection[Relay]) -> None:
        wanted = {relay: relay in closed for relay in self._relays}
        await self._interlock.switch(job, self.feeders, wanted)

    def _closed_relays(self) -> set[Relay] | None:
        """As read back. None while a board is offline."""
        states = {relay: self._boards[relay.board].is_on(relay.channel) for relay in self._relays}
        return None if None in states.values() else {relay for relay, on in states.items() if on}
