"""How each switch of the path stands, from its relays' last readings."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress

from stationd.config.fields import Relay
from stationd.core.concurrency import Signal
from stationd.core.failure import Failure
from stationd.devices.relay_board import RelayBoard
from stationd.path.graph import Closed, Graph, Kind, Node, State

Setting = Mapping[Relay, bool]


class PathState:
    """Three views of the switches, which differ in what they make of one that cannot be read.

    `read_back` and `trusted` leave it out, so that it counts as joined to every output.
    `believed` takes it to be as it last was, or anywhere on its way if it was lost in a move.
    """

    def __init__(self, graph: Graph, boards: Mapping[str, RelayBoard]) -> None:
        self.graph = graph
        self.boards = boards
        self.changed = Signal()
        self.read_back: State = {}
        self.believed: State = {}
        self._switches = [graph.nodes[name] for name in graph.names_of(Kind.SWITCH)]
        self._moving: State = {}
        self._readings: object = None
        self._own_boards = self.boards_of([r for switch in self._switches for r in switch.relays])
        for board in self._own_boards:
            board.changed.listen(self._note_readings)

    @property
    def trusted(self) -> State:
        """Only the switches that really report their relays, and have no command outstanding."""
        return {name: each for name, each in self.read_back.items() if self._is_trusted(name)}

    def boards_of(self, relays: Collection[Relay]) -> list[RelayBoard]:
        return [self.boards[name] for name in sorted({relay.board for relay in relays})]

    def closed(self, relays: Collection[Relay]) -> Closed | None:
        """Those that read back as on. None if any cannot be read."""
        states = {relay: self.boards[relay.board].is_on(relay.channel) for relay in relays}
        return None if None in states.values() else frozenset(filter(states.get, states))

    def has_been_tried(self, source: str) -> bool:
        """Whether every board of a source's switches has been found, or found missing."""
        relays = [
            relay
            for name in self.graph.onward(source, {})
            if (node := self.graph.nodes[name]).kind is Kind.SWITCH
            for relay in node.relays
        ]
        return all(board.tried.is_set() for board in self.boards_of(relays))

    async def read_afresh(self) -> None:
        for board in self._own_boards:
            with suppress(Failure):  # its switches are then unknown
                await board.read()

    def after(self, setting: Setting) -> State:
        """The switches that a setting is for, once it has been made."""
        return {switch.name: switch.contacts(on) for switch, on in self._set_by(setting)}

    def during(self, setting: Setting) -> State:
        """The same switches, at any moment from before it is made until after."""
        return {
            switch.name: switch.contacts_between(
                self.closed(switch.relays) if self._is_trusted(switch.name) else None, on
            )
            for switch, on in self._set_by(setting)
        }

    @contextmanager
    def moving(self, setting: Setting) -> Iterator[None]:
        self._moving = self.during(setting)
        self._note_readings()
        try:
            yield
        finally:
            self._moving = {}
            self._note_readings()

    def _set_by(self, setting: Setting) -> Iterator[tuple[Node, Closed]]:
        for switch in self._switches:
            if not switch.relays.isdisjoint(setting):
                yield switch, frozenset(filter(setting.get, switch.relays))

    def _is_trusted(self, switch: str) -> bool:
        boards = self.boards_of(self.graph.nodes[switch].relays)
        return all(board.config.has_read_back and not board.may_yet_move for board in boards)

    def _note_readings(self) -> None:
        closed = {switch: self.closed(switch.relays) for switch in self._switches}
        readings = closed, self._moving, [board.tried.is_set() for board in self._own_boards]
        if readings != self._readings:
            self._readings = readings
            self.read_back = {
                switch.name: switch.contacts(on) for switch, on in closed.items() if on is not None
            }
            self.believed = {**self.believed, **self.read_back, **self._moving}
            self.changed()
