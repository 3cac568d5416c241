"""A serial adapter whose modem lines are wired to radios."""

from collections.abc import Collection

from simulators.world.radio import Radio
from simulators.world.relay import Relay

_TRANSISTOR_S = 0.001


class Adapter:
    """A level is true while the line is raised. An input with nothing on it is low."""

    def __init__(self, inverted: Collection[str] = ()) -> None:
        self.outputs = {"dtr": False, "rts": False}
        self.ever_raised: set[str] = set()  # by a client
        self.inputs_are_off = False  # their wires have come off
        self._inverted = inverted
        self._sensed: dict[str, list[Radio]] = {"cts": [], "dsr": []}
        self._switches: dict[str, Relay] = {}

    def sense(self, line: str, radio: Radio) -> None:
        self._sensed[line].append(radio)

    def switch_on(self, line: str) -> Relay:
        """The transistor that an output drives. It is no relay, so the world keeps no record."""
        if line in self._switches:
            return self._switches[line]
        switch = self._switches[line] = Relay(line, [])
        switch.settle_s = _TRANSISTOR_S
        switch.energised = switch.contact = line in self._inverted
        return switch

    def level(self, line: str) -> bool:
        if self.inputs_are_off or not (radios := self._sensed[line]):
            return False
        return any(radio.keyed for radio in radios) != (line in self._inverted)

    def obey(self, line: str, raised: bool) -> None:
        if raised:
            self.ever_raised.add(line)
        self._drive(line, raised)

    def drive_both(self, raised: bool) -> None:
        for line in self.outputs:
            self._drive(line, raised)

    def _drive(self, line: str, raised: bool) -> None:
        self.outputs[line] = raised
        if switch := self._switches.get(line):
            switch.drive(raised != (line in self._inverted))
