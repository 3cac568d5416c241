"""The whole station: what is cabled to what, and the record that it is judged by."""

import random
from collections.abc import Sequence
from functools import partial

from simulators.world.adapter import Adapter
from simulators.world.analyser import Analyser
from simulators.world.antennas import Antenna, CoaxSwitch
from simulators.world.bridge import Bridge
from simulators.world.radio import Radio
from simulators.world.receiver import Receiver, Signal
from simulators.world.relay import Operation, Relay, RelayBoard
from simulators.world.rotator import Rotator
from simulators.world.tuner import Tuner


class World:
    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self.signal = Signal(rng=self.rng_for("signal"))
        self.operations: list[Operation] = []
        self.rotators: dict[str, Rotator] = {}
        self.boards: dict[str, RelayBoard] = {}
        self.adapters: dict[str, Adapter] = {}
        self.tuners: dict[str, Tuner] = {}
        self.bridges: dict[str, Bridge] = {}
        self.analysers: dict[str, Analyser] = {}
        self.radios: dict[str, Radio] = {}
        self.level_meters: dict[str, Receiver] = {}
        self.antennas: dict[str, Antenna] = {}
        self.switches: dict[str, CoaxSwitch] = {}  # by receiver
        self.misconnections: set[str] = set()

    @property
    def receivers(self) -> dict[str, Receiver]:
        return {**self.radios, **self.level_meters}

    def rng_for(self, device: str) -> random.Random:
        """One each, so that the order in which devices are read changes nothing."""
        return random.Random(f"{self._seed}/{device}")

    @property
    def operations_under_rf(self) -> list[Operation]:
        return [operation for operation in self.operations if operation.rf_w > 0]

    @property
    def hot_switches(self) -> list[Operation]:
        """Operations under RF, other than a tuner's L and C at tuning power."""
        return [operation for operation in self.operations if operation.hot]

    def erect(
        self, name: str, antenna: Antenna, fed_by: Sequence[Radio], heard_on: Receiver | None
    ) -> None:
        """Cable an antenna up.

        RF from any radio that can feed it reaches all its relays: the worst case. A receiver
        with no switch is patched to whichever antenna was last worked.
        """
        self.antennas[name] = antenna
        relays = antenna.relays + (antenna.tuner.relays if antenna.tuner else [])
        for relay in relays:
            _put_in_path(relay, fed_by)
        if heard_on is None:
            return
        if heard_on.antenna not in self.antennas.values():
            heard_on.listen_on(antenna)
        patch = partial(_patch, heard_on, antenna)
        for relay in relays:
            relay.on_change.append(patch)
        for rotator in antenna.rotators:
            rotator.on_start.append(patch)

    def wire_switch(self, name: str, switch: CoaxSwitch) -> None:
        receiver = self.receivers[name]
        self.switches[name] = switch
        receiver.listen_on(switch)
        own = [receiver] if isinstance(receiver, Radio) else list(self.radios.values())
        for relay in switch.relays:
            _put_in_path(relay, own)
            relay.on_change.append(self._look_for_misconnections)
        for relay in [*switch.relays, *(r for each in self.antennas.values() for r in each.relays)]:
            relay.on_change.append(receiver.follow_signal)
        for radio in own:
            radio.on_rf.append(self._look_for_misconnections)

    def wire_inhibit(self, relay: Relay) -> None:
        for radio in self.radios.values():
            radio.inhibit = relay
            relay.on_change.append(radio.rf_changed)

    def wire_amplifier(self, radio: Radio, standby: Relay) -> None:
        radio.amplifier_standby = standby
        _put_in_path(standby, [radio])

    def wire_changeover(self, analyser: Analyser, relay: Relay) -> None:
        analyser.changeover = relay
        relay.on_change.append(analyser.feel_rf)
        _put_in_path(relay, list(self.radios.values()))
        for radio in self.radios.values():
            radio.on_rf.append(analyser.feel_rf)

    def _look_for_misconnections(self) -> None:
        for name, antenna in self.antennas.items():
            users = [user for user, each in self.switches.items() if each.connected is antenna]
            if len(users) > 1:
                self.misconnections.add(f"{' and '.join(users)} shared {name}")
            if antenna.receive_only and any(
                radio.drive_w for user, radio in self.radios.items() if user in users
            ):
                self.misconnections.add(f"{name} was transmitted into")


def _put_in_path(relay: Relay, radios: Sequence[Radio]) -> None:
    relay.rf_w = lambda: max((radio.drive_w for radio in radios), default=0)
    for radio in radios:
        radio.on_rf.append(relay.feel_rf)


def _patch(receiver: Receiver, antenna: Antenna) -> None:
    # An antenna that is turning keeps the receiver: someone may be watching its meter.
    if not (receiver.is_in_use or any(rotator.powered for rotator in receiver.antenna.rotators)):
        receiver.listen_on(antenna)
    receiver.follow_signal()
