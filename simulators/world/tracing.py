"""Follows RF along the coax, forward and backward. It shares no code with the daemon's graph."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from simulators.world.antennas import DEAF_DB, Antenna, Wave
from simulators.world.coax import Ground, Part, Switch
from simulators.world.receiver import Receiver
from simulators.world.tuner import Tuner

Joins = Callable[[Part], list[Part]]  # the outputs that a part is taken to be joined to


@dataclass(frozen=True)
class Arrival:
    """How a radio's RF gets to a part."""

    gain: float = 1
    tuner: Tuner | None = None  # the one that it has come through
    is_assumed: bool = False


def as_they_stand(part: Part) -> list[Part]:
    return part.may_join()


def all_closed(part: Part) -> list[Part]:
    return part.outputs


def all_open(part: Part) -> list[Part]:
    return [] if isinstance(part, Switch) else part.outputs


def trace(source: Receiver, joins: Joins = as_they_stand) -> dict[Part, Arrival]:
    """Every part that RF from a source gets to.

    RF that is only assumed to arrive is not followed back into a radio's own coax.
    """
    found: dict[Part, Arrival] = {}
    wired: deque[tuple[Part, Arrival]] = deque([(source, Arrival())])
    assumed: deque[tuple[Part, Arrival]] = deque()
    while wired or assumed:
        part, arrival = (wired or assumed).popleft()
        if part in found:
            continue
        found[part] = arrival
        if isinstance(part, Ground) or (isinstance(part, Receiver) and part is not source):
            continue
        waiting = assumed if arrival.is_assumed else wired
        gain, tuner = arrival.gain * part.amplification, part.tuner or arrival.tuner
        onward = Arrival(gain, tuner, arrival.is_assumed)
        waiting += [(each, onward) for each in joins(part)]
        assumed += [(each, replace(onward, is_assumed=True)) for each in part.assumed]
        waiting += [
            (each, arrival)
            for each in part.inputs
            if part in joins(each) and not (arrival.is_assumed and _has_a_transmitter(each))
        ]
    return found


def route_from(part: Part | None) -> list[Part]:
    """A part and those after it, as far as each is firmly joined to the next."""
    route = []
    while part:
        route.append(part)
        part = part.selected()
    return route


def upstream_of(part: Part) -> Iterator[Part]:
    """The parts that are cabled toward this one, wherever the switches stand."""
    for each in part.inputs:
        yield each
        yield from upstream_of(each)


def _has_a_transmitter(part: Part) -> bool:
    return any(isinstance(p, Receiver) and p.can_transmit for p in (part, *upstream_of(part)))


class FeedLine(Antenna):
    """A receiver's coax. To the receiver it is one antenna: whichever it leads to just then."""

    def __init__(self, receiver: Receiver) -> None:
        super().__init__()
        self._receiver = receiver

    @property
    def connected(self) -> Antenna | None:
        end = route_from(self._receiver)[-1]
        return end if isinstance(end, Antenna) else None

    def gain_db(self, wave: Wave) -> float:
        connected = self.connected
        return connected.gain_db(wave) if connected else DEAF_DB
