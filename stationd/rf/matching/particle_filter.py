"""A crowd of guesses, each a load and a whole tuner, that all explain the readings so far.

A reading puts the load on a circle of the Smith chart, and three circles fix it. After each
reading fresh guesses are drawn, and the most promising are nudged until they fit. The spread of
the crowd is what is still unknown.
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
_HEALTHY = -1


@dataclass(frozen=True)
class Theory:
    """One account of what kind of tuner this is."""

    odds: float
    size: int
    draws: int
    meter_noise: float
    error_scale: float = 1
    has_stuck_relay: bool = False
    nudges: int = 4


@dataclass(frozen=True)
class _Guesses:
    loads: Complexes  # admittances
    errors: Reals
    anchors: Reals  # the errors that it was drawn with, and is held near
    faults: NDArray[np.int64]  # twice the stuck relay's number, plus 1 if it is stuck on

    def take(self, chosen: NDArray[np.int64]) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def __add__(self, other: Self) -> Self:
        pairs = ([getattr(half, each.name) for half in (self, other)] for each in fields(self))
        return type(self)(*map(np.concatenate, pairs))


class Crowd:
    def __init__(self, circuit: Circuit, theory: Theory, rng: "np.random.Generator") -> None:
        self._circuit = circuit
        self._theory = theory
        self._rng = rng
        self._guesses = self._draw(0, None)
        self.log_odds = np.zeros(0)  # of each guess, comparable between crowds
        self.misfit = 0.0  # the best guess's chi-squared for each row

    def fit(self, readings: Sequence[Reading], hint: Hint | None) -> None:
        theory = self._theory
        evidence = Evidence(readings, hint, theory.meter_noise)
        kept = np.argsort(-self.log_odds)[: theory.size // 3 if len(readings) > 3 else 0]
        fresh = self._draw(theory.draws, evidence)
        misses = evidence.misses(self._reflections(fresh, evidence.settings))
        # Forgiving, because a nudge makes up for a good deal.
        slack = np.hypot(0.15 * theory.error_scale, evidence.noise)
        score = 2.5 * np.log1p((misses / slack) ** 2).sum(axis=1) - _log_prior(fresh.loads)
        best = np.argsort(score - self._rng.gumbel(size=theory.draws))[: theory.size - len(kept)]
        self._guesses = self._guesses.take(kept) + fresh.take(best)
        for _ in range(theory.nudges):
            self._nudge(evidence)
        self._weigh(evidence)

    def reflections(self, settings: Sequence[Setting]) -> Complexes:
        return self._reflections(self._guesses, settings)

    def best_settings(self, guess: int) -> list[Setting]:
        load, errors = self._guesses.loads[guess], self._guesses.errors[guess : guess + 1]
        return self._circuit.best_settings(load, errors, self.stuck(guess))

    def stuck(self, guess: int) -> tuple[int, bool] | None:
        fault = int(self._guesses.faults[guess])
        return None if fault == _HEALTHY else (fault // 2, bool(fault % 2))

    @property
    def loads(self) -> Complexes:
        """As reflections."""
        return flip(self._guesses.loads)

    def _draw(self, count: int, evidence: Evidence | None) -> _Guesses:
        rng, circuit = self._rng, self._circuit
        errors = rng.standard_normal((count, circuit.typical.size)) * self._theory.error_scale
        faults = np.full(count, _HEALTHY)
        if self._theory.has_stuck_relay:
            faults = np.arange(count) % (2 * (circuit.relay_count - 2 + len(circuit.banks.sides)))
        sizes = np.tanh(rng.uniform(0, _WORST_LOAD, count) / 2)
        anywhere = sizes * np.exp(2j * np.pi * rng.random(count))
        guesses = _Guesses(flip(anywhere), errors, errors, faults)
        if evidence and (known := evidence.tightest(rng, count)):
            contacts = self._contacts(guesses, [known[0]])
            return replace(guesses, loads=circuit.loads_behind(known[1], errors, contacts))
        return guesses

    def _nudge(self, evidence: Evidence) -> None:
        """A Gauss-Newton step."""
        guesses = self._guesses
        misses, by_load, by_errors, spread = self._linearised(evidence)
        drift = (guesses.errors - guesses.anchors)[..., None]
        pull = np.linalg.solve(spread, by_errors @ drift - misses[..., None])
        step = (by_load.mT @ pull)[..., 0]
        scale = self._theory.error_scale
        change = guesses.anchors + scale**2 * (by_errors.mT @ pull)[..., 0] - guesses.errors
        # Half a unit of ln SWR, or three deviations, is as far as the slopes can be trusted.
        size = np.maximum(2 * np.hypot(*step.T), np.abs(change).max(axis=1) / (3 * scale))
        size = size.clip(1)[:, None]
        grow, slide = (step / size).T
        conductance, susceptance = guesses.loads.real, guesses.loads.imag
        loads = (conductance * np.exp(grow)).clip(1e-4, 1e4) + 1j * (
            susceptance + conductance * slide
        )
        self._guesses = replace(guesses, loads=loads, errors=guesses.errors + change / size)

    def _weigh(self, evidence: Evidence) -> None:
        """Laplace's approximation, which makes a loose theory pay for its freedom."""
        guesses, free = self._guesses, ~evidence.pinned
        misses, _, by_errors, spread = self._linearised(evidence)
        spread = spread[:, free][:, :, free]
        surprise = (by_errors @ guesses.errors[..., None] - misses[..., None])[:, free]
        chi_squared = (surprise * np.linalg.solve(spread, surprise)).sum(axis=(1, 2))
        unexplained = (misses / evidence.noise) ** 2
        chi_squared = np.maximum(chi_squared, unexplained[:, free].sum(axis=1) / 2)
        chi_squared += unexplained[:, ~free].sum(axis=1)
        self.misfit = float(chi_squared.min()) / len(free)
        self.log_odds = math.log(self._theory.odds) - chi_squared / 2
        self.log_odds -= np.linalg.slogdet(spread)[1] / 2
        if free.sum() > 1:  # until then, the guesses were drawn in proportion to it
            self.log_odds += _log_prior(guesses.loads)
        # Guesses that agree share one weight, however many of them there are.
        alike = np.where(guesses.faults[:, None] == guesses.faults, self.log_odds, -np.inf)
        self.log_odds -= np.log(np.exp(alike - alike.max(axis=1, keepdims=True)).sum(axis=1))

    def _linearised(self, evidence: Evidence) -> tuple[Reals, Reals, Reals, Reals]:
        guesses = self._guesses
        contacts = self._contacts(guesses, evidence.settings)
        seen, by_load, by_errors = self._circuit.slopes(guesses.loads, guesses.errors, contacts)
        by_load = (by_load * guesses.loads.real[:, None])[..., None] * [1, 1j]
        slopes = evidence.slopes(seen, np.concatenate([by_load, by_errors], axis=-1))
        of_load, of_errors = slopes[..., :2], slopes[..., 2:]
        spread = of_load @ of_load.mT + self._theory.error_scale**2 * (of_errors @ of_errors.mT)
        return evidence.misses(seen), of_load, of_errors, spread + np.diag(evidence.noise**2)

    def _reflections(self, guesses: _Guesses, settings: Sequence[Setting]) -> Complexes:
        contacts = self._contacts(guesses, settings)
        return self._circuit.reflections(guesses.loads, guesses.errors, contacts)

    def _contacts(self, guesses: _Guesses, settings: Sequence[Setting]) -> Reals:
        contacts = self._circuit.contacts(settings)
        if self._theory.has_stuck_relay:
            contacts = contacts.repeat(len(guesses.faults), axis=0)
            relays, states = divmod(guesses.faults, 2)
            contacts[np.arange(len(relays)), :, relays] = states[:, None]
        return contacts


def _log_prior(loads: Complexes) -> Reals:
    """Each doubling of SWR is as likely as the next, although it covers more of the chart."""
    distance = log_swr(flip(loads))
    prior: Reals = -np.log(np.sinh(distance.clip(0.7))) - 3 * (distance - _WORST_LOAD).clip(0)
    return prior
