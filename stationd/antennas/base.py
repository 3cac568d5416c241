"""What every antenna has, and what those that point have besides."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from stationd.antennas.matching import Matching
from stationd.config.fields import (
    BandName,
    LevelMeterName,
    MeterName,
    RadioName,
    Relay,
    Section,
    TunerName,
    WattmeterName,
)
from stationd.config.general import RotatorPorts
from stationd.core.concurrency import all_or_none
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.target import Json, Target
from stationd.devices.analyser import Analyser
from stationd.devices.device import Device, Equipment
from stationd.devices.meter import Meter
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.devices.rotator import Rotator
from stationd.devices.tuner import Tuner
from stationd.path.graph import Kind, Node
from stationd.rf.geo.bearings import rounded
from stationd.safety.antenna_switch import AntennaSwitch

if TYPE_CHECKING:
    from stationd.station.station import Station


class AntennaConfig(Section):
    kind: str
    radio: RadioName | None = None
    fed_by: list[RadioName] | None = Field(None, min_length=1)
    level_meter: LevelMeterName | None = None
    bands: list[BandName] | None = Field(None, min_length=1)
    receive_only: bool = False

    tuner: TunerName | None = None
    meter: MeterName | None = None
    meter_line_m: float = Field(0, ge=0, le=1000)
    bypass_swr: float = Field(1.2, ge=1, le=3)

    alarm_swr: float | None = Field(None, ge=1.2, le=20)
    dump_meter: WattmeterName | None = None
    alarm_dump_w: float | None = Field(None, gt=0, le=2000)
    alarm_inhibit: bool = False

    @model_validator(mode="after")
    def _alarms_can_be_raised(self) -> Self:
        if (self.dump_meter is None) != (self.alarm_dump_w is None):
            raise ValueError("dump_meter and alarm_dump_w go together")
        if self.alarm_inhibit and not (self.alarm_swr or self.alarm_dump_w):
            raise ValueError("alarm_inhibit needs alarm_swr or alarm_dump_w")
        return self

    @property
    def relays(self) -> list[Relay]:
        return []

    def node(self, name: str) -> Node:
        relays, bands = frozenset(self.relays), self.bands or ()
        return Node(name, Kind.ANTENNA, {}, relays, bands=bands, receive_only=self.receive_only)


class SteerableConfig(AntennaConfig, RotatorPorts):
    """One that points."""


class RelayedConfig(SteerableConfig):
    """One that is steered by relays."""

    separate_receive: bool = False


class Antenna(Target):
    """By itself, a fixed antenna."""

    def __init__(
        self, name: str, config: AntennaConfig, station: "Station", rotators: Sequence[str] = ()
    ) -> None:
        super().__init__(name)
        radio = station.config.radio_for(name)
        self.config = config
        self._usual_radio = station.device(radio, Radio) if radio else None
        self._switches = [each for each in station.switches.values() if name in each.ports]
        level_meter = config.level_meter
        self._level_meter = station.device(level_meter, Receiver) if level_meter else None
        self.feeders = [station.device(each, Radio) for each in station.config.feeders_of(name)]
        self.tuner = station.device(config.tuner, Tuner) if config.tuner else None
        named = station.targets.get(config.meter or "")
        self.analyser = named if isinstance(named, Analyser) else None
        self.meter = next((each for each in (named, self.tuner) if isinstance(each, Meter)), None)
        self.dump_meter = station.device(config.dump_meter, Meter) if config.dump_meter else None
        self.matching: Matching | None = None
        if self.tuner:
            self.matching = Matching(
                name, station, self.tuner, self.feeders, self.position_name, config.bypass_swr
            )
            self.matching.changed.listen(self.changed)
        self.rotators = [station.device(each, Rotator) for each in rotators]
        self._preferences = station.preferences
        self._preferences.changed.listen(self.changed)
        self.relay_group = station.relay_group(name, config.relays, self.feeders)
        self._switched_to: object = None
        self.relay_group.changed.listen(self._note_relays)
        self._movers: list[Device[Any]] = [*self.rotators, *self.relay_group.boards.values()]
        in_line: list[Equipment] = [*filter(None, (self.tuner, self.meter, self.dump_meter))]
        self._devices = [*self._movers, *in_line]
        for device in (*self.rotators, *in_line):
            device.changed.listen(self.changed)

    @property
    def parts(self) -> list[Target]:
        return [self, *self.rotators]

    @property
    def radio(self) -> Radio | None:
        having = (each.receiver for each in self._switches if each.rests_on(self.name))
        return next((each for each in having if isinstance(each, Radio)), self._usual_radio)

    @property
    def receiver(self) -> Receiver | None:
        return self._level_meter or self.radio

    @property
    def receiver_switch(self) -> AntennaSwitch | None:
        return self.switch_to(self.receiver) if self.receiver else None

    def switch_to(self, receiver: Receiver) -> AntennaSwitch | None:
        return next((each for each in self._switches if each.receiver is receiver), None)

    async def connect(self, job: Job, receiver: Receiver) -> None:
        """If there is a switch between them."""
        if switch := self.switch_to(receiver):
            await switch.connect(job, self.name)

    @property
    def instruments(self) -> list[Equipment]:
        """What it is tuned and swept with, the meter first."""
        return [self.analyser] if self.analyser else [*filter(None, (self.meter, self.radio))]

    @property
    def alarm(self) -> str | None:
        alarm: str | None = self._preferences.get(self.name, "alarm")
        return alarm

    def position_name(self) -> str:
        """Each position has an impedance, and so memories, of its own."""
        return ""

    def require_matching(self) -> Matching:
        if self.matching is None:
            raise Failure(Code.UNSUPPORTED, f"{self.name} has no tuner")
        return self.matching

    async def transmit_mhz(self) -> float:
        if self.radio is None:
            raise Failure(Code.BAD_ARGUMENT, f"{self.name} has no radio, so give the frequency")
        if mhz := await self.radio.read_transmit_mhz():
            return mhz
        raise Failure(Code.REFUSED, f"{self.radio.name} does not say its frequency")

    def state(self) -> Json:
        return {
            "kind": self.config.kind,
            "online": all(device.online for device in self._devices),
            "tuner": self.tuner.name if self.tuner else None,
            "alarm": self.alarm,
            "bands": self.config.bands,
            "receive_only": self.config.receive_only,
            **(self.matching.state() if self.matching else {}),
        }

    def _note_relays(self) -> None:
        """A board speaks up at every poll, and hardly ever has news."""
        relay_group = self.relay_group
        online = [board.online for board in relay_group.boards.values()]
        switched_to = online, relay_group.closed, relay_group.home, relay_group.receiving
        if switched_to != self._switched_to:
            self._switched_to = switched_to
            self.changed()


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
            await self.relay_group.receive_at_home()
            await self._turn(job, bearings)

    async def come_to_rest(self) -> None:
        """A steer that was superseded leaves its motors running."""
        if any(rotator.moving for rotator in self.rotators):
            self.forget_target()
            await all_or_none(*(rotator.halt() for rotator in self.rotators))

    def require_online(self) -> None:
        """Half a move is worse than none."""
        for device in self._movers:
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
            and all(board.config.has_read_back for board in self.relay_group.boards.values()),
        }

    async def halt(self) -> None:
        self.forget_target()
        await self.relay_group.receive_at_home()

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
