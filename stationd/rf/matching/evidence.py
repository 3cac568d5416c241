"""A tune's readings, and the residuals between them and each particle's predictions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stationd.rf.matching.chart import Complexes, Reals, log_swr
from stationd.rf.matching.lnetwork import Setting

_PHASE_ERROR = 0.06  # radians that a vector meter and its leads may be out


@dataclass(frozen=True)
class Reading:
    setting: Setting
    swr: float
    pinned: bool = False  # the meter is at the top of its scale, so this means "at least"
    reflection: complex | None = None  # from a vector meter
    signed: bool = True  # some cannot tell inductive from capacitive...
    mirror: complex = 1  # ...which leaves a second point: this times the conjugate


@dataclass(frozen=True)
class Hint:
    """The reflection that memory predicts for a setting, and its uncertainty in ln SWR."""

    setting: Setting
    reflection: complex
    uncertainty: float


class Evidence:
    """The rows to fit, in ln SWR: one for each SWR reading, and two for each point on the chart."""

    def __init__(self, readings: Sequence[Reading], hint: Hint | None, meter_noise: float) -> None:
        circles = [each for each in readings if each.reflection is None]
        points = [each for each in readings if each.reflection is not None]
        placed: list[Reading | Hint] = [*points, hint] if hint else [*points]
        self.settings = [each.setting for each in circles] + [each.setting for each in placed]
        self._radii = np.log([each.swr for each in circles])
        self._points = np.array([each.reflection for each in placed], np.complex128)
        self._mirrored = self._points.copy()
        for index, each in enumerate(points):
            if not each.signed:
                self._mirrored[index] = each.mirror * self._points[index].conjugate()

        sizes = np.abs(self._points[: len(points)])
        uncertainty = [hint.uncertainty] if hint else []
        self.noise = np.concatenate(
            [
                2 * meter_noise * np.cosh(self._radii / 2) ** 2,
                [*(2 * meter_noise / (1 - sizes**2)), *uncertainty],
                [*(2 * np.hypot(meter_noise, _PHASE_ERROR * sizes) / (1 - sizes**2)), *uncertainty],
            ]
        )
        self.pinned = np.array([each.pinned for each in circles] + [False] * 2 * len(self._points))

    def residuals(self, reflections: Complexes) -> Reals:
        """Return predicted minus measured values, by particle and row."""
        split = len(self._radii)
        beyond = log_swr(reflections[:, :split]) - self._radii
        beyond[self.pinned[:split] & (beyond > 0)] = 0
        if not len(self._points):
            return beyond
        offsets, _ = self._offsets(reflections[:, split:])
        return np.concatenate([beyond, offsets.real, offsets.imag], axis=1)

    def slopes(self, reflections: Complexes, changes: Complexes) -> Reals:
        """Convert derivatives of reflection, by particle, setting and cause, to each row's."""
        split = len(self._radii)
        circles = reflections[:, :split]
        sizes = np.minimum(np.abs(circles) + 1e-9, 1 - 1e-9)
        outward = 2 * circles.conj() / (sizes * (1 - sizes**2))
        outward[self.pinned[:split] & (sizes > np.tanh(self._radii / 2))] = 0
        rows = [(outward[..., None] * changes[:, :split]).real]
        if len(self._points):
            moves = self._offsets(reflections[:, split:])[1][..., None] * changes[:, split:]
            rows += [moves.real, moves.imag]
        return np.concatenate(rows, axis=1)

    def sample_tightest(
        self, rng: "np.random.Generator", count: int
    ) -> tuple[Setting, Complexes] | None:
        """Pick the reading that constrains the load most.

        Return its setting, and sampled reflections. The result is None if every reading was off the
        meter's scale.
        """
        split, rows = len(self._radii), len(self._radii) + len(self._points)
        lengths = np.concatenate([2 * math.pi * np.sinh(self._radii), 4 * self.noise[rows:]])
        areas = np.where(
            self.pinned[:rows], np.inf, (lengths + self.noise[:rows]) * self.noise[:rows]
        )
        if np.isinf(areas).all():
            return None
        row = int(areas.argmin())
        scatter = self.noise[row] * rng.standard_normal((2, count))
        if row < split:
            turns = (np.arange(count) + rng.random()) / count
            sizes = np.tanh((self._radii[row] + scatter[0]) / 2)
            return self.settings[row], sizes * np.exp(2j * np.pi * rng.permutation(turns))
        centres = rng.choice([self._points[row - split], self._mirrored[row - split]], count)
        offsets = np.tanh(np.hypot(*scatter) / 2) * np.exp(1j * np.arctan2(*scatter))
        return self.settings[row], (offsets + centres) / (1 + centres.conj() * offsets)

    def _offsets(self, reflections: Complexes) -> tuple[Complexes, Complexes]:
        """Return radial and tangential offsets from each measured point, with derivatives."""
        is_nearer = np.abs(reflections - self._mirrored) < np.abs(reflections - self._points)
        points = np.where(is_nearer, self._mirrored, self._points)
        turn = 2 * np.exp(-1j * np.angle(points))
        squeeze = 1 - points.conj() * reflections
        offsets = (reflections - points) / squeeze
        stretch = (log_swr(offsets) + 2e-9) / (2 * np.abs(offsets) + 2e-9)
        return turn * stretch * offsets, turn * stretch * (1 - np.abs(points) ** 2) / squeeze**2
