"""Estimates an antenna's impedance, and any fault in its tuner, from a few readings.

Each of three fault models has a particle filter: a healthy tuner, an imprecise one, and one with a
stuck relay. The last two cost time, so they run only once the first fits badly or is slow to match.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from stationd.rf.matching.chart import Complexes, log_swr
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.evidence import Hint, Reading
from stationd.rf.matching.lnetwork import Setting
from stationd.rf.matching.particle_filter import FaultModel, ParticleFilter

_HEALTHY = FaultModel(odds=1, size=48, draws=500, meter_noise=0.006)
_IMPRECISE = FaultModel(odds=0.1, size=24, draws=240, meter_noise=0.03, error_scale=3, iterations=3)
_STUCK = FaultModel(
    odds=0.003, size=48, draws=540, meter_noise=0.006, has_stuck_relay=True, iterations=3
)

_POOR_MISFIT = 2
_READINGS_TO_MATCH = 6  # a healthy tuner is nearly always matched by now
_CANDIDATES = 7


@dataclass(frozen=True)
class Suggestion:
    setting: Setting
    expected_swr: float


class LoadEstimator:
    def __init__(self, circuit: Circuit, hint: Hint | None = None, seed: int = 0) -> None:
        self._circuit = circuit
        self._hint = hint
        self._rng = np.random.default_rng(seed)
        self._filters = [ParticleFilter(circuit, _HEALTHY, self._rng)]
        self._weights = np.zeros(0)

    @property
    def fits(self) -> bool:
        """Whether any fault model explains the readings."""
        return min(each.misfit for each in self._filters) < _POOR_MISFIT

    @property
    def tuner_seems_healthy(self) -> bool:
        return self._filters[0].misfit < _POOR_MISFIT and self._weights[: _HEALTHY.size].sum() > 0.9

    def learn(self, readings: Sequence[Reading]) -> None:
        """Fit the particle filters to the readings, and weight their particles."""
        healthy = self._filters[0]
        healthy.fit(readings, self._hint)
        if self._hint and healthy.misfit > _POOR_MISFIT:
            self._hint = None  # a wrong memory is likelier than a fault
            healthy.fit(readings, None)
        may_be_faulty = healthy.misfit > _POOR_MISFIT or len(readings) >= _READINGS_TO_MATCH
        if may_be_faulty and len(self._filters) == 1:
            self._filters += [
                ParticleFilter(self._circuit, each, self._rng) for each in (_IMPRECISE, _STUCK)
            ]
        for each in self._filters[1:]:
            each.fit(readings, self._hint)
        log_odds = np.concatenate([each.log_odds for each in self._filters])
        weights = np.exp(log_odds - log_odds.max())
        self._weights = weights / weights.sum()

    def suggest(self, tried: Collection[Setting] = ()) -> Suggestion | None:
        """Choose the best untried setting, among those that suit some likely particle."""
        particles = self._particles()
        likely = np.unique(self._rng.choice(len(particles), _CANDIDATES, p=self._weights))
        suited = (particles[index][0].best_settings(particles[index][1]) for index in likely)
        candidates = sorted({each for settings in suited for each in settings} - set(tried))
        if not candidates:
            return None
        distances = log_swr(self._reflections(candidates))
        # Rewarding near hits alone keeps it from a compromise that suits no particle.
        best = int(np.argmax(self._weights @ (1 / (0.2 + distances))))
        return Suggestion(candidates[best], math.exp(self._weights @ distances[:, best]))

    def reflection_at(self, setting: Setting) -> complex:
        return complex(self._weights @ self._reflections([setting])[:, 0])

    def load(self) -> complex:
        """Return the likeliest load, as a reflection."""
        loads = np.concatenate([each.loads for each in self._filters])
        return complex(loads[np.argmin(np.abs(loads[:, None] - loads) @ self._weights)])

    def stuck_relay_chances(self) -> list[tuple[tuple[int, bool], float]]:
        """List relays that may be stuck, likeliest first, as ((number, is on), probability)."""
        chances: dict[tuple[int, bool], float] = defaultdict(float)
        for (each, particle), weight in zip(self._particles(), self._weights, strict=True):
            if (fault := each.stuck(particle)) and each.misfit < _POOR_MISFIT:
                chances[fault] += weight
        return sorted(chances.items(), key=lambda each: -each[1])

    def _particles(self) -> list[tuple[ParticleFilter, int]]:
        return [(each, index) for each in self._filters for index in range(len(each.log_odds))]

    def _reflections(self, settings: Sequence[Setting]) -> Complexes:
        return np.concatenate([each.reflections(settings) for each in self._filters])
