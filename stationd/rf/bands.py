"""The amateur bands, and their names."""

from collections.abc import Iterable, Sequence

# The limits of any frequency that a user gives.
LOWEST_MHZ = 0.1
HIGHEST_MHZ = 1300

# Where stationd keys unless told otherwise. A licence may allow less.
AMATEUR_BANDS_MHZ = (
    (1.8, 2.0),
    (3.5, 4.0),
    (5.3515, 5.3665),
    (7.0, 7.3),
    (10.1, 10.15),
    (14.0, 14.35),
    (18.068, 18.168),
    (21.0, 21.45),
    (24.89, 24.99),
    (28.0, 29.7),
    (50.0, 54.0),
    (144.0, 148.0),
    (430.0, 440.0),
)

# What some countries allow besides. No station file can have stationd key outside these two lists.
NATIONAL_BANDS_MHZ = (
    (0.1357, 0.1378),
    (0.472, 0.479),
    (5.25, 5.45),
    (69.9, 70.5),
    (222.0, 225.0),
    (420.0, 450.0),
    (902.0, 928.0),
    (1240.0, 1300.0),
)

# A frequency inside each band.
BAND_NAMES = {
    "2200m": 0.137,
    "630m": 0.475,
    "160m": 1.9,
    "80m": 3.7,
    "60m": 5.36,
    "40m": 7.1,
    "30m": 10.12,
    "20m": 14.2,
    "17m": 18.1,
    "15m": 21.2,
    "12m": 24.9,
    "10m": 28.5,
    "6m": 51,
    "4m": 70.2,
    "2m": 145,
    "1.25m": 223,
    "70cm": 435,
    "33cm": 915,
    "23cm": 1270,
}


def band_name(mhz: float) -> str | None:
    edges = band_of(mhz, NATIONAL_BANDS_MHZ + AMATEUR_BANDS_MHZ)
    inside = (name for name, at in BAND_NAMES.items() if edges and edges[0] <= at <= edges[1])
    return next(inside, None)


def is_amateur(low_mhz: float, high_mhz: float) -> bool:
    bands = AMATEUR_BANDS_MHZ + NATIONAL_BANDS_MHZ
    return any(low <= low_mhz and high_mhz <= high for low, high in bands)


def band_of(
    mhz: float, bands: Iterable[Sequence[float]] = AMATEUR_BANDS_MHZ
) -> tuple[float, float] | None:
    """Return the edges of the band that holds a frequency, edges included."""
    return next(((low, high) for low, high in bands if low <= mhz <= high), None)
