"""`service`, and `recover`, which is its stop hook."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from stationd.cli.common import StateDir, StationFile, default_state_dir, read_station, state_dir_of
from stationd.cli.exits import BAD_INPUT, fail, run_or_fail
from stationd.config.loader import Config
from stationd.core.failure import Code, Failure
from stationd.service.logs import daemon_log
from stationd.service.signals import catch_signals
from stationd.service.unit import STATE_DIR, Site, unit_for
from stationd.station.instance_lock import Taken
from stationd.store import FILE_NAME

_USUAL_FILES = Path("station.toml"), Path("/etc/stationd/station.toml")


def service(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help=f"A station file.  [default: {', or else '.join(map(str, _USUAL_FILES))}]",
        ),
    ] = None,
    user: Annotated[str | None, typer.Option(help="Who it runs as.  [default: you]")] = None,
) -> None:
    """Print a systemd unit that runs a station from this installation."""
    if sys.platform == "win32":
        fail("systemd is for Linux; on Windows, start `stationd run` from the Task Scheduler")
    found = file or next((each for each in _USUAL_FILES if os.path.lexists(each)), None)
    config = read_station(found, with_schedule=True) if found else None
    file = (found or _USUAL_FILES[-1]).absolute()
    site = Site(
        Path(sys.executable),  # not resolved, since a venv is known by its link
        file,
        user or _likely_user(file),
        _serial_group(),
        ((config and config.station.state_dir) or STATE_DIR).resolve(),
        list(_paths_in(config)) if config else [],
    )
    try:
        print(unit_for(site), end="")
    except ValueError as error:
        fail(str(error), BAD_INPUT)
    for note in _cautions(site, config):
        print(f"Note: {note}.", file=sys.stderr)


def recover(file: StationFile, state_dir: StateDir = None) -> None:
    """Unkey and restore a radio, and stop a rotator, that a killed daemon left running."""
    config = read_station(file)
    with daemon_log(config):
        outcome = run_or_fail(_recover(config, state_dir or state_dir_of(config)))
    print(outcome)


async def _recover(config: Config, state_dir: Path) -> str:
    from stationd.station.recovery import recover_devices

    catch_signals()
    try:
        troubles = await recover_devices(config, state_dir)
    except Taken:
        return "A daemon is running, so nothing was touched."
    if unpaid := [f"{name} may still be running: {why}" for name, why in troubles.items() if why]:
        raise Failure(Code.STILL_KEYED, "\n".join(unpaid))
    return f"Made safe: {', '.join(troubles)}." if troubles else f"Nothing is owed in {state_dir}."


def _likely_user(file: Path) -> str:
    """Return who should run the service. Sandboxed, root cannot read another user's home."""
    assert sys.platform != "win32"
    import pwd

    user = os.getuid()
    if not user:
        with suppress(OSError, ValueError):
            user = int(os.environ.get("SUDO_UID", 0)) or file.stat().st_uid
    try:
        return pwd.getpwuid(user).pw_name
    except KeyError:
        return str(user)


def _serial_group() -> str:
    """Return the group that owns serial ports. Arch Linux has no `dialout`."""
    assert sys.platform != "win32"
    import grp

    groups = {each.gr_name for each in grp.getgrall()}
    return "uucp" if "uucp" in groups and "dialout" not in groups else "dialout"


def _paths_in(config: Config) -> Iterator[Path]:
    yield from (Path(device.port) for device in config.devices.values())
    for section in (config.station, config.mqtt, *config.devices.values()):
        yield from (value for _, value in section if isinstance(value, Path))


def _cautions(site: Site, config: Config | None) -> Iterator[str]:
    if not config:
        yield f"there is no {site.file} yet; put your station file there, or give its path"
    if site.user == "root":
        yield "it would run as root; give --user an account that can read this installation"
    by_hand = default_state_dir() / FILE_NAME
    if not (config and config.station.state_dir) and os.path.lexists(by_hand):
        yield f"the service's store is in {STATE_DIR}; to keep your memories, copy in {by_hand}"
