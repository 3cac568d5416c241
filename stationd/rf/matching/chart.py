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
    """Normalised admittance to reflection, and equally reflection to admittance."""
    return (1 - value) / (1 + value)


def inside(reflection: complex) -> complex:
    return reflection * min(1, _RIM / max(abs(reflection), 1e-9))


def swr_of(reflection: complex) -> float:
    return math.exp(2 * math.atanh(abs(inside(reflection))))


def log_swr(reflections: Complexes) -> Reals:
    """Distance from the centre. In this measure, circles of equal SWR are evenly spaced."""
    distance: Reals = 2 * np.arctanh(np.minimum(np.abs(reflections), 1 - 1e-9))
    return distance


def toward_load(line_m: float, mhz: float) -> complex:
    """Multiply a reflection by this to refer it to the far end of an electrical length of line."""
    return cmath.rect(1, 2 * math.tau * line_m * mhz / METRES_MHZ)


def seen_from(centre: complex, reflection: complex) -> complex:
    """The chart slid so that `centre` is its centre, which keeps all distances."""
    return (reflection - centre) / (1 - centre.conjugate() * reflection)


def along_locus(first: complex, second: complex, fraction: float) -> complex:
    """Between two frequencies, as a resonant circuit goes: clockwise, at constant resistance."""
    far = inside(seen_from(first, second))
    reactance = 2j * abs(far) / math.sqrt(1 - abs(far) ** 2)
    return seen_from(-first, far * fraction * (2 + reactance) / (2 + reactance * fraction))
