"""What is connected to what, and where RF can get to with the switches as they stand."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from stationd.config.fields import Relay

Closed = frozenset[Relay]  # the relays that are on


class Kind(StrEnum):
    RADIO = "radio"
    LEVEL_METER = "level meter"
    AMPLIFIER = "amplifier"
    TUNER = "tuner"
    METER = "meter"
    SWITCH = "switch"
    CHANGEOVER = "changeover"  # an analyser's relay
    ASSUMED = "assumed"  # cabling that the station file does not describe
    ANTENNA = "antenna"
    GROUND = "ground"


class Contacts(NamedTuple):
    """The outputs that a switch may be joined to. It is certain if it is joined to just those."""

    made: frozenset[str]
    is_certain: bool


State = Mapping[str, Contacts]  # by switch. One that is left out may be joined to every output


@dataclass(frozen=True, eq=False)
class Node:
    """A switch is joined to the output whose relays are on. Any other node is joined to all."""

    name: str
    kind: Kind
    outputs: Mapping[str, Closed] = field(default_factory=dict)
    relays: Closed = frozenset()  # those of its own, which carry RF
    device: str | None = None
    bands: Collection[str] = ()
    receive_only: bool = False

    @property
    def is_implied(self) -> bool:
        """Whether it stands for a key such as `tuner`, and so has no name that a user knows."""
        return "/" in self.name

    def contacts(self, closed: Closed) -> Contacts:
        """A pattern that is no output's may join each output whose relays are among it."""
        if exact := frozenset(to for to, on in self.outputs.items() if on == closed):
            return Contacts(exact, is_certain=True)
        made = self._among(closed)
        return Contacts(made, is_certain=not made)

    def contacts_between(self, before: Closed | None, after: Closed) -> Contacts:
        """Relays break and then make one at a time, so a coded switch passes through others."""
        if before == after:
            return self.contacts(after)
        made = self._among(self.relays if before is None else before) | self._among(after)
        return Contacts(made, is_certain=False)

    def _among(self, closed: Closed) -> frozenset[str]:
        return frozenset(to for to, on in self.outputs.items() if on <= closed)


@dataclass(frozen=True)
class Route:
    """The nodes from a radio or a level meter onward, in order."""

    nodes: tuple[Node, ...]

    def __str__(self) -> str:
        return " to ".join(self.names)

    @property
    def source(self) -> str:
        return self.nodes[0].name

    @property
    def end(self) -> Node:
        return self.nodes[-1]

    @cached_property
    def names(self) -> list[str]:
        return [node.name for node in self.nodes]

    @cached_property
    def is_assumed(self) -> bool:
        return bool(self.of_kind(Kind.ASSUMED))

    @cached_property
    def setting(self) -> dict[Relay, bool]:
        """Every relay of its switches, and whether that is on for this route."""
        return {
            relay: relay in node.outputs[after.name]
            for node, after in zip(self.nodes, self.nodes[1:], strict=False)
            if node.kind is Kind.SWITCH
            for relay in sorted(node.relays)
        }

    @cached_property
    def tuner(self) -> str | None:
        """The name of its tuner's device."""
        return next((node.device for node in self.of_kind(Kind.TUNER)), None)

    @cached_property
    def meter(self) -> str | None:
        """The last wattmeter on the radio's side of its tuner, or else that tuner itself."""
        meter = None
        for node in self.nodes:
            if node.kind is Kind.TUNER:
                return meter or node.device
            meter = node.device if node.kind is Kind.METER else meter
        return meter

    def of_kind(self, kind: Kind) -> list[Node]:
        return [node for node in self.nodes if node.kind is kind]


