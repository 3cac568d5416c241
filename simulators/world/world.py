"""The whole station: what is cabled to what, and the record that it is judged by."""

import random
from functools import partial

from simulators.world.adapter import Adapter
from simulators.world.analyser import Analyser
from simulators.world.antennas import Antenna
from simulators.world.bridge import Bridge
from simulators.world.coax import Switch
from simulators.world.radio import Radio
from simulators.world.receiver import Receiver, Signal
from simulators.world.relay import Operation, RelayBoard
from simulators.world.rotator import Rotator
from simulators.world.tracing import FeedLine, all_closed, trace, upstream_of
from simulators.world.tuner import Tuner
from simulators.world.wiring import Wiring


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
        self.switches: dict[str, FeedLine] = {}  # by receiver, for each whose coax is described
        self.wiring = Wiring()

    @property
    def misconnections(self) -> set[str]:
        return self.wiring.misconnections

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

    def hear_by_patching(self, receiver: Receiver, antenna: Antenna) -> None:
        """A receiver whose coax is not described is patched to whichever was last worked."""
        if receiver.antenna not in self.antennas.values():
            receiver.listen_on(antenna)
        patch = partial(_patch, receiver, antenna)
        for relay in antenna.relays + (antenna.usual_tuner.relays if antenna.usual_tuner else []):
            relay.on_change.append(patch)
        for rotator in antenna.rotators:
            rotator.on_start.append(patch)

    def hear_by_coax(self, receiver: Receiver) -> None:
        """It hears what its coax leads to. A patch lasts until one of its switches moves."""
        line = self.switches[receiver.name] = FeedLine(receiver)
        receiver.listen_on(line)
        for part in trace(receiver, all_closed):
            for relay in part.relays if isinstance(part, Switch | Antenna) else ():
                relay.on_change.append(receiver.follow_signal)
                if isinstance(part, Switch) and receiver in upstream_of(part):
                    relay.on_change.append(partial(receiver.listen_on, line))


def _patch(receiver: Receiver, antenna: Antenna) -> None:
    # An antenna that is turning keeps the receiver: someone may be watching its meter.
    if not (receiver.is_in_use or any(rotator.powered for rotator in receiver.antenna.rotators)):
        receiver.listen_on(antenna)
    receiver.follow_signal()
