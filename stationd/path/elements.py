"""The [path.NAME] sections: what stands in the coax between a radio and its antennas."""

from pydantic import Field

from stationd.config.fields import (
    Destination,
    RelayName,
    Section,
    SwitchOutputs,
    TunerName,
    WattmeterName,
)
from stationd.path.graph import Kind, Node


class ElementConfig(Section):
    kind: str

    def node(self, name: str) -> Node:
        raise NotImplementedError


class AmplifierConfig(ElementConfig):
    standby: RelayName | None = None
    to: Destination

    def node(self, name: str) -> Node:
        relays = frozenset(filter(None, [self.standby]))
        return Node(name, Kind.AMPLIFIER, {self.to: frozenset()}, relays)


class InLineTunerConfig(ElementConfig):
    device: TunerName
    to: Destination

    def node(self, name: str) -> Node:
        return Node(name, Kind.TUNER, {self.to: frozenset()}, device=self.device)


class InLineMeterConfig(ElementConfig):
    device: WattmeterName
    to: Destination

    def node(self, name: str) -> Node:
        return Node(name, Kind.METER, {self.to: frozenset()}, device=self.device)


class SwitchConfig(ElementConfig):
    to: SwitchOutputs = Field(min_length=1)

    def node(self, name: str) -> Node:
        outputs = {to: frozenset(on) for to, on in self.to.items()}
        return Node(name, Kind.SWITCH, outputs, frozenset().union(*outputs.values()))


ELEMENT_SECTIONS: dict[str, type[ElementConfig]] = {
    "amplifier": AmplifierConfig,
    "tuner": InLineTunerConfig,
    "meter": InLineMeterConfig,
    "switch": SwitchConfig,
}
