"""What the panel is told of the station file."""

from stationd.config.loader import parse_config
from stationd.interfaces.web.diagram import diagram_of
from tests.support.station import document
from tests.support.web import heard


def diagram(example, changes=None):
    graph = parse_config(document(example, changes)).graph
    return {node["name"]: node for node in diagram_of(graph)}


def test_a_station_with_no_described_cable_has_no_diagram():
    assert diagram("four-square") == diagram("tuner") == diagram("one-rotator") == {}


def test_nodes_made_from_older_keys_have_plain_labels():
    nodes = diagram("two-radios", {"devices.left.amplifier_standby": "box.7"})
    assert [node["label"] for name, node in nodes.items() if "/" in name] == [
        "amplifier",
        "switch",
        "switch",
    ]
    assert nodes["right"]["ends"] == ["tribander", "foursquare", "doublet"]


def test_an_assumed_link_is_drawn_only_to_an_antenna_with_no_cable():
    nodes = diagram("two-radios", {"antennas.loop": {"kind": "fixed"}})
    assert {name: node["assumed"] for name, node in nodes.items() if node["assumed"]} == {
        "left": ["loop"],
        "right": ["loop"],
    }


async def test_a_radio_lists_the_verbs_that_it_forwards(serve):
    site = await serve("common")
    layout = (await heard(await site.socket(), type="hello"))["layout"]
    _, api = await site.ask("GET", "/api/openapi.json")
    routes = {path.removeprefix("/api/cmd/rig/") for path in api["paths"] if "/rig/" in path}
    assert {"point", "tune", "sweep", "connect", "off"} <= routes == {*layout["verbs"]["rig"]}
    assert {"on", "off", "pulse"} <= {*layout["verbs"]["lamp"]}
