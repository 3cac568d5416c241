"""A distant signal, and a meter that lags behind it."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from simulators.world.antennas import Antenna, Wave
from simulators.world.clock import now
from simulators.world.coax import Part

_BAND_NOISE_DB = -45
_FADING_PERIODS_S = (15, 60)

Law = Sequence[tuple[float, float]]  # true dB over S9, rising, and what the meter then reads


@dataclass
class Signal:
    """A distant station, heard wherever the radio is tuned."""

    bearing: float = 70
    level_db: float = 10  # over S9, on a dipole
    polarization: str = "horizontal"
    fading_db: float = 0  # from the deepest trough to the highest crest
    rng: random.Random = field(default_factory=random.Random, repr=False)

    def __post_init__(self) -> None:
        self._swells = [
            (self.rng.uniform(*_FADING_PERIODS_S), self.rng.uniform(0, math.tau)) for _ in range(3)
        ]

    @property
    def present_db(self) -> float:
        """Every antenna fades alike."""
        swell = sum(math.sin(math.tau * now() / period + phase) for period, phase in self._swells)
        return self.level_db + self.fading_db / 2 * swell / len(self._swells)


class Receiver(Part):
    can_transmit = False

    def __init__(
        self, rng: random.Random, signal: Signal, *, mhz: float, meter_lag_s: float
    ) -> None:
        super().__init__()
        self._rng = rng
        self._signal = signal
        self.meter_lag_s = meter_lag_s
        self.mhz = mhz
        self.antenna = Antenna()
        self.is_in_use = False  # nobody patches another antenna in
        self.attenuator_db = 0.0
        self.law: Law = ((0, 0), (1, 1))
        self._meter_as_of = now()
        self._meter_db = self._heard_db = self._hear_db()

    def listen_on(self, antenna: Antenna) -> None:
        """As if patched a while ago, so that the meter shows nothing of the antenna before."""
        if antenna is not self.antenna:
            self.antenna = antenna
            self._meter_db = self._heard_db = self._hear_db()

    def deflection(self, noise_db: float) -> float:
        """In the meter's own unit. Its law runs straight on past both ends."""
        self.follow_signal(smoothly=True)
        db = self._meter_db + self._rng.gauss(0, noise_db)
        spans = list(pairwise(self.law))
        (low_db, low), (high_db, high) = next((s for s in spans if db <= s[1][0]), spans[-1])
        return low + (db - low_db) * (high - low) / (high_db - low_db)

    def follow_signal(self, *, smoothly: bool = False) -> None:
        """Bring the lagging meter up to date. The signal either slid here, or has just jumped."""
        lags = (now() - self._meter_as_of) / self.meter_lag_s
        before, self._heard_db = self._heard_db, self._hear_db()
        self._meter_as_of = now()
        if lags > 0:
            slid = self._heard_db - before if smoothly else 0
            caught_up = -math.expm1(-lags)
            self._meter_db += (before - self._meter_db) * caught_up + slid * (1 - caught_up / lags)

    def _hear_db(self) -> float:
        wave = Wave(self._signal.bearing, self.mhz, self._signal.polarization)
        level_db = self._signal.present_db + self.antenna.gain_db(wave) - self.attenuator_db
        return 10 * math.log10(10 ** (level_db / 10) + 10 ** (_BAND_NOISE_DB / 10))
