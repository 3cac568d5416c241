"""Antennas whose pattern is whatever their masts and relay contacts make at this instant."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from simulators.world import loads
from simulators.world.coax import Part
from simulators.world.relay import Relay, closed_among
from simulators.world.rotator import Rotator
from simulators.world.tuner import Tuner

DEAF_DB = -80.0
_DIAGONAL = math.sqrt(0.5)

# Jones vectors. A switched antenna's position takes a polarization by being named for it.
POLARIZATIONS: dict[str, tuple[complex, complex]] = {
    "horizontal": (1, 0),
    "vertical": (0, 1),
    "slant45": (_DIAGONAL, _DIAGONAL),
    "slant135": (-_DIAGONAL, _DIAGONAL),
    "rhcp": (_DIAGONAL, -1j * _DIAGONAL),
    "lhcp": (_DIAGONAL, 1j * _DIAGONAL),
}


@dataclass(frozen=True)
class Wave:
    bearing: float
    mhz: float
    polarization: str = "horizontal"


def _decibels(field: complex) -> float:
    return 20 * math.log10(max(abs(field), 10 ** (DEAF_DB / 20)))


def beam_field(off_axis: float) -> float:
    """A 7.25 dBd beam: 70° wide, 25 dB down at the back and over 30 dB down at the sides."""
    cosine = math.cos(math.radians(off_axis))
    front = max(cosine, 0) ** (math.log(_DIAGONAL) / math.log(math.cos(math.radians(35))))
    back = 10 ** (-25 / 20) * max(-cosine, 0)
    return float(10 ** (7.25 / 20) * max(front, back, 10 ** (-35 / 20)))


def loop_field(off_axis: float) -> float:
    """A figure of eight, with nulls 35 dB deep."""
    return math.hypot(math.cos(math.radians(off_axis)), 10 ** (-35 / 20))


def four_square_field(off_axis: float) -> float:
    """Four verticals on a quarter-wave square, firing along a diagonal with 90° between rows."""
    half_diagonal = math.pi / 2 * _DIAGONAL
    along = half_diagonal * math.cos(math.radians(off_axis))
    across = half_diagonal * math.sin(math.radians(off_axis))
    # The front and back elements, at -90° and +90°, add up to 2·sin; the two sides to 2·cos.
    return abs(math.sin(along) + math.cos(across))


class Antenna(Part):
    """By itself, a wire that hears equally all round."""

    def __init__(self) -> None:
        super().__init__()
        self.load: loads.Load = loads.matched
        self.usual_tuner: Tuner | None = None  # the one between it and its usual radio
        self.rotators: list[Rotator] = []
        self.receive_only = False

    def gain_db(self, wave: Wave) -> float:
        return 0.0

    def impedance(self, mhz: float) -> complex:
        """As its usual radio would see it, through the tuner if there is one."""
        return self.impedance_through(self.usual_tuner, mhz)

    def impedance_through(self, tuner: Tuner | None, mhz: float) -> complex:
        return tuner.input_impedance(self.load(mhz), mhz) if tuner else self.load(mhz)

    def lobe_bearing(self, mhz: float) -> float | None:
        """Where the strongest lobe points, to a tenth of a degree. None if there is no lobe."""
        gains = [self.gain_db(Wave(degree, mhz)) for degree in range(360)]
        if max(gains) - min(gains) < 1:
            return None
        top = 10 * gains.index(max(gains))
        nearby = [tenth % 3600 / 10 for tenth in range(top - 10, top + 11)]
        return max(nearby, key=lambda bearing: self.gain_db(Wave(bearing, mhz)))


class DummyLoad(Antenna):
    def __init__(self) -> None:
        super().__init__()
        self.load = loads.dummy

    def gain_db(self, wave: Wave) -> float:
        return DEAF_DB


class RotaryBeam(Antenna):
    def __init__(
        self, rotator: Rotator, field: Callable[[float], float] = beam_field, mast_offset: float = 0
    ) -> None:
        super().__init__()
        self.field = field
        self.rotators = [rotator]
        self._mast_offset = mast_offset

    def gain_db(self, wave: Wave) -> float:
        return _decibels(self.field(wave.bearing - self.rotators[0].bearing - self._mast_offset))


@dataclass(frozen=True)
class Position:
    name: str
    bearing: float | None
    closed: frozenset[Relay]


class SwitchedArray(Antenna):
    """A four-square if it has four directions, otherwise a choice of beams."""

    def __init__(self, positions: Sequence[Position]) -> None:
        super().__init__()
        self._positions = positions
        self.relays = list({relay for position in positions for relay in position.closed})
        directions = sum(position.bearing is not None for position in positions)
        self._field = four_square_field if directions == 4 else beam_field

    @property
    def position(self) -> Position | None:
        """None while a contact travels, and for a combination that leads nowhere."""
        closed = closed_among(self.relays)
        return next((each for each in self._positions if each.closed == closed), None)

    def gain_db(self, wave: Wave) -> float:
        position = self.position
        if position is None:
            return DEAF_DB
        if position.bearing is not None:
            return _decibels(self._field(wave.bearing - position.bearing))
        if own := POLARIZATIONS.get(position.name.lower()):
            arriving = POLARIZATIONS[wave.polarization]
            coupling = sum(a.conjugate() * b for a, b in zip(own, arriving, strict=True))
            return max(_decibels(coupling), -12)  # as measured on crossed Yagis
        return 0.0


@dataclass
class Tower:
    rotator: Rotator
    east_m: float
    north_m: float
    delay_lines: Sequence[tuple[Relay, float]]  # a closed relay adds this many seconds
    states: Mapping[frozenset[Relay], float]  # or else these closed relays give this many
    feed_s: float = 0
    gain_db: float = 0  # against its fellows

    @property
    def relays(self) -> list[Relay]:
        return [relay for relay, _ in self.delay_lines] or list(frozenset().union(*self.states))

    @property
    def delay_s(self) -> float | None:
        """None while there is no path through its box."""
        closed = closed_among(self.relays)
        if closed is None or (self.states and closed not in self.states):
            return None
        lines_s = sum(seconds for relay, seconds in self.delay_lines if relay in closed)
        return self.feed_s + lines_s + self.states.get(closed, 0)


class LineOfYagis(Antenna):
    """Equal power to each tower, and signals that arrive at the take-off angle."""

    def __init__(self, towers: Sequence[Tower], takeoff: float) -> None:
        super().__init__()
        self.towers = towers
        self._takeoff = takeoff
        self.rotators = [tower.rotator for tower in towers]
        self.relays = [relay for tower in towers for relay in tower.relays]

    def gain_db(self, wave: Wave) -> float:
        azimuth = math.radians(wave.bearing)
        total = 0j
        for tower in self.towers:
            if (delay_s := tower.delay_s) is None:
                continue
            nearer_m = tower.east_m * math.sin(azimuth) + tower.north_m * math.cos(azimuth)
            early_s = nearer_m * math.cos(math.radians(self._takeoff)) / 299_792_458
            total += cmath.rect(
                beam_field(wave.bearing - tower.rotator.bearing) * 10 ** (tower.gain_db / 20),
                2 * math.pi * wave.mhz * 1e6 * (early_s - delay_s),
            )
        return _decibels(total / math.sqrt(len(self.towers)))
