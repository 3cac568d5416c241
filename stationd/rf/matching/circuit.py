"""The circuit model of a tuner: its marked parts, each a little off, with strays and coil loss.

Everything here works on many particles at once, one a row, and is normalised to the line. A
particle's `errors` are in standard deviations: one for each coil and each capacitor, then the
series stray, the load-side stray, the source-side stray and the coil loss. `contacts` are 0 or 1,
by particle, setting and relay: coils, capacitors, and last the relay that puts the capacitors on
the load side.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stationd.rf.matching.chart import LINE_OHMS, Complexes, Reals, flip
from stationd.rf.matching.lnetwork import Banks, Setting, bits, every_mask

_PART_ERROR = 0.035  # one standard deviation, as a fraction of the marked value
# Each pair is a typical value and its standard deviation.
_STRAY_HENRIES = (75e-9, 30e-9)
_STRAY_FARADS = (8e-12, 3e-12)
_COIL_LOSS = (1 / 160, 1 / 600)


@dataclass(frozen=True)
class _Network:
    coil: Reals
    loss: Reals
    series: Complexes
    at_load: Complexes
    at_source: Complexes


class Circuit:
    def __init__(self, banks: Banks, mhz: float) -> None:
        omega = 2 * math.pi * mhz * 1e6
        self.banks = banks
        self._coils = np.array(banks.inductors_uh.parts) * 1e-6 * omega / LINE_OHMS
        self._capacitors = np.array(banks.capacitors_pf.parts) * 1e-12 * omega * LINE_OHMS
        self._stray_x = np.array(_STRAY_HENRIES) * omega / LINE_OHMS
        self._stray_b = np.array(_STRAY_FARADS) * omega * LINE_OHMS
        self._split = len(self._coils)
        self.relay_count = self._split + len(self._capacitors) + 1
        self.typical = np.zeros((1, self.relay_count + 3))
        self._all_open = np.zeros((1, 1, self.relay_count))

    def contacts(self, settings: Sequence[Setting]) -> Reals:
        """Return the relay contacts that these settings command. All particles share them."""
        masks = [
            each.inductors
            | each.capacitors << self._split
            | (each.side == "load") << self.relay_count - 1
            for each in settings
        ]
        return bits(np.array([masks], dtype=np.int64), self.relay_count)

    def reflections(self, loads: Complexes, errors: Reals, contacts: Reals) -> Complexes:
        """Return the reflections at the tuner's input. Loads are admittances."""
        network = self._network(errors, contacts)
        through_coil = 1 / (loads[:, None] + network.at_load) + network.series
        return flip(1 / through_coil + network.at_source)

    def loads_behind(self, reflections: Complexes, errors: Reals, contacts: Reals) -> Complexes:
        """Return the loads that would give these reflections at the input, for one setting."""
        network = self._network(errors, contacts)
        behind_coil = 1 / (flip(reflections)[:, None] - network.at_source) - network.series
        loads: Complexes = (1 / behind_coil - network.at_load)[:, 0]
        loads.real = loads.real.clip(1e-4, 1e4)
        return loads

    def slopes(
        self, loads: Complexes, errors: Reals, contacts: Reals
    ) -> tuple[Complexes, Complexes, Complexes]:
        """Return the reflections, and their derivatives by the load and by each error."""
        network = self._network(errors, contacts)
        across_load = loads[:, None] + network.at_load
        through_coil = 1 / across_load + network.series
        across_source = 1 / through_coil + network.at_source

        by_source = -2 / (1 + across_source) ** 2
        by_series = -by_source / through_coil**2
        by_load = -by_series / across_load**2
        by_coil = by_series * (network.loss + 1j) * _PART_ERROR
        by_bank = np.where(contacts[..., -1], by_load, by_source) * 1j * _PART_ERROR
        strays = [
            by_series * 1j * self._stray_x[1],
            by_load * 1j * self._stray_b[1],
            by_source * 1j * self._stray_b[1],
            by_series * network.coil * _COIL_LOSS[1],
        ]
        by_errors = [
            by_coil[..., None] * (contacts[..., : self._split] * self._coils),
            by_bank[..., None] * (contacts[..., self._split : -1] * self._capacitors),
            np.stack(strays, axis=-1),
        ]
        return flip(across_source), by_load, np.concatenate(by_errors, axis=-1)

    def best_settings(
        self, load: complex, errors: Reals, stuck: tuple[int, bool] | None = None, count: int = 3
    ) -> list[Setting]:
        """Return the settings that best match one particle's load, best first.

        For each capacitance, only the coil that cancels its reactance need be tried.
        """
        coil_parts, capacitor_parts = (parts[0] for parts in self._parts(errors))
        coil_masks, coils = _usable(coil_parts, 0, stuck)
        capacitor_masks, capacitors = _usable(capacitor_parts, self._split, stuck)
        sides = [side == "load" for side in self.banks.sides]
        on_load = np.array([stuck[1]] if stuck and stuck[0] == self.relay_count - 1 else sides)

        bare = self._network(errors, self._all_open)
        behind = 1 / (load + bare.at_load + 1j * np.outer(on_load, capacitors))
        source = 1 / (1 + bare.at_source + 1j * np.outer(~on_load, capacitors))
        loop = behind + source + bare.series
        nearest = np.searchsorted((coils[1:] + coils[:-1]) / 2, -loop.imag)
        mismatch = np.abs(1 - 2 * source.real / (loop + coils[nearest] * (bare.loss + 1j)))
        best = np.unravel_index(np.argsort(mismatch, axis=None)[:count], mismatch.shape)
        return [
            Setting(
                coil_masks[nearest[side, index]],
                capacitor_masks[index],
                "load" if on_load[side] else "source",
            )
            for side, index in zip(*best, strict=True)
        ]

    def typical_reflection(self, load: complex, setting: Setting | None) -> complex:
        """Return the reflection at an error-free tuner's input. The load is a reflection."""
        if setting is None:
            return load
        loads = flip(np.array([load]))
        return complex(self.reflections(loads, self.typical, self.contacts([setting]))[0, 0])

    def typical_grid(
        self, load: complex, coil_masks: NDArray[np.int64], capacitor_masks: NDArray[np.int64]
    ) -> Complexes:
        """Return `typical_reflection` for every side, coil mask and capacitor mask."""
        bare = self._network(self.typical, self._all_open)
        coils = (every_mask(self._split) @ self._coils)[coil_masks, None]
        bank = 1j * (every_mask(len(self._capacitors)) @ self._capacitors)[capacitor_masks]
        on_load = np.array([side == "load" for side in self.banks.sides])[:, None, None]
        behind = 1 / (flip(load) + bare.at_load + bank * on_load)
        through_coil = behind + bare.series + coils * (bare.loss + 1j)
        admittances: Complexes = 1 / through_coil + bare.at_source + bank * ~on_load
        return flip(admittances)

    def typical_load(self, reflection: complex, setting: Setting | None) -> complex:
        if setting is None:
            return reflection
        loads = self.loads_behind(np.array([reflection]), self.typical, self.contacts([setting]))
        return complex(flip(loads)[0])

    def typical_setting(self, load: complex) -> Setting:
        return self.best_settings(flip(load), self.typical)[0]

    def _network(self, errors: Reals, contacts: Reals) -> _Network:
        coils, capacitors = self._parts(errors)
        coil = _in_circuit(coils, contacts[..., : self._split])
        bank = _in_circuit(capacitors, contacts[..., self._split : -1])
        on_load = bank * contacts[..., -1]
        series, at_load, at_source, lossiness = errors[:, -4:].T[..., None]
        loss = np.maximum(_COIL_LOSS[0] + _COIL_LOSS[1] * lossiness, 0)
        return _Network(
            coil=coil,
            loss=loss,
            series=coil * (loss + 1j) + 1j * (self._stray_x[0] + self._stray_x[1] * series),
            at_load=1j * (self._stray_b[0] + self._stray_b[1] * at_load + on_load),
            at_source=1j * (self._stray_b[0] + self._stray_b[1] * at_source + bank - on_load),
        )

    def _parts(self, errors: Reals) -> tuple[Reals, Reals]:
        factors = 1 + _PART_ERROR * errors[:, :-4]
        return self._coils * factors[:, : self._split], self._capacitors * factors[:, self._split :]


def _in_circuit(parts: Reals, contacts: Reals) -> Reals:
    """Sum the parts in circuit, by particle and setting. Shared contacts need only one product."""
    is_shared = len(contacts) == 1
    totals: Reals = parts @ contacts[0].T if is_shared else np.einsum("gsp,gp->gs", contacts, parts)
    return totals


def _usable(
    parts: Reals, first_relay: int, stuck: tuple[int, bool] | None
) -> tuple[list[int], Reals]:
    """Return the masks that a bank can really take, and their totals, in rising order."""
    totals = every_mask(len(parts)) @ parts
    masks = np.argsort(totals)
    if stuck and 0 <= stuck[0] - first_relay < len(parts):
        masks = masks[(masks >> stuck[0] - first_relay & 1) == stuck[1]]
    return masks.tolist(), totals[masks]
