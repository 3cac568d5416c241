"""Builds the graph from [path], and from the keys that describe a path without it.

Those are a radio's `antennas` and `amplifier_standby`, an antenna's `tuner` and `fed_by`, and an
analyser's `changeover`. A node made from one has a `/` in its name, which no user's name can have.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from stationd.antennas.base import AntennaConfig
from stationd.config.fields import GROUND
from stationd.devices.analyser import AnalyserConfig
from stationd.devices.device import EquipmentConfig
from stationd.devices.kinds import of_kind
from stationd.devices.radio import RadioConfig
from stationd.devices.receiver import ReceiverConfig
from stationd.path.elements import ElementConfig, SwitchConfig
from stationd.path.graph import Closed, Graph, Kind, Node


@dataclass(frozen=True)
class Translation:
    devices: Mapping[str, EquipmentConfig]
    elements: Mapping[str, ElementConfig]
    antennas: Mapping[str, AntennaConfig]
    station_radio: str | None

    def wired_nodes(self) -> dict[str, Node]:
        """The connections that the file states."""
        nodes = [self._before_tuners(each.node(name)) for name, each in self.elements.items()]
        for name, receiver in of_kind(ReceiverConfig, self.devices).items():
            nodes += self._chain_of(name, receiver)
        for name, antenna in self.antennas.items():
            if antenna.tuner:
                nodes.append(
                    Node(self._feed_of(name), Kind.TUNER, {name: frozenset()}, device=antenna.tuner)
                )
            nodes.append(antenna.node(name))
        by_name = {node.name: node for node in nodes}
        if GROUND not in by_name and any(GROUND in node.outputs for node in nodes):
            by_name[GROUND] = Node(GROUND, Kind.GROUND)
        return by_name

    def graph(self) -> Graph:
        """With a connection assumed wherever the file does not rule one out."""
        nodes = self.wired_nodes()
        wired = Graph(nodes.values())
        for radio, section in of_kind(RadioConfig, self.devices).items():
            fed = [name for name in self.antennas if self._is_assumed(wired, radio, name)]
            unplaced = self._may_be_shared(wired, radio, fed)
            tuners = [
                Node(f"{radio}/{device}", Kind.TUNER, device=device)
                for device in dict.fromkeys(n.device for n in unplaced if n.kind is Kind.TUNER)
            ]
            relays = Closed().union(*(node.relays for node in unplaced))
            outputs = [*map(self._feed_of, fed), *(tuner.name for tuner in tuners)]
            if outputs:
                links = dict.fromkeys(outputs, Closed())
                assumed = Node(f"{radio}/assumed", Kind.ASSUMED, links, relays)
                *_, last = self._in_the_shack(radio, section)
                nodes[last.name] = _leading_to(nodes[last.name], assumed.name)
                nodes |= {node.name: node for node in (assumed, *tuners)}
        return Graph(nodes.values())

    def usual_radio(self, wired: Graph, antenna: str) -> str | None:
        """The radio that an antenna is worked with, unless another has it just then."""
        radios = [name for name in (self.station_radio, *wired.radios) if name]
        switching = [name for name in radios if antenna in wired.onward(name, {})]
        return self.antennas[antenna].radio or next(iter(switching + radios), None)

    def _may_be_shared(self, wired: Graph, radio: str, fed: list[str]) -> list[Node]:
        """Equipment that a radio's RF may go through, whatever any switch does."""
        if routes := wired.routes(radio):
            # An antenna's `tuner` does not say on which side of the switch that tuner stands.
            return [n for route in routes for n in route.of_kind(Kind.TUNER) if n.is_implied]
        # With no path of its own, it may join another radio's anywhere.
        routes = [route for antenna in fed for route in wired.routes_to(antenna)]
        return [
            n for r in routes for n in r.nodes[1:-1] if n.kind is Kind.SWITCH or not n.is_implied
        ]

    def _is_assumed(self, wired: Graph, radio: str, antenna: str) -> bool:
        fed_by = self.antennas[antenna].fed_by
        wired_radios = [each for each in wired.radios if antenna in wired.onward(each, {})]
        if radio in (fed_by or ()):
            return True
        if radio in wired_radios:
            return False
        is_drawn = bool(wired_radios and of_kind(RadioConfig, self.devices)[radio].to)
        return radio == self.usual_radio(wired, antenna) or not (fed_by or is_drawn)

    def _chain_of(self, name: str, receiver: ReceiverConfig) -> Iterator[Node]:
        *earlier, last = self._in_the_shack(name, receiver)
        for node, after in zip(earlier, [*earlier, last][1:], strict=True):
            yield _leading_to(node, after.name)
        if receiver.antennas:
            section = SwitchConfig.model_construct(kind="switch", to=receiver.antennas)
            switch = section.node(f"{name}/antennas")
            yield from (_leading_to(last, switch.name), self._before_tuners(switch))
        else:
            yield _leading_to(last, self._feed_of(receiver.to)) if receiver.to else last

    def _in_the_shack(self, name: str, receiver: ReceiverConfig) -> Iterator[Node]:
        """A receiver, and whatever the file says that all its RF goes through."""
        if not isinstance(receiver, RadioConfig):
            yield Node(name, Kind.LEVEL_METER)
            return
        yield Node(name, Kind.RADIO)
        if relay := receiver.amplifier_standby:
            yield Node(f"{name}/amplifier_standby", Kind.AMPLIFIER, relays=frozenset([relay]))
        for device, analyser in of_kind(AnalyserConfig, self.devices).items():
            if relay := analyser.changeover:
                relays = frozenset([relay])
                yield Node(f"{name}/{device}/changeover", Kind.CHANGEOVER, {}, relays, device)

    def _before_tuners(self, node: Node) -> Node:
        return replace(node, outputs={self._feed_of(to): on for to, on in node.outputs.items()})

    def _feed_of(self, name: str) -> str:
        """Where a cable to an antenna is plugged in: its own tuner, if it has one."""
        antenna = self.antennas.get(name)
        return f"{name}/tuner" if antenna and antenna.tuner else name


def _leading_to(node: Node, output: str) -> Node:
    return replace(node, outputs={**node.outputs, output: frozenset()})