class Graph:
    """It must have no loop: see `validation.loop_in`."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.nodes = {node.name: node for node in nodes}
        self.radios = self.names_of(Kind.RADIO)
        self.sources = self.names_of(Kind.RADIO, Kind.LEVEL_METER)
        self._routes: dict[str, list[Route]] = {}
        self._inputs: dict[str, list[Node]] = {name: [] for name in self.nodes}
        for node in self.nodes.values():
            for output in node.outputs if node.kind is not Kind.ASSUMED else ():
                self._inputs[output].append(node)
        self._wired_to_a_radio = {name for each in self.radios for name in self.onward(each, {})}

    @property
    def switchgear(self) -> list[str]:
        """The nodes that have relays in the way of RF."""
        return [name for name, n in self.nodes.items() if n.relays or n.kind is Kind.TUNER]

    def names_of(self, *kinds: Kind) -> list[str]:
        return [name for name, node in self.nodes.items() if node.kind in kinds]

    def nodes_with(self, relays: Collection[Relay] = (), device: str | None = None) -> set[str]:
        """The nodes that have any of these relays, or that are this device."""
        return {
            name
            for name, node in self.nodes.items()
            if not node.relays.isdisjoint(relays) or (device and node.device == device)
        }

    def routes(self, source: str, end: str | None = None) -> list[Route]:
        """Every route from a source, or those to one end. Assumed ones come last."""
        if source not in self._routes:
            found = self._extend((self.nodes[source],))
            self._routes[source] = sorted(found, key=lambda route: route.is_assumed)
        return [route for route in self._routes[source] if end in (None, route.end.name)]

    def routes_to(self, antenna: str) -> list[Route]:
        """From every radio. With no radio, a route begins at the antenna's own tuner."""
        first = [node.name for node in self._inputs[antenna] if node.kind is Kind.TUNER]
        starts = self.radios or first or [antenna]
        return [route for start in starts for route in self.routes(start, antenna)]

    def live_route(self, source: str, state: State) -> Route:
        """As far as it is certain. It ends at an antenna, at ground, or at an open switch."""
        nodes = [self.nodes[source]]
        while True:
            node, contacts = nodes[-1], state.get(nodes[-1].name)
            is_sure = node.kind is not Kind.SWITCH or (contacts and contacts.is_certain)
            wired = [to for to in self._joined(node, state) if to.kind is not Kind.ASSUMED]
            if not (is_sure and wired):
                return Route(tuple(nodes))
            nodes.append(wired[0])

    def onward(self, source: str, state: State) -> set[str]:
        """The nodes that may be joined to a source, by cables that the station file describes."""
        found, waiting = set(), [self.nodes[source]]
        while waiting:
            node = waiting.pop()
            if node.name not in found and node.kind not in (Kind.ASSUMED, Kind.GROUND):
                found.add(node.name)
                waiting += self._joined(node, state)
        return found

    def reach(self, radio: str, state: State, *, assuming: bool = True) -> set[str]:
        """Every node that a radio's RF may get to, also backward through another's switch.

        RF that is only assumed to arrive is not followed back toward another radio, whose switch
        would otherwise always wait for it.
        """
        found: set[tuple[str, bool]] = set()
        waiting = [(self.nodes[radio], False)]
        while waiting:
            node, is_assumed = waiting.pop()
            is_assumed |= node.kind is Kind.ASSUMED
            if (node.name, is_assumed) in found or node.kind is Kind.GROUND:
                continue
            if is_assumed and not assuming:
                continue
            found.add((node.name, is_assumed))
            if node.name == radio or node.name not in self.sources:
                waiting += [(each, is_assumed) for each in self._joined(node, state)]
            waiting += [
                (each, is_assumed)
                for each in self._inputs[node.name]
                if node in self._joined(each, state)
                and not (is_assumed and each.name in self._wired_to_a_radio)
            ]
        return {name for name, _ in found}

    def radios_reaching(self, nodes: Collection[str], state: State) -> list[str]:
        return [radio for radio in self.radios if not self.reach(radio, state).isdisjoint(nodes)]

    def rivals(self, source: str) -> list[str]:
        """The sources that a switch could join to this one, which must never happen.

        Two that meet with no switch between them are kept apart by something else, such as a hand.
        """
        return self._rivals[source]

    @cached_property
    def _rivals(self) -> dict[str, list[str]]:
        all_open = dict.fromkeys(self.names_of(Kind.SWITCH), Contacts(frozenset(), True))
        ever = {each: self.onward(each, {}) for each in self.sources}
        always = {each: self.onward(each, all_open) for each in self.sources}
        return {
            one: [two for two in ever if ever[one] & ever[two] and not always[one] & always[two]]
            for one in ever
        }

    def _joined(self, node: Node, state: State) -> list[Node]:
        contacts = state.get(node.name)
        return [self.nodes[to] for to in node.outputs if contacts is None or to in contacts.made]

    def _extend(self, nodes: tuple[Node, ...]) -> Iterator[Route]:
        if nodes[-1].kind in (Kind.ANTENNA, Kind.GROUND):
            yield Route(nodes)
        for output in nodes[-1].outputs:
            yield from self._extend((*nodes, self.nodes[output]))
