"""The Smith chart. A point on it is a reflection coefficient against a 50 Ω line."""

import cmath
import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Z = TypeVar("Z", complex, Complexes)

LINE_OHMS = 50.0
METRES_MHZ = 299.792458

_RIM = 0.9995  # calibration errors put real sweeps on or past the rim, where nothing is finite


def reflection_of(impedance: Z) -> Z:
    return (impedance - LINE_OHMS) / (impedance + LINE_OHMS)


def impedance_of(reflection: Z) -> Z:
    return LINE_OHMS * (1 + reflection) / (1 - reflection)


def flip(value: Z) -> Z:
    """Convert a normalised admittance to a reflection, or a reflection to an admittance."""
    return (1 - value) / (1 + value)


def inside(reflection: complex) -> complex:
    """Scale a reflection down, if need be, so that it lies inside the chart's rim."""
    return reflection * min(1, _RIM / max(abs(reflection), 1e-9))


def swr_of(reflection: complex) -> float:
    return math.exp(2 * math.atanh(abs(inside(reflection))))


def log_swr(reflections: Complexes) -> Reals:
    """Return ln SWR, a distance from the centre in which circles of equal SWR are evenly spaced."""
    distance: Reals = 2 * np.arctanh(np.minimum(np.abs(reflections), 1 - 1e-9))
    return distance


def toward_load(line_m: float, mhz: float) -> complex:
    """Return the factor that refers a reflection to the far end of an electrical length of line."""
    return cmath.rect(1, 2 * math.tau * line_m * mhz / METRES_MHZ)


def seen_from(centre: complex, reflection: complex) -> complex:
    """Transform a reflection so that `centre` becomes the chart's centre, keeping all distances."""
    return (reflection - centre) / (1 - centre.conjugate() * reflection)


def along_locus(first: complex, second: complex, fraction: float) -> complex:
    """Interpolate between loads as a resonant circuit does: clockwise, at constant resistance."""
    far = inside(seen_from(first, second))
    reactance = 2j * abs(far) / math.sqrt(1 - abs(far) ** 2)
    return seen_from(-first, far * fraction * (2 + reactance) / (2 + reactance * fraction))
