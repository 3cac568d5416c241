"""Whether a radio may transmit, as a pure function of the graph and its state.

The answer drives the radio's inhibit, the reason in its state, and stationd's own keying.
"""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

from stationd.path.graph import Graph, Kind, State


class Why(StrEnum):
    """The `reason_code` in a radio's state."""

    NO_ANTENNA = "no_antenna"
    ANTENNA_UNKNOWN = "antenna_unknown"
    GROUNDED = "grounded"
    RECEIVE_ONLY = "receive_only"
    SHARED_ANTENNA = "shared_antenna"
    WRONG_BAND = "wrong_band"
    TUNER_NOT_SET = "tuner_not_set"
    ALARM = "alarm"
    SWITCHED_FOR_RECEIVING = "switched_for_receiving"
    LATE_COMMAND = "late_command"
    LEFT_KEYED = "left_keyed"
    ANALYSER = "analyser"
    RELAYS_MOVING = "relays_moving"
    SHARED_INHIBIT = "shared_inhibit"
    INHIBIT_FOUND_ON = "inhibit_found_on"


OFF_THE_AIR = {Why.NO_ANTENNA, Why.ANTENNA_UNKNOWN, Why.GROUNDED}
CHANGING_BAND = {Why.WRONG_BAND, Why.TUNER_NOT_SET}


class Reason(NamedTuple):
    code: Why
    message: str


class Hazard(NamedTuple):
    """Nodes that RF must be kept from for now."""

    nodes: frozenset[str]
    reason: Reason


class Operating(NamedTuple):
    """What is wanted of a radio's antenna."""

    band: str | None = None  # that it must be for, while the radio follows the band
    chosen: frozenset[str] = frozenset()  # where the operator, or a tune, has put it on that band
    is_measuring: bool = False  # a tune or a sweep has the tuner


def reasons_against(
    graph: Graph, state: State, radio: str, operating: Operating, hazards: Iterable[Hazard]
) -> Iterator[Reason]:
    """The gravest first. With none, the radio may transmit."""
    wired, anywhere = graph.reach(radio, state, assuming=False), graph.reach(radio, state)
    for rival in graph.rivals(radio):
        if rival in wired:
            yield Reason(Why.SHARED_ANTENNA, f"{radio} may be joined to {rival}")
    for name in sorted(wired):
        if graph.nodes[name].receive_only:
            yield Reason(Why.RECEIVE_ONLY, f"{radio} is on {name}, which is receive-only")
    lesser = []
    for nodes, reason in hazards:
        if reason.code not in OFF_THE_AIR | CHANGING_BAND:
            yield from [reason] if nodes & anywhere else []
        elif nodes & wired and not (operating.is_measuring and reason.code in CHANGING_BAND):
            lesser.append(reason)
    yield from _against_its_antenna(graph, state, radio, operating)
    yield from lesser


def _against_its_antenna(
    graph: Graph, state: State, radio: str, operating: Operating
) -> Iterator[Reason]:
    end, band = graph.live_route(radio, state).end, operating.band
    if end.kind is Kind.GROUND:
        yield Reason(Why.GROUNDED, f"{radio} is switched to ground")
    elif end.kind is Kind.SWITCH:
        contacts = state.get(end.name)
        if contacts and contacts.is_certain:
            if not (end.is_implied and _may_feed_an_unswitched_antenna(graph, radio)):
                yield Reason(Why.NO_ANTENNA, f"{radio} is on no antenna")
        elif contacts:
            yield Reason(Why.ANTENNA_UNKNOWN, f"{radio}'s switch is between antennas")
        elif not end.is_implied:  # with `antennas`, a board with no read-back has always sufficed
            yield Reason(Why.ANTENNA_UNKNOWN, f"{end.name} has not been read; connect an antenna")
    if band and band not in end.bands and end.name not in operating.chosen:
        problem = f"{end.name} is not" if end.kind is Kind.ANTENNA else f"{radio} has no antenna"
        yield Reason(Why.WRONG_BAND, f"{problem} for {band}")


def _may_feed_an_unswitched_antenna(graph: Graph, radio: str) -> bool:
    """`antennas` may leave out the antenna that a switch gives when all its relays are off."""
    switched = {name for source in graph.sources for name in graph.onward(source, {})}
    ends = (route.end for route in graph.routes(radio) if route.is_assumed)
    return any(not (end.name in switched or end.receive_only) for end in ends)
