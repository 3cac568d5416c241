"""A LARAE's section of the station file: its line of towers, and its steering table."""

import math
from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, ValidationInfo, field_validator

from stationd.antennas.steerable import RelayedConfig
from stationd.antennas.steering_table import SteeringRows, read_steering_table
from stationd.antennas.tower import Tower
from stationd.config.fields import Bearing, Relay, path_in, repeated
from stationd.rf.arrays.phasing_search import Phasing
from stationd.rf.arrays.steering import MOST_PHASINGS, PhasedLine, array_power
from stationd.rf.bands import HIGHEST_MHZ, LOWEST_MHZ
from stationd.rf.geo.bearings import rounded

_DOUBTFUL_DB = 1  # a loss that matters, if the boxes could save it


class LaraeConfig(RelayedConfig):
    towers: list[Tower] = Field(min_length=2, max_length=16)
    line_bearing: Bearing
    spacing_m: list[float]
    takeoff: float = Field(ge=0, lt=90)
    design_mhz: float = Field(ge=LOWEST_MHZ, le=HIGHEST_MHZ)
    yagi_gain_dbd: float = Field(7.25, ge=-20, le=30)
    yagi_beamwidth: float = Field(70, ge=10, le=180)
    table: SteeringRows | None = None

    @property
    def relays(self) -> list[Relay]:
        return [relay for tower in self.towers for relay in tower.relays]

    @cached_property
    def line(self) -> PhasedLine:
        gaps = self.spacing_m * (len(self.towers) - 1 if len(self.spacing_m) == 1 else 1)
        return PhasedLine(
            self.line_bearing,
            self.takeoff,
            self.design_mhz,
            distances_m=[-behind for behind in accumulate(gaps, initial=0.0)],
            state_degrees=[tower.state_degrees for tower in self.towers],
        )

    def headings(self, mhz: float) -> list[float]:
        """Those of its steering table, in order."""
        return sorted(self.table) if self.table else self.line.table_headings(mhz)

    def phasing_for(self, bearing: float, mhz: float) -> Phasing:
        if not self.table:
            return self.line.best_phasing(bearing, mhz)
        rows = np.fromiter(self.table, float)
        return self.table[rows[np.abs((bearing - rows + 180) % 360 - 180).argmin()]]

    def suits(self, phasing: Phasing, bearing: float, mhz: float, within: float = 0) -> bool:
        """Whether it is about as good as `phasing_for` some bearing that is so near this one."""
        line = self.line
        nearby = bearing + np.linspace(-within, within, 1 + round(20 * within))
        powers = array_power(np.radians([line.delays(phasing, mhz)]), line.needed(nearby, mhz))
        if powers.max() >= 10 ** (-_DOUBTFUL_DB / 10):
            return True
        # Coarse boxes, or a user's table, may be able to do no better.
        return any(
            line.loss_db(phasing, at, mhz) - line.loss_db(self.phasing_for(at, mhz), at, mhz)
            <= _DOUBTFUL_DB
            for at in nearby[:: 1 + len(nearby) // 7]
        )

    def row(self, bearing: float, mhz: float) -> dict[str, Any]:
        """Of its steering table."""
        phasing = self.phasing_for(bearing, mhz)
        loss_db = self.line.loss_db(phasing, bearing, mhz)
        return {
            "bearing": rounded(bearing, 2),
            "delays": [round(delay, 1) for delay in self.line.delays(phasing, mhz)],
            "relays": list(map(str, self.closed_relays(phasing))),
            "gain_dbd": round(self.gain_dbd(loss_db), 2),
            "loss_db": round(loss_db, 2),
        }

    def known_delays(self, mhz: float) -> dict[Phasing, NDArray[np.float64]]:
        """Radians, by phasing. A user's table is believed: each row is right for its bearing."""
        if self.table:
            rows = list({phasing: at for at, phasing in self.table.items()}.items())
            every = math.ceil(len(rows) / MOST_PHASINGS)
            return {phasing: self.line.needed(at, mhz) for phasing, at in rows[::every]}
        return {each: np.radians(self.line.delays(each, mhz)) for each in self.line.phasings(mhz)}

    def doubt_table(self, mhz: float) -> str | None:
        """Why the user's table looks wrong, if it does."""
        rows, line = self.table or {}, self.line
        shortfalls = {
            at: loss_db - line.loss_db(line.best_phasing(at, mhz), at, mhz)
            for at, phasing in rows.items()
            if (loss_db := line.loss_db(phasing, at, mhz)) > _DOUBTFUL_DB
        }
        if poor := [at for at in shortfalls if shortfalls[at] > _DOUBTFUL_DB]:
            worst = max(poor, key=shortfalls.__getitem__)
            return (
                f"by the geometry, {len(poor)} of the table's {len(rows)} rows lose over "
                f"{_DOUBTFUL_DB} dB that the boxes could save; the worst is at {worst:g}°"
            )
        return None

    def phasing_with(self, closed: Collection[Relay]) -> Phasing | None:
        """None if a box is in none of its states."""
        states = [tower.state_with(closed) for tower in self.towers]
        return None if None in states else tuple(state or 0 for state in states)

    def closed_relays(self, phasing: Iterable[int]) -> list[Relay]:
        states = zip(self.towers, phasing, strict=True)
        return [relay for tower, state in states for relay in tower.box[state].relays]

    def gain_dbd(self, loss_db: float) -> float:
        return self.yagi_gain_dbd + self.line.stacking_gain_db() - loss_db

    @field_validator("towers")
    @classmethod
    def _share_nothing(cls, towers: list[Tower]) -> list[Tower]:
        parts: list[Hashable] = [tower.rotator for tower in towers]
        parts += [relay for tower in towers for relay in tower.relays]
        if twice := repeated(parts):
            raise ValueError(f"{', '.join(map(str, twice))} is used more than once")
        return towers

    @field_validator("spacing_m", mode="plain")
    @classmethod
    def _gives_every_gap(cls, spacing: object, info: ValidationInfo) -> list[float]:
        gaps: list[Any] = spacing if isinstance(spacing, list) else [spacing]
        if not gaps or not all(type(gap) in (int, float) and 0 < gap <= 5000 for gap in gaps):
            raise ValueError("should be metres (above 0, up to 5000), or a list with each gap")
        towers = info.data.get("towers")
        if towers and len(gaps) not in (1, len(towers) - 1):
            raise ValueError(f"{len(towers)} towers have {len(towers) - 1} gaps, not {len(gaps)}")
        return gaps

    @field_validator("table", mode="plain")
    @classmethod
    def _is_read(cls, name: object, info: ValidationInfo) -> SteeringRows | None:
        path, known = path_in(name, info), info.data
        if not known.keys() >= {"towers", "line_bearing"}:
            return None  # their own faults come first
        try:
            return read_steering_table(path, known["towers"], known["line_bearing"])
        except ValueError as error:
            raise ValueError(f"{path.name}: {error}") from None
