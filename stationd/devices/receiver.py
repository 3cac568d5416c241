"""Whatever gives a signal's level: a radio's S-meter, or an instrument."""

from abc import abstractmethod
from typing import Self

from pydantic import Field, field_validator, model_validator

from stationd.config.fields import Destination, SwitchOutputs
from stationd.core.target import Json, Target
from stationd.devices.device import DeviceConfig, Equipment
from stationd.rf.patterns.calibration import Calibration, Level


class ReceiverConfig(DeviceConfig):
    """Something that gives a signal's level, perhaps through an antenna switch."""

    to: Destination | None = None
    antennas: SwitchOutputs = Field({})
    calibration: list[list[float]] | None = None
    meter_lag_s: float = Field(0.3, ge=0, le=5)

    @model_validator(mode="after")
    def _has_one_coax(self) -> Self:
        if self.to and self.antennas:
            raise ValueError("give to or antennas, not both; a switch can be an element of [path]")
        return self

    @field_validator("calibration")
    @classmethod
    def _is_a_curve(cls, pairs: list[list[float]]) -> list[list[float]]:
        Calibration(pairs)
        return pairs


class Receiver(Equipment):
    config: ReceiverConfig
    measured_calibration: Calibration | None = None  # it overrides the station file's
    switch: Target | None = None
    zero_reading: float | None = None  # what a calibration should call 0 dB

    @abstractmethod
    async def read_meter(self) -> float:
        """Before calibration."""

    @abstractmethod
    async def read_level(self) -> Level: ...

    @property
    @abstractmethod
    def unit(self) -> str: ...

    @property
    def calibration(self) -> Calibration | None:
        pairs = self.config.calibration
        return self.measured_calibration or (Calibration(pairs) if pairs else None)

    @property
    def is_calibrated(self) -> bool:
        return self.calibration is not None

    @property
    def reading_step(self) -> float:
        return 0

    @property
    def step_db(self) -> float:
        calibration = self.calibration
        return self.reading_step * (calibration.db_per_unit if calibration else 1)

    def reception(self) -> Json:
        return {"calibrated": self.is_calibrated, **(self.switch.state() if self.switch else {})}
