"""Ways in which a path contradicts itself."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from stationd.path.graph import Closed, Graph, Kind, Node


class Problem(NamedTuple):
    node: str
    output: str  # of a switch, if only one is at fault
    message: str


_ELEMENTS = Kind.AMPLIFIER, Kind.TUNER, Kind.METER, Kind.SWITCH


def loop_in(nodes: Mapping[str, Node]) -> Problem | None:
    try:
        TopologicalSorter({name: node.outputs for name, node in nodes.items()}).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        return Problem(loop[0], "", f"the path goes round in a loop: {' to '.join(loop)}")
    return None


def problems_of(graph: Graph, unpowered: Closed) -> Iterator[Problem]:
    """`unpowered` are the relays that are on while their board has no power."""
    routes = [route for source in graph.sources for route in graph.routes(source)]
    fed = {name for route in routes for name in route.names}
    for name in graph.names_of(*_ELEMENTS) if graph.sources else ():
        if name not in fed and not graph.nodes[name].is_implied:
            yield Problem(
                name, "", f'no radio leads to it; give a radio or an element to = "{name}"'
            )
    for route in routes:
        if len(tuners := route.of_kind(Kind.TUNER)) > 1:
            yield Problem(tuners[0].name, "", f"a route can have one tuner, and {route} has two")
            break
    state = {name: node.contacts(unpowered & node.relays) for name, node in graph.nodes.items()}
    at_rest = {name: state[name] for name in graph.names_of(Kind.SWITCH)}
    for source in graph.sources:
        delicate = delicate_nodes(graph, source)
        for switch in sorted(at_rest.keys() & graph.onward(source, at_rest)):
            for output in sorted(at_rest[switch].made):
                if given := sorted(delicate.keys() & graph.onward(output, at_rest)):
                    problem = f"it would give {source} {given[0]}, which {delicate[given[0]]}"
                    remedy = "give that a relay that must be energised"
                    yield Problem(switch, output, f"with no power {problem}; {remedy}")


def delicate_nodes(graph: Graph, source: str) -> dict[str, str]:
    """The nodes that a source must not be switched to by accident, each with the reason."""
    own = graph.onward(source, {})
    shared = {name for rival in graph.rivals(source) for name in graph.onward(rival, {})}
    delicate = {name: "is on two switches" for name in graph.nodes if name in own & shared}
    if source in graph.radios:
        delicate |= {name: "is receive-only" for name in own if graph.nodes[name].receive_only}
    return delicate
