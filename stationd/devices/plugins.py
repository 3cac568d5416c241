"""Devices whose driver comes from another package."""

from pydantic import ConfigDict, field_validator

from drivers import DRIVERS
from drivers.plugins import load_simulator
from stationd.devices.device import DeviceConfig, EquipmentConfig


class BrokenPluginConfig(EquipmentConfig):
    """Never valid. It reports why, once, and leaves whatever names the device unjudged."""

    model_config = ConfigDict(extra="ignore")
    role = None  # type: ignore[assignment]

    @field_validator("driver")
    @classmethod
    def _loads(cls, driver: str) -> str:
        DRIVERS[driver]
        return driver


def is_plugin(device: DeviceConfig) -> bool:
    return device.driver not in DRIVERS


def own_simulator(device: DeviceConfig) -> object | None:
    """What a plug-in's package offers as its simulator. A ValueError says why it will not load."""
    return load_simulator(device.driver)
