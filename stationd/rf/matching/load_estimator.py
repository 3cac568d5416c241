"""Works out an antenna's impedance, and what ails its tuner, from a few readings.

Three theories compete. The two costly ones are tried only once the first is in doubt.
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
from stationd.rf.matching.particle_filter import Crowd, Theory

_SOUND = Theory(odds=1, size=48, draws=500, meter_noise=0.006)
_ROUGH = Theory(odds=0.1, size=24, draws=240, meter_noise=0.03, error_scale=3, nudges=3)
_STUCK = Theory(odds=0.003, size=48, draws=540, meter_noise=0.006, has_stuck_relay=True, nudges=3)

_DOUBTFUL_MISFIT = 2
_DOUBTFUL_READINGS = 6  # a sound tuner is nearly always matched by now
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
        self._crowds = [Crowd(circuit, _SOUND, self._rng)]
        self._weights = np.zeros(0)

    @property
    def fits(self) -> bool:
        """Whether any theory explains the readings."""
        return min(crowd.misfit for crowd in self._crowds) < _DOUBTFUL_MISFIT

    @property
    def tuner_seems_sound(self) -> bool:
        return (
            self._crowds[0].misfit < _DOUBTFUL_MISFIT and self._weights[: _SOUND.size].sum() > 0.9
        )

    def learn(self, readings: Sequence[Reading]) -> None:
        sound = self._crowds[0]
        sound.fit(readings, self._hint)
        if self._hint and sound.misfit > _DOUBTFUL_MISFIT:
            self._hint = None  # memory is the first suspect
            sound.fit(readings, None)
        is_doubtful = sound.misfit > _DOUBTFUL_MISFIT or len(readings) >= _DOUBTFUL_READINGS
        if is_doubtful and len(self._crowds) == 1:
            self._crowds += [Crowd(self._circuit, each, self._rng) for each in (_ROUGH, _STUCK)]
        for crowd in self._crowds[1:]:
            crowd.fit(readings, self._hint)
        log_odds = np.concatenate([crowd.log_odds for crowd in self._crowds])
        weights = np.exp(log_odds - log_odds.max())
        self._weights = weights / weights.sum()

    def suggest(self, tried: Collection[Setting] = ()) -> Suggestion | None:
        """Of the settings that suit some likely guess, the one that the crowds expect most of."""
        guesses = self._guesses()
        likely = np.unique(self._rng.choice(len(guesses), _CANDIDATES, p=self._weights))
        suited = (guesses[index][0].best_settings(guesses[index][1]) for index in likely)
        candidates = sorted({each for settings in suited for each in settings} - set(tried))
        if not candidates:
            return None
        distances = log_swr(self._reflections(candidates))
        # Rewarding near hits alone keeps it from a compromise that suits no guess.
        best = int(np.argmax(self._weights @ (1 / (0.2 + distances))))
        return Suggestion(candidates[best], math.exp(self._weights @ distances[:, best]))

    def reflection_at(self, setting: Setting) -> complex:
        return complex(self._weights @ self._reflections([setting])[:, 0])

    def load(self) -> complex:
        """The likeliest, as a reflection."""
        loads = np.concatenate([crowd.loads for crowd in self._crowds])
        return complex(loads[np.argmin(np.abs(loads[:, None] - loads) @ self._weights)])

    def suspects(self) -> list[tuple[tuple[int, bool], float]]:
        """Relays that may be stuck, likeliest first: each one's number and state, and chance."""
        chances: dict[tuple[int, bool], float] = defaultdict(float)
        for (crowd, guess), weight in zip(self._guesses(), self._weights, strict=True):
            if (fault := crowd.stuck(guess)) and crowd.misfit < _DOUBTFUL_MISFIT:
                chances[fault] += weight
        return sorted(chances.items(), key=lambda each: -each[1])

    def _guesses(self) -> list[tuple[Crowd, int]]:
        return [(crowd, guess) for crowd in self._crowds for guess in range(len(crowd.log_odds))]

    def _reflections(self, settings: Sequence[Setting]) -> Complexes:
        return np.concatenate([crowd.reflections(settings) for crowd in self._crowds])
