"""A particle filter over a load and its tuner.

Each particle is one load and one set of part errors. A reading puts the load on a circle of the
Smith chart, and three circles fix it. After each reading, new particles are drawn, and the
likeliest are refined by Gauss-Newton steps until they fit. The spread of the particles shows what
is still unknown.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stationd.rf.matching.chart import Complexes, Reals, flip, log_swr
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.evidence import Evidence, Hint, Reading
from stationd.rf.matching.lnetwork import Setting

_WORST_LOAD = math.log(60)
_NO_FAULT = -1


@dataclass(frozen=True)
class FaultModel:
    """What may be wrong with a tuner, its prior odds, and how many particles to spend on it."""

    odds: float
    size: int
    draws: int
    meter_noise: float
    error_scale: float = 1
    has_stuck_relay: bool = False
    iterations: int = 4


@dataclass(frozen=True)
class _Particles:
    loads: Complexes  # admittances
    errors: Reals
    drawn_errors: Reals  # the errors that it was drawn with, and is held near
    faults: NDArray[np.int64]  # twice the stuck relay's number, plus 1 if it is stuck on

    def take(self, chosen: NDArray[np.int64]) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def __add__(self, other: Self) -> Self:
        pairs = ([getattr(half, each.name) for half in (self, other)] for each in fields(self))
        return type(self)(*map(np.concatenate, pairs))


class ParticleFilter:
    """The particles of one fault model."""

    def __init__(self, circuit: Circuit, model: FaultModel, rng: "np.random.Generator") -> None:
        self._circuit = circuit
        self._model = model
        self._rng = rng
        self._particles = self._draw(0, None)
        self.log_odds = np.zeros(0)  # of each particle, comparable between filters
        self.misfit = 0.0  # the best particle's chi-squared for each row

    def fit(self, readings: Sequence[Reading], hint: Hint | None) -> None:
        """Keep the best particles, draw new ones, then refine and weight them all."""
        model = self._model
        evidence = Evidence(readings, hint, model.meter_noise)
        kept = np.argsort(-self.log_odds)[: model.size // 3 if len(readings) > 3 else 0]
        fresh = self._draw(model.draws, evidence)
        residuals = evidence.residuals(self._reflections(fresh, evidence.settings))
        # The tolerance is wide, because refinement removes much of a residual.
        slack = np.hypot(0.15 * model.error_scale, evidence.noise)
        score = 2.5 * np.log1p((residuals / slack) ** 2).sum(axis=1) - _log_prior(fresh.loads)
        best = np.argsort(score - self._rng.gumbel(size=model.draws))[: model.size - len(kept)]
        self._particles = self._particles.take(kept) + fresh.take(best)
        for _ in range(model.iterations):
            self._refine(evidence)
        self._weigh(evidence)

    def reflections(self, settings: Sequence[Setting]) -> Complexes:
        return self._reflections(self._particles, settings)

    def best_settings(self, particle: int) -> list[Setting]:
        load, errors = self._particles.loads[particle], self._particles.errors[[particle]]
        return self._circuit.best_settings(load, errors, self.stuck(particle))

    def stuck(self, particle: int) -> tuple[int, bool] | None:
        fault = int(self._particles.faults[particle])
        return None if fault == _NO_FAULT else (fault // 2, bool(fault % 2))

    @property
    def loads(self) -> Complexes:
        """Each particle's load, as a reflection."""
        return flip(self._particles.loads)

    def _draw(self, count: int, evidence: Evidence | None) -> _Particles:
        rng, circuit = self._rng, self._circuit
        errors = rng.standard_normal((count, circuit.typical.size)) * self._model.error_scale
        faults = np.full(count, _NO_FAULT)
        if self._model.has_stuck_relay:
            faults = np.arange(count) % (2 * (circuit.relay_count - 2 + len(circuit.banks.sides)))
        sizes = np.tanh(rng.uniform(0, _WORST_LOAD, count) / 2)
        anywhere = sizes * np.exp(2j * np.pi * rng.random(count))
        particles = _Particles(flip(anywhere), errors, errors, faults)
        if evidence and (known := evidence.sample_tightest(rng, count)):
            contacts = self._contacts(particles, [known[0]])
            return replace(particles, loads=circuit.loads_behind(known[1], errors, contacts))
        return particles

    def _refine(self, evidence: Evidence) -> None:
        """Move every particle by one Gauss-Newton step."""
        particles = self._particles
        residuals, by_load, by_errors, covariance = self._linearised(evidence)
        drift = (particles.errors - particles.drawn_errors)[..., None]
        correction = np.linalg.solve(covariance, by_errors @ drift - residuals[..., None])
        step = (by_load.mT @ correction)[..., 0]
        scale = self._model.error_scale
        fitted = particles.drawn_errors + scale**2 * (by_errors.mT @ correction)[..., 0]
        change = fitted - particles.errors
        # Half a unit of ln SWR, or three deviations, is as far as the slopes can be trusted.
        size = np.maximum(2 * np.hypot(*step.T), np.abs(change).max(axis=1) / (3 * scale))
        size = size.clip(1)[:, None]
        grow, slide = (step / size).T
        conductance, susceptance = particles.loads.real, particles.loads.imag
        loads = (conductance * np.exp(grow)).clip(1e-4, 1e4) + 1j * (
            susceptance + conductance * slide
        )
        self._particles = replace(particles, loads=loads, errors=particles.errors + change / size)

    def _weigh(self, evidence: Evidence) -> None:
        """Weight the particles by Laplace's approximation, which penalises a looser fault model."""
        particles, free = self._particles, ~evidence.pinned
        residuals, _, by_errors, covariance = self._linearised(evidence)
        covariance = covariance[:, free][:, :, free]
        innovation = (by_errors @ particles.errors[..., None] - residuals[..., None])[:, free]
        chi_squared = (innovation * np.linalg.solve(covariance, innovation)).sum(axis=(1, 2))
        unexplained = (residuals / evidence.noise) ** 2
        chi_squared = np.maximum(chi_squared, unexplained[:, free].sum(axis=1) / 2)
        chi_squared += unexplained[:, ~free].sum(axis=1)
        self.misfit = float(chi_squared.min()) / len(free)
        self.log_odds = math.log(self._model.odds) - chi_squared / 2
        self.log_odds -= np.linalg.slogdet(covariance)[1] / 2
        if free.sum() > 1:  # until then, the particles were drawn in proportion to it
            self.log_odds += _log_prior(particles.loads)
        # Particles that agree share one weight, however many of them there are.
        alike = np.where(particles.faults[:, None] == particles.faults, self.log_odds, -np.inf)
        self.log_odds -= np.log(np.exp(alike - alike.max(axis=1, keepdims=True)).sum(axis=1))

    def _linearised(self, evidence: Evidence) -> tuple[Reals, Reals, Reals, Reals]:
        particles = self._particles
        contacts = self._contacts(particles, evidence.settings)
        seen, by_load, by_errors = self._circuit.slopes(particles.loads, particles.errors, contacts)
        by_load = (by_load * particles.loads.real[:, None])[..., None] * [1, 1j]
        slopes = evidence.slopes(seen, np.concatenate([by_load, by_errors], axis=-1))
        of_load, of_errors = slopes[..., :2], slopes[..., 2:]
        covariance = of_load @ of_load.mT + self._model.error_scale**2 * (of_errors @ of_errors.mT)
        return evidence.residuals(seen), of_load, of_errors, covariance + np.diag(evidence.noise**2)

    def _reflections(self, particles: _Particles, settings: Sequence[Setting]) -> Complexes:
        contacts = self._contacts(particles, settings)
        return self._circuit.reflections(particles.loads, particles.errors, contacts)

    def _contacts(self, particles: _Particles, settings: Sequence[Setting]) -> Reals:
        contacts = self._circuit.contacts(settings)
        if self._model.has_stuck_relay:
            contacts = contacts.repeat(len(particles.faults), axis=0)
            relays, states = divmod(particles.faults, 2)
            contacts[np.arange(len(relays)), :, relays] = states[:, None]
        return contacts


def _log_prior(loads: Complexes) -> Reals:
    """Return the log prior of each load. Every doubling of SWR is equally likely."""
    distance = log_swr(flip(loads))
    prior: Reals = -np.log(np.sinh(distance.clip(0.7))) - 3 * (distance - _WORST_LOAD).clip(0)
    return prior
