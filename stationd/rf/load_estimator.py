"""Works out an antenna's impedance, and a tuner's own imperfections, from SWR readings alone.

A reading puts the load on a circle of the Smith chart, and three circles fix it. The tuner's
parts are off their markings too, so a crowd of guesses is kept, each a load and a whole tuner.
After every reading each guess is nudged until it explains all readings so far. The spread of
the crowd is what is still unknown.

Impedances are normalised to the line. Distance on the chart is ln SWR, in which circles of
equal SWR are evenly spaced and the nudging converges in a few steps.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationd.rf.lnetwork import LINE_OHMS, Banks, Setting, bits, reflection_of

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

OFF_SCALE_SWR = 9.99  # bridges pin here or stop being accurate, so this means "at least"

_POOL = 3000  # loads drawn once, to restart guesses from
_CROWD = 64
_NUDGES = 6
_CANDIDATES = 12
_WORST_LOAD_SWR = 60
_REFLECTION_NOISE = 0.008

# What tuners are like: each pair is a typical value and its standard deviation.
_PART_ERROR = 0.04
_STRAY_HENRIES = (75e-9, 35e-9)
_STRAY_FARADS = (8e-12, 4e-12)
_COIL_LOSS = (1 / 160, 1 / 500)


@dataclass(frozen=True)
class Suggestion:
    setting: Setting
    expected_swr: float


@dataclass(frozen=True)
class _Network:
    """One guess a row and one setting a column."""

    coil: Reals
    loss: Reals
    series: Complexes
    at_load: Reals
    at_source: Reals


class LoadEstimator:
    """A guess's tuner is a row of errors, in standard deviations: one for each coil, one for
    each capacitor, then series stray, load-side stray, source-side stray and coil loss."""

    def __init__(self, banks: Banks, mhz: float, seed: int = 0) -> None:
        self._rng = np.random.default_rng(seed)
        omega = 2 * math.pi * mhz * 1e6
        self._coils = np.array(banks.inductors_uh) * 1e-6 * omega / LINE_OHMS
        self._capacitors = np.array(banks.capacitors_pf) * 1e-12 * omega * LINE_OHMS
        self._stray_x = np.array(_STRAY_HENRIES) * omega / LINE_OHMS
        self._stray_b = np.array(_STRAY_FARADS) * omega * LINE_OHMS
        self._settings: list[Setting] = []
        self._swrs: list[float] = []

        swrs = np.exp(self._rng.uniform(0, math.log(_WORST_LOAD_SWR), _POOL))
        reflections = (swrs - 1) / (swrs + 1) * np.exp(2j * np.pi * self._rng.random(_POOL))
        self._pool = (1 - reflections) / (1 + reflections)
        self._pool_errors = self._rng.standard_normal(
            (_POOL, len(self._coils) + len(self._capacitors) + 4)
        )
        self._pool_misfit = np.zeros(_POOL)

        self._admittances = self._pool[:_CROWD]
        self._errors = self._anchors = self._pool_errors[:_CROWD]
        self._weights = np.full(_CROWD, 1 / _CROWD)

    def learn(self, setting: Setting, swr: float) -> None:
        self._settings.append(setting)
        self._swrs.append(swr)
        self._restart_worst_guesses()
        cost = self._nudge()
        weights = np.exp((cost.min() - cost) / 4)
        self._weights = weights / weights.sum()

    def suggest(self, tried: Collection[Setting] = ()) -> Suggestion | None:
        """Of the settings that suit some likely guess, the one that the crowd expects most of."""
        likely = np.unique(self._rng.choice(_CROWD, _CANDIDATES, p=self._weights))
        candidates = sorted(
            {each for guess in likely for each in self._best_settings(guess)} - set(tried)
        )
        if not candidates:
            return None
        log_swr = self._log_swr(self._admittances, self._errors, candidates)
        # Rewarding near hits alone keeps it from a compromise that suits no guess.
        best = int(np.argmax(self._weights @ (1 / (0.2 + log_swr))))
        return Suggestion(candidates[best], math.exp(self._weights @ log_swr[:, best]))

    def _restart_worst_guesses(self) -> None:
        """Fresh starts from the pool let the crowd find a solution that it has lost."""
        predicted = self._log_swr(self._pool, self._pool_errors, self._settings[-1:])
        miss = _miss(predicted, np.array(self._swrs[-1:]))[:, 0]
        self._pool_misfit += 2.5 * np.log1p((miss / 0.2) ** 2)
        kept_count = _CROWD // 2 if len(self._swrs) > 3 else 0
        kept = np.argsort(-self._weights)[:kept_count]
        fresh = np.argsort(self._pool_misfit - self._rng.gumbel(size=_POOL))[: _CROWD - kept_count]
        self._admittances = np.concatenate([self._admittances[kept], self._pool[fresh]])
        self._errors = np.concatenate([self._errors[kept], self._pool_errors[fresh]])
        self._anchors = np.concatenate([self._anchors[kept], self._pool_errors[fresh]])

    def _nudge(self) -> Reals:
        """Gauss-Newton steps. Each guess stays near the tuner it was drawn as, its anchor."""
        swrs = np.array(self._swrs)
        reflections = np.array([reflection_of(min(swr, OFF_SCALE_SWR)) for swr in swrs])
        noise = 2 * _REFLECTION_NOISE / (1 - reflections**2)
        for _ in range(_NUDGES):
            predicted, by_load, by_errors = self._slopes()
            miss = _miss(predicted, swrs)
            binding = (miss != 0)[..., None]
            by_load, by_errors = by_load * binding, by_errors * binding
            spread = by_load @ by_load.swapaxes(1, 2) + by_errors @ by_errors.swapaxes(1, 2)
            drift = (self._errors - self._anchors)[..., None]
            pull = np.linalg.solve(spread + np.diag(noise**2), by_errors @ drift - miss[..., None])
            step = (by_load.swapaxes(1, 2) @ pull)[..., 0]
            errors = self._anchors + (by_errors.swapaxes(1, 2) @ pull)[..., 0]
            # Half a unit of ln SWR, or three deviations, is as far as the slopes can be trusted.
            size = np.maximum(
                2 * np.hypot(*step.T), np.abs(errors - self._errors).max(axis=1) / 3
            ).clip(1)[:, None]
            self._errors = self._errors + (errors - self._errors) / size
            grow, slide = (step / size).T
            conductance = self._admittances.real
            self._admittances = (conductance * np.exp(grow)).clip(1e-4, 1e4) + 1j * (
                self._admittances.imag + conductance * slide
            )
        miss = _miss(self._log_swr(self._admittances, self._errors, self._settings), swrs)
        cost: Reals = ((miss / noise) ** 2).sum(1) + ((self._errors - self._anchors) ** 2).sum(1)
        return cost

    def _slopes(self) -> tuple[Reals, Reals, Reals]:
        """ln SWR at each setting tried, and its slopes against the load and against the errors."""
        coils, capacitors, load_side = self._closed(self._settings)
        network = self._network(self._errors, self._settings)
        across_load = self._admittances[:, None] + 1j * network.at_load
        through_coil = 1 / across_load + network.series
        across_source = 1 / through_coil + 1j * network.at_source
        reflection = (1 - across_source) / (1 + across_source)
        size = np.abs(reflection).clip(1e-9, 1 - 1e-9)

        by_source = -4 * reflection.conj() / (size * (1 - size**2) * (1 + across_source) ** 2)
        by_series = -by_source / through_coil**2
        by_load = -by_series / across_load**2
        by_coil = by_series.real * network.loss - by_series.imag
        by_bank = -np.where(load_side, by_load.imag, by_source.imag)
        strays = [
            -by_series.imag * self._stray_x[1],
            -by_load.imag * self._stray_b[1],
            -by_source.imag * self._stray_b[1],
            by_series.real * network.coil * _COIL_LOSS[1],
        ]
        by_errors = [
            by_coil[..., None] * coils * self._coils * _PART_ERROR,
            by_bank[..., None] * capacitors * self._capacitors * _PART_ERROR,
            np.stack(strays, axis=-1),
        ]
        by_load = by_load * self._admittances.real[:, None]
        return (
            2 * np.arctanh(size),
            np.stack([by_load.real, -by_load.imag], axis=-1),
            np.concatenate(by_errors, axis=-1),
        )

    def _best_settings(self, guess: int) -> list[Setting]:
        """For every capacitance on either side, the coil that cancels the reactance is known."""
        errors = self._errors[guess : guess + 1]
        coils, capacitors = (
            bits(np.arange(2**parts.size), parts.size) @ parts[0] for parts in self._parts(errors)
        )
        bare = self._network(errors, [Setting()])
        on_load = np.array([[0], [1]])
        load = 1 / (self._admittances[guess] + 1j * (bare.at_load + capacitors * on_load))
        source = 1 / (1 + 1j * (bare.at_source + capacitors * (1 - on_load)))
        loop = load + source + bare.series

        order = np.argsort(coils)
        nearest = order[np.searchsorted((coils[order][1:] + coils[order][:-1]) / 2, -loop.imag)]
        loop = loop + coils[nearest] * (bare.loss + 1j)
        mismatch = np.abs(1 - 2 * source.real / loop)
        sides, masks = np.unravel_index(np.argsort(mismatch, axis=None)[:3], mismatch.shape)
        return [
            Setting(int(nearest[side, mask]), int(mask), "load" if side else "source")
            for side, mask in zip(sides, masks, strict=True)
        ]

    def _log_swr(self, admittances: Complexes, errors: Reals, settings: Sequence[Setting]) -> Reals:
        network = self._network(errors, settings)
        impedance = 1 / (admittances[:, None] + 1j * network.at_load) + network.series
        admittance = 1 / impedance + 1j * network.at_source
        size = np.abs((1 - admittance) / (1 + admittance))
        log_swr: Reals = 2 * np.arctanh(size.clip(0, 1 - 1e-9))
        return log_swr

    def _network(self, errors: Reals, settings: Sequence[Setting]) -> _Network:
        closed_coils, closed_capacitors, load_side = self._closed(settings)
        coils, capacitors = self._parts(errors)
        coil, bank = coils @ closed_coils.T, capacitors @ closed_capacitors.T
        series, at_load, at_source, lossiness = errors[:, -4:].T[..., None]
        loss = (_COIL_LOSS[0] + _COIL_LOSS[1] * lossiness).clip(0)
        return _Network(
            coil=coil,
            loss=loss,
            series=coil * (loss + 1j) + 1j * (self._stray_x[0] + self._stray_x[1] * series),
            at_load=self._stray_b[0] + self._stray_b[1] * at_load + bank * load_side,
            at_source=self._stray_b[0] + self._stray_b[1] * at_source + bank * ~load_side,
        )

    def _parts(self, errors: Reals) -> tuple[Reals, Reals]:
        factors = 1 + _PART_ERROR * errors[:, :-4]
        count = len(self._coils)
        return self._coils * factors[:, :count], self._capacitors * factors[:, count:]

    def _closed(self, settings: Sequence[Setting]) -> tuple[Reals, Reals, NDArray[np.bool_]]:
        return (
            bits(np.array([each.inductors for each in settings]), len(self._coils)),
            bits(np.array([each.capacitors for each in settings]), len(self._capacitors)),
            np.array([each.side == "load" for each in settings]),
        )


def _miss(predicted_log_swr: Reals, measured_swr: Reals) -> Reals:
    miss: Reals = predicted_log_swr - np.log(measured_swr.clip(1, OFF_SCALE_SWR))
    miss[(measured_swr >= OFF_SCALE_SWR) & (miss > 0)] = 0
    return miss
