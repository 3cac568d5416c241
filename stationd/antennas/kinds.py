"""The kinds of antenna. Each module registers its own."""

from collections.abc import Callable
from typing import TypeVar

from stationd.antennas.base import Antenna, AntennaConfig
from stationd.core.kinds import import_kinds

A = TypeVar("A", bound=type[Antenna])

_SECTIONS: dict[str, type[AntennaConfig]] = {"fixed": AntennaConfig}
_CLASSES: dict[str, type[Antenna]] = {"fixed": Antenna}


def antenna_kind(kind: str, section: type[AntennaConfig]) -> Callable[[A], A]:
    """Register the decorated class, and its section, under the name that `kind` gives."""

    def register(build: A) -> A:
        _SECTIONS[kind], _CLASSES[kind] = section, build
        return build

    return register


def antenna_sections() -> dict[str, type[AntennaConfig]]:
    import_kinds("stationd.antennas")
    return _SECTIONS


def antenna_class(section: AntennaConfig) -> type[Antenna]:
    return _CLASSES[section.kind]
