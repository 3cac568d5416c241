"""The parts that coax joins. Which sockets are joined comes from the true relay contacts."""

from collections.abc import Sequence
from itertools import product

from simulators.world.relay import Relay, closed_among
from simulators.world.tuner import Tuner

_AMPLIFIER_GAIN = 10


class Part:
    """By itself, a length of line that passes RF both ways."""

    def __init__(self, relays: Sequence[Relay] = (), tuner: Tuner | None = None) -> None:
        self.name = ""
        self.relays = list(relays)  # those that carry its RF
        self.tuner = tuner
        self.inputs: list[Part] = []
        self.outputs: list[Part] = []
        self.assumed: list[Part] = []  # what it may feed, by cables that nobody has described

    @property
    def amplification(self) -> float:
        return 1

    def cable_to(self, output: "Part", code: frozenset[Relay] = frozenset()) -> None:
        self.outputs.append(output)
        output.inputs.append(self)

    def may_join(self) -> list["Part"]:
        """The outputs that RF can get to at this instant."""
        return self.outputs

    def selected(self) -> "Part | None":
        """The one output that it is firmly joined to."""
        return self.outputs[0] if self.outputs else None


class Amplifier(Part):
    def __init__(self, standby: Relay | None) -> None:
        super().__init__([standby] if standby else [])

    @property
    def amplification(self) -> float:
        return 1 if any(standby.contact for standby in self.relays) else _AMPLIFIER_GAIN


class Switch(Part):
    """Each output has a code: the relays that are closed for it."""

    def __init__(self) -> None:
        super().__init__()
        self.codes: dict[frozenset[Relay], Part] = {}

    def cable_to(self, output: Part, code: frozenset[Relay] = frozenset()) -> None:
        super().cable_to(output)
        self.codes[code] = output
        self.relays += sorted(code.difference(self.relays), key=lambda relay: relay.name)

    def joined_by(self, closed: frozenset[Relay]) -> list[Part]:
        """A code that is no output's joins each whose relays are closed, as separate relays do."""
        if closed in self.codes:
            return [self.codes[closed]]
        return [output for code, output in self.codes.items() if code <= closed]

    def may_join(self) -> list[Part]:
        """A contact that is travelling may be on either side."""
        sides = [[True, False] if each.contact is None else [each.contact] for each in self.relays]
        joined = {
            output
            for contacts in product(*sides)
            for output in self.joined_by(
                frozenset(each for each, on in zip(self.relays, contacts, strict=True) if on)
            )
        }
        return [output for output in self.outputs if output in joined]

    def selected(self) -> Part | None:
        closed = closed_among(self.relays)
        return None if closed is None else self.codes.get(closed)


class Ground(Part):
    """RF ends here. It does not come out again at another switch's ground."""
