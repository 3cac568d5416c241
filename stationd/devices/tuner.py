"""Tuners. Their relays take the interlock's permit like any others."""

import asyncio
from abc import abstractmethod
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import replace
from functools import cache
from typing import Any

from pydantic import Field

from drivers import DRIVERS
from drivers.capabilities import TunerDriver, TunerStatus
from drivers.serial_line import LineSettings
from stationd.core.failure import Code, Failure
from stationd.core.target import Json
from stationd.devices.device import Device, Equipment
from stationd.devices.gate import Permit
from stationd.devices.kinds import device_kind
from stationd.devices.meter import MeterConfig, Wattmeter
from stationd.devices.switchgear import Switchgear
from stationd.rf.matching.lnetwork import Bank, Banks, Setting


@cache
def banks_of(driver_name: str) -> Banks:
    driver = DRIVERS[driver_name]
    assert issubclass(driver, TunerDriver)
    return Banks(Bank(driver.inductors_uh), Bank(driver.capacitors_pf))


BANKS = {name: banks_of(name) for name, each in DRIVERS.items() if issubclass(each, TunerDriver)}


class TunerConfig(MeterConfig):
    role = "tuner"

    meter_lag_s: float = Field(0.05, ge=0, le=5)
    settle_s: float = Field(0.05, gt=0, le=5)

    @property
    def banks(self) -> Banks:
        return banks_of(self.driver)

    @property
    def line(self) -> LineSettings:
        return replace(super().line, drops_unsent=True)


class Tuner(Equipment):
    """A setting of None is bypass."""

    banks: Banks
    has_bypass = True  # without, bypass is no L and no C
    wired_to: list[Device[Any]]  # what its commands go through
    set_for: Hashable = None  # the antenna, position and band that its setting is meant for
    stuck_relay: str | None = None  # which one, in words, if a tune has found that one is

    @property
    @abstractmethod
    def setting(self) -> Setting | None:
        """As last read back."""

    def is_bypass(self, setting: Setting | None) -> bool:
        return setting is None or (not self.has_bypass and setting == self.banks.empty)

    def describe(self, setting: Setting | None) -> Json:
        return self.banks.describe(None if self.is_bypass(setting) else setting)

    @abstractmethod
    async def read_setting(self) -> Setting | None: ...

    @abstractmethod
    async def holds(self, setting: Setting | None) -> bool:
        """Whether it is at a setting now, and will not search away from it by itself."""

    @abstractmethod
    async def apply(self, permit: Permit, setting: Setting | None) -> None:
        """Any change, including into and out of bypass."""

    @abstractmethod
    async def set_network(self, permit: Permit, setting: Setting) -> None:
        """L, C and side alone."""


@device_kind(TunerConfig, TunerDriver)
class SerialTuner(Wattmeter[TunerDriver], Switchgear[TunerDriver], Tuner):
    """One with a port and a bridge of its own."""

    def __init__(self, name: str, config: TunerConfig) -> None:
        super().__init__(name, config)
        self.banks = config.banks
        self.wired_to = [self]
        self.settle_s = config.settle_s
        self._status = TunerStatus(0, 0, "source", bypassed=True, automatic=False)

    @property
    def setting(self) -> Setting | None:
        status = self._status
        return (
            None if status.bypassed else Setting(status.inductors, status.capacitors, status.side)
        )

    async def read_setting(self) -> Setting | None:
        self._status = await self._use(lambda driver: driver.read_status())
        self._note_reading()
        return self.setting

    async def holds(self, setting: Setting | None) -> bool:
        is_there = await self.read_setting() == setting
        return is_there and (setting is None or not self._status.automatic)

    async def apply(self, permit: Permit, setting: Setting | None) -> None:
        if setting is None:
            await self._write(permit, lambda driver: driver.bypass())
            await self._verify(None)
            return
        if self._status.bypassed or self._status.automatic:
            await self._write(permit, lambda driver: driver.take_control())
        await self.set_network(permit, setting)

    async def set_network(self, permit: Permit, setting: Setting) -> None:
        await self._write(
            permit,
            lambda driver: driver.set_network(setting.inductors, setting.capacitors, setting.side),
        )
        await self._verify(setting)

    async def _write(
        self, permit: Permit, command: Callable[[TunerDriver], Awaitable[None]]
    ) -> None:
        try:
            await self._command(permit, command)
        finally:
            # Also after a failure: inhibit must outlast any contact that is moving.
            await asyncio.sleep(self.settle_s)

    async def _verify(self, setting: Setting | None) -> None:
        if not await self.holds(setting):
            raise Failure(
                Code.READBACK,
                f"{self.name} does not read back its setting; is it switched on, and idle?",
            )

    async def _poll(self) -> None:
        await self.read_setting()
        await self.measure()

    def _readings(self) -> Json:
        return self.banks.describe(self.setting) | super()._readings()
