"""A directional coupler in an antenna's feed line, on the radio's side of any tuner."""

import cmath
import math
import random
from dataclasses import dataclass, replace

from simulators.world import loads
from simulators.world.antennas import Antenna
from simulators.world.clock import now
from simulators.world.radio import Radio


@dataclass(frozen=True)
class BridgeSample:
    forward_w: float
    reflection: complex

    @property
    def reflected_w(self) -> float:
        return self.forward_w * abs(self.reflection) ** 2

    @property
    def impedance(self) -> complex:
        return 50 * (1 + self.reflection) / (1 - self.reflection)

    @property
    def swr(self) -> float:
        return loads.swr(abs(self.reflection))


class Bridge:
    reflection_noise = 0.005

    def __init__(self, rng: random.Random, directivity_db: float = math.inf) -> None:
        self._rng = rng
        self._leak = cmath.rect(10 ** (-directivity_db / 20), rng.uniform(0, math.tau))
        self.antenna = Antenna()
        self.radios: list[Radio] = []
        self.line_m = 0.0  # electrical length from here to the tuner
        self.lag_s = 0.0  # for this long after a tuner's relays move, it shows what was before
        self._shown: BridgeSample | None = None

    def sample(self) -> BridgeSample | None:
        """None without RF."""
        radio = next((radio for radio in self.radios if radio.drive_w), None)
        before, self._shown = self._shown, self._take(radio) if radio else None
        tuner = self.antenna.tuner
        if before and self._shown and tuner and now() - tuner.moved_at < self.lag_s:
            self._shown = replace(self._shown, reflection=before.reflection)
        return self._shown

    def indicate(self, impedance: complex, mhz: float, noisiness: float = 1) -> complex:
        delay = cmath.rect(1, -2 * math.tau * self.line_m * mhz / loads.METRES_MHZ)
        noise = complex(self._rng.gauss(), self._rng.gauss()) * self.reflection_noise * noisiness
        return (impedance - 50) / (impedance + 50) * delay + self._leak + noise

    def _take(self, radio: Radio) -> BridgeSample:
        impedance = self.antenna.impedance(radio.transmit_mhz)
        forward_w = radio.forward_w(loads.reflection(impedance))
        return BridgeSample(forward_w, self.indicate(impedance, radio.transmit_mhz))


class DumpBridge(Bridge):
    """In front of the resistor in which a hybrid coupler burns what its elements reflect."""

    def _take(self, radio: Radio) -> BridgeSample:
        reflected = loads.reflection(self.antenna.load(radio.transmit_mhz)) ** 2
        return BridgeSample(radio.drive_w * reflected, self.indicate(50, radio.transmit_mhz))
