"""An L network built from real parts: series L, and shunt C on one side of it."""

import math
import random
from collections.abc import Sequence
from typing import Any


class Network:
    """Every part is off its marking, and the wiring has strays.

    `input_impedance` is plain arithmetic, so that arrays of every setting can go through it too.
    """

    def __init__(
        self,
        inductors_nh: Sequence[float],
        capacitors_pf: Sequence[float],
        rng: random.Random,
        *,
        tolerance: float = 0.05,
        self_capacitance_pf: tuple[float, float] = (0, 0),
    ) -> None:
        self.henries = [nh * 1e-9 * (1 + rng.uniform(-1, 1) * tolerance) for nh in inductors_nh]
        self.farads = [pf * 1e-12 * (1 + rng.uniform(-1, 1) * tolerance) for pf in capacitors_pf]
        self._coil_q = rng.uniform(100, 250)
        self._stray_henries = rng.uniform(30e-9, 120e-9)
        self._source_stray_farads = rng.uniform(3e-12, 12e-12)
        self._load_stray_farads = rng.uniform(3e-12, 12e-12)
        self._winding_farads = [rng.uniform(*self_capacitance_pf) * 1e-12 for _ in inductors_nh]

    def input_impedance(
        self, load: complex, mhz: float, inductors: Any, capacitors: Any, load_side: Any
    ) -> Any:
        """A bank's mask has a bit for each part that is in circuit."""
        omega = 2 * math.pi * mhz * 1e6
        coils = [
            1 / (1 / (omega * henries * (1 / self._coil_q + 1j)) + 1j * omega * farads)
            for henries, farads in zip(self.henries, self._winding_farads, strict=True)
        ]
        series = sum(ohms * (inductors >> bit & 1) for bit, ohms in enumerate(coils))
        bank = sum(farads * (capacitors >> bit & 1) for bit, farads in enumerate(self.farads))
        at_load = self._load_stray_farads + bank * load_side
        at_source = self._source_stray_farads + bank * (1 - load_side)

        impedance = (
            1 / (1 / load + 1j * omega * at_load) + series + 1j * omega * self._stray_henries
        )
        return 1 / (1 / impedance + 1j * omega * at_source)
