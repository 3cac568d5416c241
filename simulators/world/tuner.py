"""An L network, and the relays that switch it."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from simulators.world.clock import now
from simulators.world.loads import OPEN_CIRCUIT
from simulators.world.network import Network
from simulators.world.relay import TUNING_LIMIT_W, Operation, Relay


@dataclass
class Tuner:
    network: Network
    inductors: list[Relay]
    capacitors: list[Relay]
    load_side: Relay
    in_circuit: Relay
    moved_at: float = -math.inf

    def __post_init__(self) -> None:
        self.relays = [*self.inductors, *self.capacitors, self.load_side, self.in_circuit]
        for relay in self.relays:
            relay.rated_w = 0 if relay is self.in_circuit else TUNING_LIMIT_W
            relay.on_change.append(self._note_move)

    @classmethod
    def in_a_box(
        cls,
        name: str,
        inductors_nh: Sequence[float],
        capacitors_pf: Sequence[float],
        rng: random.Random,
        log: list[Operation],
    ) -> Self:
        """With relays of its own."""
        return cls(
            Network(inductors_nh, capacitors_pf, rng),
            inductors=[Relay(f"{name}.L{n + 1}", log) for n in range(len(inductors_nh))],
            capacitors=[Relay(f"{name}.C{n + 1}", log) for n in range(len(capacitors_pf))],
            load_side=Relay(f"{name}.side", log),
            in_circuit=Relay(f"{name}.bypass", log),
        )

    def stick(self, number: int | None) -> None:
        """Weld one relay's contacts, counting from the smallest coil. Its coil still reads back."""
        for index, relay in enumerate(self.relays, start=1):
            if index == number:
                relay.welded = True
            elif relay.welded:
                relay.free()

    def input_impedance(self, load: complex, mhz: float) -> complex:
        if any(relay.contact is None for relay in self.relays):
            return OPEN_CIRCUIT
        if not self.in_circuit.contact:
            return load
        masks = _closed(self.inductors), _closed(self.capacitors), self.load_side.contact
        return complex(self.network.input_impedance(load, mhz, *masks))

    def _note_move(self) -> None:
        self.moved_at = now()


def mask_of(bank: Sequence[Relay]) -> int:
    """By the coils, which is all that firmware can know."""
    return sum(relay.energised << bit for bit, relay in enumerate(bank))


def drive_bank(bank: Sequence[Relay], mask: int) -> None:
    for bit, relay in enumerate(bank):
        relay.drive(bool(mask >> bit & 1))


def _closed(bank: Sequence[Relay]) -> int:
    return sum(bool(relay.contact) << bit for bit, relay in enumerate(bank))
