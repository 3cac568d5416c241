"""The kinds of device. Each module registers its own, and the driver decides which a section is."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from drivers import DRIVERS
from drivers.capabilities import Driver
from drivers.plugins import BrokenPlugin, plugin_names
from stationd.core.kinds import import_kinds
from stationd.devices.device import Equipment, EquipmentConfig
from stationd.devices.plugins import BrokenPluginConfig

E = TypeVar("E", bound=Callable[..., Equipment])
T = TypeVar("T")

_SECTIONS: dict[type[Driver] | str, type[EquipmentConfig]] = {}
_CLASSES: dict[type[EquipmentConfig], Callable[[str, Any], Equipment]] = {}


def device_kind(section: type[EquipmentConfig], drivers: type[Driver] | str) -> Callable[[E], E]:
    """Register the decorated class for every driver of a base class, or for one driver's name."""

    def register(build: E) -> E:
        _SECTIONS[drivers], _CLASSES[section] = section, build
        return build

    return register


def build_device(name: str, section: EquipmentConfig) -> Equipment:
    return _CLASSES[type(section)](name, section)


def of_kind(kind: type[T], named: Mapping[str, object]) -> dict[str, T]:
    return {name: each for name, each in named.items() if isinstance(each, kind)}


class _DeviceSections(Mapping[str, type[EquipmentConfig]]):
    """By driver. A plug-in is imported only when its own section is asked for."""

    def __getitem__(self, name: str) -> type[EquipmentConfig]:
        import_kinds("stationd.devices")
        if name in _SECTIONS:
            return _SECTIONS[name]
        try:
            driver = DRIVERS[name]
        except BrokenPlugin:
            return BrokenPluginConfig
        return next(_SECTIONS[base] for base in driver.__mro__ if base in _SECTIONS)

    def __iter__(self) -> Iterator[str]:
        import_kinds("stationd.devices")
        named = [each for each in _SECTIONS if isinstance(each, str)]
        return iter(dict.fromkeys([*DRIVERS, *named, *plugin_names()]))

    def __len__(self) -> int:
        return sum(1 for _ in self)


DEVICE_SECTIONS = _DeviceSections()
