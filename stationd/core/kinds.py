"""Finds the kinds that a package defines, so that adding one edits no list."""

import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module


@cache
def import_kinds(package: str) -> None:
    """Import every module of a package. Each registers its kinds as it loads."""
    for name in _modules(package):
        import_module(name)


def _modules(package: str) -> Iterator[str]:
    for module in pkgutil.iter_modules(import_module(package).__path__):
        yield f"{package}.{module.name}"
