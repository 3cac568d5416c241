"""The [antennas.NAME] sections, one class a kind."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from itertools import accumulate
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from stationd.rf.steering import PhasedLine
from stationd.station.config.fields import (
    Bearing,
    MeterName,
    RadioName,
    Relay,
    RelayName,
    RotatorName,
    Section,
    TcpPort,
    TunerName,
    WattmeterName,
)
from stationd.station.failure import suggest


class AntennaConfig(Section):
    kind: str
    radio: RadioName | None = None
    fed_by: list[RadioName] | None = Field(None, min_length=1)
    tuner: TunerName | None = None
    meter: MeterName | None = None
    meter_line_m: float = Field(0, ge=0, le=1000)
    bypass_swr: float = Field(1.2, ge=1, le=3)

    alarm_swr: float | None = Field(None, ge=1.2, le=20)
    dump_meter: WattmeterName | None = None
    alarm_dump_w: float | None = Field(None, gt=0, le=2000)
    alarm_inhibit: bool = False

    @model_validator(mode="after")
    def _alarms_can_be_raised(self) -> Self:
        if (self.dump_meter is None) != (self.alarm_dump_w is None):
            raise ValueError("dump_meter and alarm_dump_w go together")
        if self.alarm_inhibit and not (self.alarm_swr or self.alarm_dump_w):
            raise ValueError("alarm_inhibit needs alarm_swr or alarm_dump_w")
        return self

    @property
    def relays(self) -> list[Relay]:
        return []


class RotaryConfig(AntennaConfig):
    rotator: RotatorName
    rotctld_port: TcpPort | None = None


class Position(Section):
    name: str = Field(min_length=1, max_length=40)
    bearing: Bearing | None = None
    relays: list[RelayName]

    @field_validator("name")
    @classmethod
    def _can_be_typed(cls, name: str) -> str:
        if name != name.strip() or not name.isprintable():
            raise ValueError(f"{name!r} has a control character, or a space at one end")
        return name


class SwitchedConfig(AntennaConfig):
    positions: list[Position] = Field(min_length=2)
    park: str | None = None
    rotctld_port: TcpPort | None = None

    @property
    def relays(self) -> list[Relay]:
        return sorted({relay for position in self.positions for relay in position.relays})

    @field_validator("positions")
    @classmethod
    def _are_distinct(cls, positions: list[Position]) -> list[Position]:
        if names := _repeated(position.name.casefold() for position in positions):
            raise ValueError(f"more than one position is called {names[0]!r}")
        if patterns := _repeated(frozenset(position.relays) for position in positions):
            twins = [each.name for each in positions if frozenset(each.relays) == patterns[0]]
            raise ValueError(f"{' and '.join(twins)} close the same relays")
        return positions

    @field_validator("park")
    @classmethod
    def _is_a_position(cls, park: str, info: ValidationInfo) -> str:
        names = [position.name for position in info.data.get("positions", [])]
        if names and park not in names:
            raise ValueError(f"there is no position {park!r}; {suggest(park, names)}")
        return park


class DelayLine(Section):
    degrees: float = Field(gt=0, le=3600)
    relay: RelayName


class Tower(Section):
    """Its box's state is a number with a bit for each delay line."""

    rotator: RotatorName
    delays: list[DelayLine] = Field([], max_length=8)

    def lines_in(self, state: int) -> list[DelayLine]:
        return [line for bit, line in enumerate(self.delays) if state >> bit & 1]

    def state_with(self, closed: Collection[Relay]) -> int:
        return sum(1 << bit for bit, line in enumerate(self.delays) if line.relay in closed)

    @property
    def state_degrees(self) -> list[float]:
        states = range(2 ** len(self.delays))
        return [sum(line.degrees for line in self.lines_in(state)) for state in states]


class LaraeConfig(AntennaConfig):
    towers: list[Tower] = Field(min_length=2, max_length=16)
    line_bearing: Bearing
    spacing_m: list[float]
    takeoff: float = Field(ge=0, lt=90)
    design_mhz: float = Field(ge=0.1, le=1300)
    yagi_gain_dbd: float = Field(7.25, ge=-20, le=30)
    rotctld_port: TcpPort | None = None

    @property
    def relays(self) -> list[Relay]:
        return [line.relay for tower in self.towers for line in tower.delays]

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

    def closed_relays(self, phasing: Iterable[int]) -> list[Relay]:
        states = zip(self.towers, phasing, strict=True)
        return [line.relay for tower, state in states for line in tower.lines_in(state)]

    def gain_dbd(self, loss_db: float) -> float:
        return self.yagi_gain_dbd + self.line.stacking_gain_db() - loss_db

    @field_validator("towers")
    @classmethod
    def _share_nothing(cls, towers: list[Tower]) -> list[Tower]:
        parts: list[Hashable] = [tower.rotator for tower in towers]
        parts += [line.relay for tower in towers for line in tower.delays]
        if repeated := _repeated(parts):
            raise ValueError(f"{', '.join(map(str, repeated))} is used more than once")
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


def _repeated(items: Iterable[Hashable]) -> list[Hashable]:
    return [item for item, count in Counter(items).items() if count > 1]


ANTENNA_SECTIONS: dict[str, type[AntennaConfig]] = {
    "fixed": AntennaConfig,
    "rotary": RotaryConfig,
    "switched": SwitchedConfig,
    "larae": LaraeConfig,
}
