"""SWR bridges."""

from abc import abstractmethod
from typing import TypeVar

from drivers.capabilities import MeterDriver, MeterReading
from stationd.station.config.devices import MeterConfig
from stationd.station.devices.device import Device, Equipment
from stationd.station.target import Json

M = TypeVar("M", bound=MeterDriver)


class Meter(Equipment):
    """Anything that reads forward power and SWR: a wattmeter, a tuner's bridge, or a radio's."""

    lag_s: float
    full_scale_swr: float

    @abstractmethod
    async def measure(self) -> MeterReading: ...


class Wattmeter(Device[M], Meter):
    def __init__(self, name: str, config: MeterConfig) -> None:
        super().__init__(name, config)
        self.lag_s = config.meter_lag_s
        self.full_scale_swr = config.full_scale_swr or self._driver.full_scale_swr
        self._reading = MeterReading(0, None)

    async def measure(self) -> MeterReading:
        self._reading = await self._use(lambda driver: driver.read_meter())
        self.changed()
        return self._reading

    async def _poll(self) -> None:
        await self.measure()

    def _readings(self) -> Json:
        return {"forward_w": round(self._reading.forward_w, 1), "swr": self._reading.swr}
