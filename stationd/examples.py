"""Finds the example station files: package data when installed, `config/` in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def example(name: str) -> Path:
    installed = _PACKAGE / "example_stations"
    return (installed if installed.is_dir() else _PACKAGE.parent / "config") / f"{name}.toml"
