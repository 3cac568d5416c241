"""Drivers from other packages. One is imported only when it is asked for by name."""

import sys
from contextlib import redirect_stdout, suppress
from functools import cache
from importlib.metadata import EntryPoint, distributions
from typing import cast

from drivers.capabilities import AnalyserDriver, Driver, MeterDriver, TunerDriver
from drivers.radios.base import RadioDriver
from drivers.relays.base import RelayBoardDriver
from drivers.rotators.base import RotatorDriver

_DRIVERS, _SIMULATORS = "stationd.drivers", "stationd.simulators"

# What a plug-in may be, and the facts about its hardware that it must then state.
_KINDS: dict[type[Driver], tuple[str, ...]] = {
    RotatorDriver: ("widest_travel",),
    RelayBoardDriver: ("channel_counts",),
    TunerDriver: ("inductors_uh", "capacitors_pf"),
    MeterDriver: (),
    AnalyserDriver: (),
    RadioDriver: (),
}


class BrokenPlugin(ValueError):
    pass


class Registry(dict[str, type[Driver]]):
    """The built-in drivers by name. Other packages are searched only for a name that it lacks."""

    def __missing__(self, name: str) -> type[Driver]:
        return _load_driver(name)


def plugin_names() -> list[str]:
    return sorted(_entry_points(_DRIVERS))


def load_simulator(name: str) -> object | None:
    return _load(_SIMULATORS, name) if name in _entry_points(_SIMULATORS) else None


@cache
def _load_driver(name: str) -> type[Driver]:
    driver = _load(_DRIVERS, name)
    kinds = [kind for kind in _KINDS if isinstance(driver, type) and issubclass(driver, kind)]
    if not kinds:
        choices = ", ".join(kind.__name__ for kind in _KINDS)
        raise BrokenPlugin(f"the plug-in {name!r} should be a subclass of one of {choices}")
    lacking = [fact for fact in _KINDS[kinds[0]] if not hasattr(driver, fact)]
    lacking += sorted(vars(driver)["__abstractmethods__"])
    if lacking:
        raise BrokenPlugin(f"the plug-in {name!r} lacks {', '.join(lacking)}")
    return cast(type[Driver], driver)


def _load(group: str, name: str) -> object:
    entry, *conflicts = _entry_points(group)[name].values()
    if conflicts:
        targets = " and ".join(each.value for each in (entry, *conflicts))
        raise BrokenPlugin(f"{targets} both claim the name {name!r}; uninstall one")
    try:
        with redirect_stdout(sys.stderr):  # standard output may be JSON for a program
            return entry.load()
    except (Exception, SystemExit) as error:
        raise BrokenPlugin(f"the plug-in {entry.value} cannot be loaded: {error!r}") from error


@cache
def _entry_points(group: str) -> dict[str, dict[str, EntryPoint]]:
    """Index entry points by name, then by target, so a package on the path twice is no conflict."""
    found: dict[str, dict[str, EntryPoint]] = {}
    for package in distributions():
        with suppress(Exception):  # one package's damaged metadata must not hide the others
            for entry in package.entry_points.select(group=group):
                found.setdefault(entry.name, {}).setdefault(entry.value, entry)
    return found
