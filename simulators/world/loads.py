"""Antenna impedances as seen from the shack. A load is a function of frequency in MHz."""

import cmath
import math
from collections.abc import Callable

Load = Callable[[float], complex]

OPEN_CIRCUIT = complex(1e6, 0)


def reflection(impedance: complex) -> float:
    return abs((impedance - 50) / (impedance + 50))


def swr(magnitude: float) -> float:
    return (1 + magnitude) / max(1 - magnitude, 1e-6)


def matched(mhz: float) -> complex:
    return complex(52, 3)


def dipole_80m(mhz: float, coax_ft: float = 75) -> complex:
    """125.5 ft of 14 AWG wire fed with RG-8, by a curve fit that holds near the half wave."""
    length_ft, diameter_in = 125.5, 0.0641
    degrees = 180 * (mhz * length_ft / 984 + 0.013)
    surge_ohms = 120 * (math.log(24 * length_ft / diameter_in) - 1)
    feed_point = complex(
        degrees**2.736 / 3048,
        degrees**2.234 / 549.7 - surge_ohms / math.tan(math.radians(degrees)),
    )
    line = cmath.tanh(complex(0.02372 * mhz**0.5156, 0.9675 * mhz) * coax_ft / 100)
    return 50 * (feed_point + 50 * line) / (50 + feed_point * line)
