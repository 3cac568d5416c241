"""What every antenna has: a route from a radio, and the tuner and meters along it."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import takewhile
from typing import Self

from pydantic import Field, field_validator, model_validator

from stationd.antennas.matching import Matching
from stationd.antennas.site import Site
from stationd.config.fields import (
    BandName,
    Bearing,
    LevelMeterName,
    MeterName,
    RadioName,
    Relay,
    RelayName,
    Section,
    TunerName,
    WattmeterName,
)
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.notice import Notice
from stationd.core.target import Json, Target
from stationd.devices.analyser import Analyser
from stationd.devices.device import Equipment
from stationd.devices.meter import Meter
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.devices.relay_board import RelayBoard
from stationd.devices.rotator import Rotator
from stationd.devices.tuner import Tuner
from stationd.path.graph import Kind, Node, Route
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.safety.relay_group import RelayGroup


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


class Antenna(Target):
    """By itself, a fixed antenna."""

    positions: Sequence[Position] = ()

    def __init__(self, name: str, config: AntennaConfig, site: Site) -> None:
        super().__init__(name)
        self.config = config
        self.rotators: list[Rotator] = []
        self.relay_group = RelayGroup(name, site.interlock, config.relays)
        self.analyser = site.find(config.meter, Analyser)
        if self.analyser:
            self.analyser.antennas.append(name)
        self.dump_meter = site.find(config.dump_meter, Meter)
        self.routes = site.interlock.path.graph.routes_to(name)
        self.feeders = site.interlock.radios_reaching([name], {})  # whatever the switches do
        self._site = site
        self._switches = [each for each in site.switches.values() if name in each.routes]
        self._usual_radio = site.usual_radio(name)
        self.routes.sort(key=lambda route: route.source != self._usual_radio)
        self._switches.sort(key=lambda switch: switch.name != self._usual_radio)
        tuners = dict.fromkeys(filter(None, (route.tuner for route in self.routes)))
        self.matchings = {
            # Another tuner has other settings, so it keeps memories of its own.
            tuner: Matching(
                self, site.get(tuner, Tuner), site, f"{name} via {tuner}" if n else name
            )
            for n, tuner in enumerate(tuners)
        }
        self.meters = [*{m: None for route in self.routes if (m := self._meter_on(route))}]
        parts: list[Target | None] = [*self.meters, self.dump_meter, *self.matchings.values()]
        parts += [matching.tuner for matching in self.matchings.values()]
        signals = [site.preferences.changed, site.interlock.path.changed, self.relay_group.changed]
        for signal in (*signals, *(part.changed for part in parts if part)):
            signal.listen(self.changed)

    @property
    def parts(self) -> list[Target]:
        return [self, *self.rotators]

    @property
    def route(self) -> Route:
        """From the radio that has it, or else the one by which its usual radio would take it."""
        if live := self._live_routes(Radio):
            return live[0]
        usual = self._site.switches.get(self._usual_radio or "")
        return usual.route_to(self.name) if usual in self._switches and usual else self.routes[0]

    @property
    def live_radios(self) -> list[Radio]:
        """Those that may have it now, as far as their switches and the station file say."""
        path, switched = self._site.interlock.path, {switch.name for switch in self._switches}
        return [
            radio
            for radio in self.feeders
            if radio.name not in switched
            or self.name in path.graph.onward(radio.name, path.believed)
        ]

    @property
    def is_in_line(self) -> bool:
        """Whether its route is made, as far as is known."""
        return self.route.is_assumed or self.radio is None or bool(self._live_routes(Radio))

    @property
    def radio(self) -> Radio | None:
        return self._site.find(self.route.source, Radio)

    @property
    def receiver(self) -> Receiver | None:
        """What its signals are measured on."""
        return self._site.find(self.config.level_meter, Receiver) or self.radio

    @property
    def matching(self) -> Matching | None:
        return self.matchings.get(self.route.tuner or "")

    @property
    def tuner(self) -> Tuner | None:
        return self.matching.tuner if self.matching else None

    @property
    def meter(self) -> Meter | None:
        return self._meter_on(self.route)

    @property
    def receiver_switch(self) -> AntennaSwitch | None:
        return self.switch_to(self.receiver)

    def switch_to(self, receiver: Receiver | None) -> AntennaSwitch | None:
        return next((each for each in self._switches if each.receiver is receiver), None)

    def switches_to(self, receiver: Receiver | None) -> list[Target]:
        """The elements that `connect` would set, which a job must own."""
        switch = self.switch_to(receiver)
        return self._site.switches_on(switch.route_to(self.name)) if switch else []

    async def connect(self, job: Job, receiver: Receiver | None) -> None:
        """Switch a receiver to it, if there is a switch between them."""
        if switch := self.switch_to(receiver):
            await switch.connect(job, switch.route_to(self.name))

    def measuring(self) -> AbstractContextManager[None]:
        """Let a tune or a sweep transmit into it, although its radio follows the band."""
        switch = self.switch_to(self.radio)
        return switch.measuring(self.name) if switch else nullcontext()

    @property
    def measuring_parts(self) -> list[Target]:
        """All that a tune or a sweep owns."""
        parts = [*self.parts, self.tuner, *self.instruments, self.radio_to_connect]
        parts += [self._site.targets.get(name) for name in self.route.names[1:]]
        return [*dict.fromkeys(filter(None, parts))]

    @property
    def boards_on_route(self) -> list[RelayBoard]:
        """Those that work anything between it and its radio, an amplifier's standby included."""
        relays = [relay for node in self.route.nodes for relay in node.relays]
        return self._site.interlock.path.boards_of(relays)

    @property
    def radio_to_connect(self) -> Radio | None:
        """For a tune or a sweep. An analyser is past any switch that [path] does not describe."""
        radio = self.radio
        return radio if radio and (radio.config.to or not self.analyser) else None

    @property
    def instruments(self) -> list[Equipment]:
        """What it is tuned and swept with, the meter first."""
        return [self.analyser] if self.analyser else [*filter(None, (self.meter, self.radio))]

    @property
    def bypass_swr(self) -> float:
        return self.config.bypass_swr

    @property
    def alarm(self) -> str | None:
        alarm: str | None = self._site.preferences.get(self.name, "alarm")
        return alarm

    def position_name(self) -> str:
        """Each position has an impedance, and so memories, of its own."""
        return ""

    def position_called(self, name: str) -> Position:
        raise Failure(Code.BAD_ARGUMENT, f"{self.name} has no positions")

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

    async def background(self) -> None:
        """Whatever it must do for as long as the station runs."""

    def state(self) -> Json:
        return {
            "kind": self.config.kind,
            "online": all(each.online for each in self._own_equipment()),
            "connected_to": next((route.source for route in self._live_routes(Receiver)), None),
            "tuner": self.tuner.name if self.tuner else None,
            "alarm": self.alarm,
            "bands": self.config.bands,
            "receive_only": self.config.receive_only,
            **(self.matching.state() if self.matching else {}),
        }

    def own_notices(self) -> Iterable[Notice]:
        return self.matching.own_notices() if self.matching else ()

    def _live_routes(self, kind: type[Receiver]) -> list[Route]:
        homes = (each.home for each in self._switches if isinstance(each.receiver, kind))
        return [route for route in homes if route.end.name == self.name]

    def _meter_on(self, route: Route) -> Meter | None:
        return self._site.find(self.config.meter, Meter) or self._site.find(route.meter, Meter)

    def _own_equipment(self) -> list[Equipment]:
        """All that moves or measures it. A tuner ahead of a switch is not its own."""
        own = takewhile(lambda node: node.kind is not Kind.SWITCH, reversed(self.route.nodes))
        names = [node.device for node in own if node.kind in (Kind.TUNER, Kind.METER)]
        equipment = [self._site.find(name, Equipment) for name in names]
        equipment += [self._site.find(self.config.meter, Meter), self.dump_meter]
        return [*self.rotators, *self.relay_group.boards, *filter(None, equipment)]
