"""An element of [path] as a name: it has a state, and a job on its route owns it."""

from stationd.core.target import Json, Target
from stationd.path.graph import Kind, Node
from stationd.safety.path_state import PathState


class Element(Target):
    def __init__(self, node: Node, path: PathState) -> None:
        super().__init__(node.name)
        self._node = node
        self._path = path
        for board in path.boards_of(node.relays):
            board.changed.listen(self.changed)

    def state(self) -> Json:
        node, closed = self._node, self._path.closed(self._node.relays)
        if node.kind is Kind.SWITCH:
            on = (to.partition("/")[0] for to, relays in node.outputs.items() if relays == closed)
            return {"kind": "switch", "to": next(on, None)}
        if node.kind is Kind.AMPLIFIER:
            is_known = node.relays and closed is not None
            return {"kind": "amplifier", "standby": bool(closed) if is_known else None}
        return {"kind": f"path {node.kind}", "device": node.device}
