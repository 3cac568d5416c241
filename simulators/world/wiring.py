"""The station's coax: gives each relay and bridge the RF that reaches it, and keeps the record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

from simulators.world import loads
from simulators.world.antennas import Antenna
from simulators.world.bridge import Bridge, View
from simulators.world.clock import now
from simulators.world.coax import Amplifier, Ground, Part, Switch
from simulators.world.radio import Radio
from simulators.world.receiver import Receiver
from simulators.world.relay import Relay
from simulators.world.tracing import Arrival, all_closed, all_open, route_from, trace

OPEN = "open"  # where RF ends when a switch is on no output
_PASSING_S = 1  # a coded switch is through an antenna that it only passes sooner than this


@dataclass
class Delivery:
    """A spell in which a radio's RF reached one end, by cables that the station file describes."""

    radio: str
    end: str  # an antenna, another receiver, "ground" or "open"
    mhz: float
    began: float
    ended: float | None = None


class Wiring:
    def __init__(self) -> None:
        self.parts: dict[str, Part] = {}
        self.deliveries: list[Delivery] = []
        self._misconnections: set[str] = set()
        self._receivers: list[Receiver] = []
        self._radios: list[Radio] = []
        self._joined_by_hand: dict[Receiver, set[Part]] = {}
        self._traces: dict[Receiver, dict[Part, Arrival]] = {}
        self._under_way: dict[tuple[str, str, float], Delivery] = {}
        self._shared_since: dict[str, float] = {}

    def add(self, name: str, part: Part) -> Part:
        part.name, self.parts[name] = name, part
        return part

    def finish(self) -> None:
        """Start following the relays and the radios, once every cable is in."""
        self._receivers = [each for each in self.parts.values() if isinstance(each, Receiver)]
        self._radios = [each for each in self._receivers if isinstance(each, Radio)]
        for receiver in self._receivers:
            self._joined_by_hand[receiver] = {*_wired(trace(receiver, all_open))}
        carrying: dict[Relay, list[Part]] = {}
        for part in self.parts.values():
            for relay in part.relays:
                carrying.setdefault(relay, []).append(part)
        for relay, parts in carrying.items():
            relay.rf_w = partial(self._watts_at, parts)
            if any(isinstance(each, Switch | Amplifier) for each in parts):
                relay.on_change.insert(0, self._retrace)
        for radio in self._radios:
            radio.amplification_ahead = partial(self._greatest_gain, radio)
            radio.on_rf.insert(0, self._spread_rf)

    def fit(self, bridge: Bridge, places: Sequence[Part]) -> None:
        """Put a bridge in line at some parts. At an antenna, it is ahead of any tuner."""
        ever = {radio: trace(radio, all_closed) for radio in self._radios}
        own = [each for each in places if isinstance(each, Radio)]
        bridge.radios = own or [r for r in self._radios if not ever[r].keys().isdisjoint(places)]
        bridge.view_for = partial(self._view, places)

    @property
    def misconnections(self) -> set[str]:
        left = (what for what, since in self._shared_since.items() if now() - since > _PASSING_S)
        return self._misconnections.union(left)

    def reach(self, source: Receiver) -> dict[Part, Arrival]:
        """Where its RF would get to at this instant."""
        if source not in self._traces:
            self._traces[source] = trace(source)
        return self._traces[source]

    def ends(self, source: Receiver) -> list[str]:
        """Where its RF would end, by described cables: see `Delivery.end`."""
        reached = [*_wired(self.reach(source))]
        ends = [each.name for each in reached if isinstance(each, Antenna | Ground)]
        ends += [each.name for each in self._receivers if self._are_crossed(source, each)]
        is_open = any(isinstance(each, Switch) and not each.may_join() for each in reached)
        return ends + [OPEN] * is_open

    def _are_crossed(self, one: Receiver, other: Receiver) -> bool:
        """Two that meet with no switch between them are kept apart by their operator."""
        arrival = self.reach(one).get(other)
        return bool(arrival and not arrival.is_assumed and other not in self._joined_by_hand[one])

    def _watts_at(self, parts: Sequence[Part]) -> float:
        live = [(radio.output_w, self.reach(radio)) for radio in self._radios if radio.output_w]
        return max((w * reach[p].gain for w, reach in live for p in parts if p in reach), default=0)

    def _greatest_gain(self, radio: Radio) -> float:
        return max(arrival.gain for arrival in self.reach(radio).values())

    def _view(self, places: Sequence[Part], radio: Radio) -> View | None:
        """Of several antennas that may be in line, the one that is being worked counts."""
        reach = self.reach(radio)
        reached = [each for each in places if each in reach]
        if not reached:
            return None
        place = max(
            reversed(reached),
            key=lambda each: (each is not radio, not reach[each].is_assumed, each is radio.antenna),
        )
        gain = radio.gain if radio in places else reach[place].gain
        if isinstance(place, Antenna):
            return View(gain, reach[place].tuner, place)
        route = route_from(place)
        tuner = next((each.tuner for each in route if each.tuner), None)
        return View(gain, tuner, _load_at(route[-1]))

    def _retrace(self) -> None:
        self._traces.clear()
        self._misconnections = self.misconnections
        pairs = [pair for pair in combinations(self._receivers, 2) if self._are_crossed(*pair)]
        shared = [f"{one.name} and {other.name} were left joined" for one, other in pairs]
        self._shared_since = {each: self._shared_since.get(each, now()) for each in shared}
        self._spread_rf()

    def _spread_rf(self) -> None:
        arriving = []
        for radio in (each for each in self._radios if each.output_w):
            for part in self.reach(radio):
                for relay in part.relays:
                    relay.feel_rf()
            for end in self.ends(radio):
                arriving.append((radio.name, end, radio.transmit_mhz))
                self._note_harm(radio, self.parts.get(end))
        for key in self._under_way.keys() - arriving:
            self._under_way.pop(key).ended = now()
        for key in arriving:
            if key not in self._under_way:
                self._under_way[key] = Delivery(*key, now())
                self.deliveries.append(self._under_way[key])

    def _note_harm(self, radio: Radio, end: Part | None) -> None:
        is_delicate = isinstance(end, Antenna) and end.receive_only and radio.inhibit
        if end and (is_delicate or isinstance(end, Receiver)):
            self._misconnections.add(f"{radio.name} transmitted into {end.name}")


def _wired(reach: dict[Part, Arrival]) -> Iterator[Part]:
    return (part for part, arrival in reach.items() if not arrival.is_assumed)


def _load_at(end: Part) -> Antenna:
    """A radio whose coax is not described is taken to be on something matched."""
    if isinstance(end, Antenna):
        return end
    stub = Antenna()
    if isinstance(end, Ground | Switch):
        stub.load = loads.short_circuit if isinstance(end, Ground) else loads.open_circuit
    return stub
