"""A copy of a station file whose devices are the simulators."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomli_w

from stationd.config.loader import Config
from stationd.core.text import read_text
from stationd.core.toml import parse_toml

_MARK = b"# Written by `stationd sim`, and deleted when that ends.\n\n"


def repointed(file: Path, real: Config, simulated: Config, state_dir: Path) -> str:
    """Return the station file's text, changed to use the simulators' ports and `state_dir`."""
    document = parse_toml(read_text(file))
    document.pop("alerts", None)  # its URLs are secret, and simulated trouble must wake nobody
    _make_paths_absolute(document, file.absolute().parent)
    for name, device in simulated.devices.items():
        before = dict(real.devices[name])
        changes = {key: value for key, value in device if value != before[key]}
        table = document["devices"][name] | changes
        document["devices"][name] = {key: table[key] for key in table if table[key] is not None}
    document.setdefault("station", {})["state_dir"] = str(state_dir)
    return tomli_w.dumps(document)


@contextmanager
def temporary_copy(path: Path, text: str) -> Iterator[None]:
    """Write the copy, and delete it when the block ends.

    It replaces no file but an earlier copy. Only its owner can read it, because it may hold a
    login.
    """
    if path.is_file() and path.read_bytes().startswith(_MARK):
        path.unlink()
    content = _MARK + text.encode()
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
    try:
        yield
    finally:
        if path.is_file() and path.read_bytes() == content:
            path.unlink()


def _make_paths_absolute(table: dict[str, Any], folder: Path) -> None:
    """Make the file's relative paths absolute, because the copy may be in another folder."""
    for key, value in table.items():
        if isinstance(value, dict) and key != "places":
            _make_paths_absolute(value, folder)
        elif isinstance(value, str) and (key == "table" or key.endswith("_file")):
            table[key] = str(folder / Path(value).expanduser())
