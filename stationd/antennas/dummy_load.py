"""A dummy load: it takes power on any band, and is connected only when asked for."""

from pydantic import field_validator

from stationd.antennas.base import Antenna, AntennaConfig
from stationd.antennas.kinds import antenna_kind


class DummyLoadConfig(AntennaConfig):
    @field_validator("bands", "receive_only")
    @classmethod
    def _is_for_antennas(cls, value: object) -> object:
        raise ValueError("does not apply to a dummy load; remove it")


@antenna_kind("dummy_load", DummyLoadConfig)
class DummyLoad(Antenna):
    pass
