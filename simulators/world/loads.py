"""Antenna impedances as seen from the shack. A load is a function of frequency in MHz."""

import cmath
import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

Load = Callable[[float], complex]

METRES_MHZ = 299.792458  # a wavelength times its frequency
OPEN_CIRCUIT = complex(1e6, 0)


def reflection(impedance: complex) -> float:
    return abs((impedance - 50) / (impedance + 50))


def swr(magnitude: float) -> float:
    return (1 + magnitude) / max(1 - magnitude, 1e-6)


def matched(mhz: float) -> complex:
    return complex(52, 3)


def dummy(mhz: float) -> complex:
    return complex(50, 0)


def short_circuit(mhz: float) -> complex:
    return complex(0.05, 0)


def open_circuit(mhz: float) -> complex:
    return OPEN_CIRCUIT


def multiband(bands: Sequence[tuple[float, float]], usual_swr: float, degrees: float) -> Load:
    """This SWR on each band, at this angle of reflection in mid-band, and about 30 elsewhere."""
    usual = (usual_swr - 1) / (usual_swr + 1)

    def load(mhz: float) -> complex:
        outside, centre = min(
            (max(low / mhz - 1, mhz / high - 1, 0), (low + high) / 2) for low, high in bands
        )
        magnitude = usual + (0.935 - usual) * min(outside / 0.08, 1)
        gamma = cmath.rect(magnitude, math.radians(degrees) - 10 * math.log(mhz / centre))
        return 50 * (1 + gamma) / (1 - gamma)

    return load


def resonant(mhz: float, centre_mhz: float, ohms: float, q: float, line_m: float) -> complex:
    """A series-tuned circuit at the end of a lossless line of this electrical length."""
    feed_point = ohms * complex(1, q * (mhz / centre_mhz - centre_mhz / mhz))
    return _through_line(feed_point, 1j * math.tau * line_m * mhz / METRES_MHZ)


def measured(points: Sequence[tuple[float, complex]]) -> Load:
    """From impedances in order of frequency. Past either end it stays as it is there."""
    frequencies = [mhz for mhz, _ in points]
    reflections = [(ohms - 50) / (ohms + 50) for _, ohms in points]

    def load(mhz: float) -> complex:
        above = min(bisect_left(frequencies, mhz), len(points) - 1)
        below = max(above - 1, 0)
        span = frequencies[above] - frequencies[below]
        fraction = min((mhz - frequencies[below]) / span, 1) if span else 0
        between = reflections[below] + fraction * (reflections[above] - reflections[below])
        return 50 * (1 + between) / (1 - between)

    return load


def detuned(load: Load, fraction: float) -> Load:
    """As ice does it: everything happens that much lower in frequency."""
    return lambda mhz: load(mhz / (1 - fraction))


def lossy(load: Load, db: float) -> Load:
    """As water in the feed line does it: with that much more loss each way, SWR looks better."""

    def seen(mhz: float) -> complex:
        gamma: complex = (load(mhz) - 50) / (load(mhz) + 50) * 10 ** (-db / 10)
        return 50 * (1 + gamma) / (1 - gamma)

    return seen


def broken(mhz: float) -> complex:
    """What is left when the wire has come off: a length of nearly lossless coax."""
    return complex(0.05, -400)


def dipole_80m(mhz: float, coax_ft: float = 75) -> complex:
    """125.5 ft of 14 AWG wire fed with RG-8, by a curve fit that holds near the half wave."""
    length_ft, diameter_in = 125.5, 0.0641
    degrees = 180 * (mhz * length_ft / 984 + 0.013)
    surge_ohms = 120 * (math.log(24 * length_ft / diameter_in) - 1)
    feed_point = complex(
        degrees**2.736 / 3048,
        degrees**2.234 / 549.7 - surge_ohms / math.tan(math.radians(degrees)),
    )
    return _through_line(feed_point, complex(0.02372 * mhz**0.5156, 0.9675 * mhz) * coax_ft / 100)


def _through_line(feed_point: complex, propagation: complex) -> complex:
    line = cmath.tanh(propagation)
    return 50 * (feed_point + 50 * line) / (50 + feed_point * line)
