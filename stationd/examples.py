"""Finds the example stations and the unit: package data when installed, `config/` in a checkout."""

import re
from itertools import takewhile
from pathlib import Path

_PACKAGE = Path(__file__).parent
_INSTALLED = _PACKAGE / "example_stations"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parent / "config"
UNIT_TEMPLATE = FOLDER / "stationd.service.in"


def example(name: str) -> Path:
    return FOLDER / f"{name}.toml"


def summaries() -> dict[str, str]:
    """Each example's name, and the first sentence of its opening comment."""
    paths = sorted(FOLDER.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: _first_sentence(path) for path in paths}


def companions(name: str) -> list[Path]:
    """The files beside an example that it names, such as a steering table."""
    words = re.findall(r"[\w.-]*\w", example(name).read_text(encoding="utf-8"))
    others = (path for path in FOLDER.iterdir() if path.is_file() and path.suffix != ".toml")
    return sorted(path for path in others if path.name in words)


def _first_sentence(path: Path) -> str:
    lines = path.read_text(encoding="utf-8").splitlines()
    comment = takewhile(lambda line: line.startswith("# ") and line[2:3] != " ", lines)
    return re.split(r"[.:]$|\. ", " ".join(line[2:] for line in comment))[0]
