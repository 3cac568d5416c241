"""A relay-switched L network built from real parts."""

import math
import random
from collections.abc import Sequence

from simulators.world.loads import OPEN_CIRCUIT
from simulators.world.relay import TUNING_LIMIT_W, Operation, Relay


class Tuner:
    """Series L and shunt C. Every part is up to 5 % off its marking, and the wiring has strays."""

    def __init__(
        self,
        name: str,
        inductors_nh: Sequence[float],
        capacitors_pf: Sequence[float],
        rng: random.Random,
        log: list[Operation],
    ) -> None:
        self._henries = [nh * 1e-9 * rng.uniform(0.95, 1.05) for nh in inductors_nh]
        self._farads = [pf * 1e-12 * rng.uniform(0.95, 1.05) for pf in capacitors_pf]
        self._coil_q = rng.uniform(100, 250)
        self._stray_henries = rng.uniform(30e-9, 120e-9)
        self._source_stray_farads = rng.uniform(3e-12, 12e-12)
        self._load_stray_farads = rng.uniform(3e-12, 12e-12)

        def bank(letter: str, count: int) -> list[Relay]:
            return [Relay(f"{name}.{letter}{n + 1}", log, TUNING_LIMIT_W) for n in range(count)]

        self.inductors = bank("L", len(inductors_nh))
        self.capacitors = bank("C", len(capacitors_pf))
        self.load_side = Relay(f"{name}.side", log, TUNING_LIMIT_W)
        self.in_circuit = Relay(f"{name}.bypass", log)
        self.relays = [*self.inductors, *self.capacitors, self.load_side, self.in_circuit]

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
        omega = 2 * math.pi * mhz * 1e6
        coil = omega * _closed_total(self.inductors, self._henries)
        bank = _closed_total(self.capacitors, self._farads)
        at_load = self._load_stray_farads + (bank if self.load_side.contact else 0)
        at_source = self._source_stray_farads + (0 if self.load_side.contact else bank)

        impedance = 1 / (1 / load + 1j * omega * at_load)
        impedance += complex(coil / self._coil_q, coil + omega * self._stray_henries)
        return 1 / (1 / impedance + 1j * omega * at_source)


def _closed_total(relays: Sequence[Relay], values: Sequence[float]) -> float:
    return sum(value for relay, value in zip(relays, values, strict=True) if relay.contact)
