"""The exact L networks for a load, with lossless parts of any value."""

import math
from dataclasses import dataclass

from stationd.rf.matching.chart import LINE_OHMS
from stationd.rf.matching.lnetwork import Side

_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class IdealNetwork:
    side: Side  # of the series part that the shunt part is on
    series_ohms: float  # a reactance: a coil if positive
    shunt_siemens: float  # a susceptance: a capacitor if positive

    @property
    def is_low_pass(self) -> bool:
        """Whether it has series L and shunt C, as a relay tuner does."""
        return self.series_ohms >= 0 and self.shunt_siemens >= 0

    def parts(self, mhz: float) -> dict[str, str | float]:
        """Return the parts' values. Each key gives a part's place, and its unit says L or C."""
        omega = 2 * math.pi * mhz
        reactances = {
            "series": self.series_ohms,
            "shunt": -1 / self.shunt_siemens if self.shunt_siemens else 0,
        }
        parts: dict[str, str | float] = {"side": self.side}
        for place, ohms in reactances.items():
            if ohms:
                unit, value = ("uh", ohms / omega) if ohms > 0 else ("pf", -1e6 / (omega * ohms))
                parts |= {f"{place}_{unit}": float(f"{value:.4g}"), f"{place}_ohm": round(ohms, 2)}
        return parts

    def words(self, mhz: float) -> str:
        parts, phrases = self.parts(mhz), []
        for place in ("series", "shunt"):
            for key, letter, unit in ((f"{place}_uh", "L", "µH"), (f"{place}_pf", "C", "pF")):
                if key in parts:
                    ohms = abs(float(parts[f"{place}_ohm"]))
                    phrases.append(f"{place} {letter} {parts[key]:g} {unit} ({ohms:.1f} Ω)")
        return ", ".join(phrases) + f" on the {self.side} side" * (len(phrases) > 1)

    def path(self, load: complex, steps: int = 60) -> list[complex]:
        """Return the impedances passed through as each part in turn grows from zero."""
        fractions = [step / steps for step in range(steps + 1)]
        impedances = [load]
        for is_shunt in (self.side == "load", self.side == "source"):
            start = impedances[-1]
            impedances += [
                1 / (1 / start + 1j * self.shunt_siemens * fraction)
                if is_shunt
                else start + 1j * self.series_ohms * fraction
                for fraction in fractions
            ]
        return impedances


def ideal_networks(load: complex) -> list[IdealNetwork]:
    """List the networks that match a load, low-pass first.

    There are two or four; fewer where one part is enough, and none for 50 Ω.
    """
    z = load / LINE_OHMS
    found: list[tuple[Side, float, float]] = [("source", x, b) for x, b in _solutions(z)]
    found += [("load", x, b) for b, x in _solutions(1 / z)]
    distinct = {(round(x, 6), round(b, 6)): (side, x, b) for side, x, b in found}
    networks = [
        IdealNetwork(side, x * LINE_OHMS, b / LINE_OHMS)
        for side, x, b in distinct.values()
        if x or b
    ]
    return sorted(networks, key=lambda each: (not each.is_low_pass, -each.series_ohms))


def _solutions(start: complex) -> list[tuple[float, float]]:
    """Return what to add to a normalised immittance, and then to its reciprocal, to make it 1."""
    if start.real > 1 + _NEGLIGIBLE:
        return []
    root = math.sqrt(max(start.real * (1 - start.real), 0))
    pairs = [(sign * root - start.imag, sign * root / start.real) for sign in (1, -1)]
    return [(first * (abs(first) > 1e-6), second * (abs(second) > 1e-6)) for first, second in pairs]
