"""A remote tuner. Its relays take the interlock's permit like any others."""

import asyncio
from collections.abc import Awaitable, Callable

from drivers.capabilities import TunerDriver, TunerStatus
from stationd.rf.lnetwork import Banks, Setting
from stationd.station.config.devices import TunerConfig
from stationd.station.devices.meter import Meter
from stationd.station.failure import Code, Failure
from stationd.station.permit import Permit
from stationd.station.target import Json


class Tuner(Meter[TunerDriver]):
    """A setting of None is bypass."""

    def __init__(self, name: str, config: TunerConfig) -> None:
        super().__init__(name, config)
        self.banks = Banks(self._driver.inductors_uh, self._driver.capacitors_pf)
        self._settle_s = config.settle_s
        self._status = TunerStatus(0, 0, "source", bypassed=True, automatic=False)

    @property
    def setting(self) -> Setting | None:
        status = self._status
        return (
            None if status.bypassed else Setting(status.inductors, status.capacitors, status.side)
        )

    def describe(self, setting: Setting | None) -> Json:
        parts = setting or Setting()
        return {
            "inductance_uh": self.banks.inductance_uh(parts),
            "capacitance_pf": self.banks.capacitance_pf(parts),
            "side": parts.side,
            "bypassed": setting is None,
        }

    async def read_setting(self) -> Setting | None:
        await self._read_status()
        return self.setting

    async def holds(self, setting: Setting | None) -> bool:
        """Whether it is at a setting now, and will not search away from it by itself."""
        await self._read_status()
        return self.setting == setting and (setting is None or not self._status.automatic)

    async def apply(self, permit: Permit, setting: Setting | None) -> None:
        """Any change, including into and out of bypass."""
        if setting is None:
            await self._write(permit, lambda driver: driver.bypass())
            await self._verify(None)
            return
        if self._status.bypassed or self._status.automatic:
            await self._write(permit, lambda driver: driver.take_control())
        await self.set_network(permit, setting)

    async def set_network(self, permit: Permit, setting: Setting) -> None:
        """L and C alone."""
        await self._write(
            permit,
            lambda driver: driver.set_network(setting.inductors, setting.capacitors, setting.side),
        )
        await self._verify(setting)

    async def _write(
        self, permit: Permit, command: Callable[[TunerDriver], Awaitable[None]]
    ) -> None:
        await permit.renew()
        await self._use(command)
        await asyncio.sleep(self._settle_s)

    async def _verify(self, setting: Setting | None) -> None:
        if not await self.holds(setting):
            raise Failure(
                Code.READBACK,
                f"{self.name} does not read back its setting; is it switched on, and idle?",
            )

    async def _read_status(self) -> None:
        self._status = await self._use(lambda driver: driver.read_status())
        self.changed()

    async def _poll(self) -> None:
        await self._read_status()
        await self.measure()

    def _readings(self) -> Json:
        return self.describe(self.setting) | super()._readings()
