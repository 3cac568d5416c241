"""The nodes and links of the RF path that the panel draws."""

from stationd.core.target import Json
from stationd.path.graph import Graph, Kind, Node


def diagram_of(graph: Graph) -> list[Json]:
    """Each node that has a link. There are none if the station file describes no route."""
    nodes = [_node(graph, node) for node in graph.nodes.values() if node.kind is not Kind.ASSUMED]
    if not any(node["ends"] for node in nodes):
        return []
    links = [(node["name"], to) for node in nodes for to in node["outputs"] + node["assumed"]]
    linked = {name for link in links for name in link}
    return [node for node in nodes if node["name"] in linked]


def _node(graph: Graph, node: Node) -> Json:
    outputs = [to for to in node.outputs if graph.nodes[to].kind is not Kind.ASSUMED]
    assumed = [end for to in node.outputs if to not in outputs for end in graph.nodes[to].outputs]
    if outputs:
        # To what has its place already, an assumed link is a precaution and not a cable.
        wired = {name for source in graph.sources for name in graph.onward(source, {})}
        assumed = [end for end in assumed if end not in wired and graph.routes(end)]
    routes = graph.routes(node.name) if node.name in graph.sources else []
    return {
        "name": node.name,
        "kind": node.kind,
        "label": (node.device or node.kind) if "/" in node.name else node.name,
        "device": node.device,
        "relays": sorted(map(str, node.relays)),
        "outputs": outputs,
        "assumed": assumed,
        "ends": [route.end.name for route in routes if not route.is_assumed],
    }
