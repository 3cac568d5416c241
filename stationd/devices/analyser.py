"""An antenna analyser: a vector meter with a signal of its own."""

from drivers.capabilities import AnalyserDriver
from stationd.config.fields import RelayName
from stationd.core.target import Json
from stationd.devices.device import Device, DeviceConfig
from stationd.devices.kinds import device_kind


class AnalyserConfig(DeviceConfig):
    role = "analyser"

    changeover: RelayName | None = None


@device_kind(AnalyserConfig, AnalyserDriver)
class Analyser(Device[AnalyserDriver]):
    poll_interval_s = 2

    def __init__(self, name: str, config: AnalyserConfig) -> None:
        super().__init__(name, config)
        self.changeover = config.changeover

    async def read_reflection(self, mhz: float) -> complex:
        return await self._use(lambda driver: driver.read_reflection(round(mhz * 1e6)))

    async def _poll(self) -> None:
        await self._use(lambda driver: driver.check())

    def _readings(self) -> Json:
        return {}
