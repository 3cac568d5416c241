"""Fills in the systemd unit for one installation and one station."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stationd.examples import UNIT_TEMPLATE

STATE_DIR = Path("/var/lib/stationd")

_TEMPORARY = Path("/tmp"), Path("/var/tmp")
_PLAIN = r"[\w@%+=:,./-]+"


@dataclass(frozen=True)
class Site:
    python: Path
    file: Path
    user: str
    serial_group: str = "dialout"
    state_dir: Path = STATE_DIR
    other_paths: Sequence[Path] = ()  # ports, and files that the station file names


def unit_for(site: Site) -> str:
    """Return the unit's text. A name that a unit cannot hold raises a ValueError."""
    if not re.fullmatch(r"\w[\w.@-]*", site.user, re.ASCII):
        raise ValueError(f"{site.user!r} cannot be a service's user")
    stationd, state = (site.python, "-m", "stationd"), site.state_dir
    paths = site.python, site.file, state, *site.other_paths
    shared = [each for each in _TEMPORARY if any(path.is_relative_to(each) for path in paths)]
    # systemd makes such a folder, and chowns it. Any other must exist before the sandbox does.
    is_managed = re.fullmatch(rf"{STATE_DIR}[\w.-]*", str(state))
    make = _command("runuser", "-u", site.user, "--", "mkdir", "-p", state)
    writable = [*([] if is_managed else [state]), *(_TEMPORARY if shared else [])]
    fields = {
        "run": _command(*stationd, "run", site.file),
        "recover": _command(*stationd, "recover", site.file),
        "user": site.user,
        "serial_group": site.serial_group,
        "state_directory": state.name if is_managed else STATE_DIR.name,
        "private_tmp": "no" if shared else "yes",
        "mounts": "" if is_managed else f"RequiresMountsFor={_word(state)}",
        "make_state_dir": "" if is_managed else f"ExecStartPre=-+{make}",
        "writable": "\n".join(f"ReadWritePaths={_word(f'-{each}')}" for each in writable),
    }
    lines = UNIT_TEMPLATE.read_text(encoding="utf-8").splitlines()
    return "".join(f"{text}\n" for line in lines if (text := line.format(**fields)) or not line)


def _command(*words: object) -> str:
    if re.search(r"""[$"'\\]""", str(words[0])):  # systemd takes these only in an argument
        words = "/bin/sh", "-c", 'exec "$0" "$@"', *words
    return " ".join(_word(word).replace("$", "$$") for word in words)


def _word(word: object) -> str:
    text = str(word)
    if not text.isprintable():
        raise ValueError(f"a unit cannot hold the path {text!r}; rename it")
    text = text.replace("%", "%%")
    if re.fullmatch(_PLAIN, text):
        return text
    return '"{}"'.format(re.sub(r'["\\]', r"\\\g<0>", text))
