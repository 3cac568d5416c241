"""Faults of the RF path, and of the meters along it."""

from collections.abc import Iterator

from stationd.antennas.base import AntennaConfig
from stationd.config.checks.sections import Sections
from stationd.config.fields import Relay
from stationd.core.validation import Fault
from stationd.devices.kinds import of_kind
from stationd.devices.no_cat import NoCatConfig
from stationd.devices.relay_board import RelayBoardConfig
from stationd.path.graph import Graph, Kind, Route
from stationd.path.validation import problems_of


def route_faults(file: Sections, graph: Graph) -> list[Fault]:
    boards = of_kind(RelayBoardConfig, file.devices)
    inverted = frozenset(Relay(name, n) for name, board in boards.items() for n in board.inverted)
    faults = [
        Fault(file.key_of(node, to=to), problem)
        for node, to, problem in problems_of(graph, inverted)
    ]
    if graph.switchgear and not (graph.radios or file.station.unprotected):
        names = ", ".join(dict.fromkeys(name.partition("/")[0] for name in graph.switchgear))
        faults.append(
            Fault(
                "station.radio",
                f"nothing reads PTT, so the relays of {names} could move under power; add a "
                "radio, or accept that with unprotected = true",
            )
        )
    places: dict[str, str] = {}
    for name in graph.names_of(Kind.TUNER, Kind.METER):
        device = graph.nodes[name].device or ""
        if not graph.nodes[name].is_implied and places.setdefault(device, name) != name:
            problem = f"{device} is in the path already, as {places[device]}; lead both to that"
            faults.append(Fault(file.key_of(name, "device"), problem))
    for name, antenna in file.antennas.items():
        routes = graph.routes_to(name)
        for route in [each for each in routes if not each.is_assumed] or routes:
            for key, problem in _meter_problems(file, antenna, route):
                faults.append(Fault(f"antennas.{name}.{key}", problem))
    return list(dict.fromkeys(faults))


def _meter_problems(
    file: Sections, antenna: AntennaConfig, route: Route
) -> Iterator[tuple[str, str]]:
    named, tuner, in_line = antenna.meter, route.tuner, route.meter
    role = file.roles.get(named or "")
    has_bridge = file.roles.get(in_line or "") in ("meter", "tuner")
    if tuner and not (named or has_bridge):
        yield "meter", f"is required, since {tuner} has no bridge of its own"
    if role == "radio" and named != (antenna.radio or file.station.radio or named):
        yield "meter", f"{named} is not this antenna's radio"
    if isinstance(file.devices.get(named or ""), NoCatConfig):
        yield "meter", f"stationd has no CAT link to {named}, so it cannot read its meter"
    if antenna.alarm_swr and role in (None, "analyser") and not has_bridge:
        yield "alarm_swr", "needs a meter that stays in line during transmit"
