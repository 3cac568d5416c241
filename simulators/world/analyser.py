"""A network analyser, which a changeover relay puts on the feed line in place of the radios."""

from simulators.world import loads
from simulators.world.bridge import Bridge
from simulators.world.relay import Relay


class Analyser:
    def __init__(self, bridge: Bridge) -> None:
        self.bridge = bridge
        self.changeover: Relay | None = None
        self.burnt_out = False
        self.exposed = False  # it has been in line while some radio was free to transmit

    @property
    def in_line(self) -> bool:
        return self.changeover is None or self.changeover.contact is not False

    def reflection(self, mhz: float) -> complex:
        is_connected = self.changeover is None or self.changeover.contact
        views = filter(None, map(self.bridge.view_for, self.bridge.radios))
        ohms = (
            next(views, self.bridge.own_view()).impedance(mhz)
            if is_connected
            else loads.OPEN_CIRCUIT
        )
        return self.bridge.indicate(ohms, mhz, noisiness=0.4)

    def feel_rf(self) -> None:
        for radio in self.bridge.radios if self.in_line else []:
            self.burnt_out |= radio.drive_w > 0
            self.exposed |= radio.is_up and not radio.is_inhibited
