"""Arguments and exits that several commands share."""

import asyncio
import logging
import os
import re
import sys
import textwrap
from collections.abc import Coroutine, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NoReturn, TypeVar

import platformdirs
import typer
from pydantic import ValidationError

from stationd.config.general import MqttConfig
from stationd.config.loader import Config, ConfigError, load_config
from stationd.core.failure import Failure
from stationd.core.redaction import without_logins
from stationd.core.validation import faults_of
from stationd.files.sweeps import read_sweep
from stationd.rf.matching.sweep import Points
from stationd.service.logs import is_journal, priority_prefix

T = TypeVar("T")

FAILED = 1
BAD_INPUT = 2

StationFile = Annotated[Path, typer.Argument(metavar="FILE", help="A station file.")]
StateDir = Annotated[Path | None, typer.Option(help="Where stored runs and memories are kept.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

BrokerFile = Annotated[
    Path | None,
    typer.Option(
        "--config", envvar="STATIOND_CONFIG", help="Take the broker and login from a station file."
    ),
]
Host = Annotated[str | None, typer.Option(help="The MQTT broker's host.  [default: 127.0.0.1]")]
Port = Annotated[
    int | None,
    typer.Option(
        "--mqtt-port", "--port", envvar="STATIOND_MQTT_PORT", help="Its port.  [default: 1883]"
    ),
]
Prefix = Annotated[str | None, typer.Option(help="The topic prefix.  [default: stationd]")]


def fail(message: str, status: int = FAILED) -> NoReturn:
    margin = priority_prefix(logging.ERROR) if is_journal(sys.stderr) else ""
    print(textwrap.indent(message, margin), file=sys.stderr)
    raise typer.Exit(status)


def run_or_fail(work: Coroutine[Any, Any, T]) -> T:
    try:
        return asyncio.run(work)
    except Failure as failure:
        fail(failure.message)


def read_station(path: Path, *, with_schedule: bool = False) -> Config:
    """Trying the schedule's commands takes the whole daemon, which a client need not load."""
    try:
        config = load_config(path)
        if with_schedule and config.schedule:
            from stationd.daemon import check_schedule

            asyncio.run(check_schedule(config))
    except ConfigError as error:
        fail("\n".join(f"{path}: {without_logins(str(each))}" for each in error.faults), BAD_INPUT)
    return config


def default_state_dir() -> Path:
    return platformdirs.user_data_path("stationd", appauthor=False)


def state_dir_of(config: Config, *, simulated: bool = False) -> Path:
    """The station file's, or else the one that systemd made, or else the user's."""
    from_systemd = os.environ.get("STATE_DIRECTORY", "").partition(os.pathsep)[0]
    folder = config.station.state_dir or Path(from_systemd or default_state_dir())
    # Simulated memories and patterns must never be taken for measured ones.
    return folder / "simulated" if simulated else folder


def load_sweep(path: Path, if_missing: str = "") -> Points:
    try:
        return read_sweep(path)
    except ValueError as error:
        fail(f"{path}: {'' if os.path.lexists(path) else if_missing}{error}", BAD_INPUT)


def require_name(word: str) -> None:
    """It goes into a topic."""
    if not re.fullmatch(r"[\w-]{1,100}", word):
        fail(f"{word!r} cannot be a name or a verb", BAD_INPUT)


def require_suffix(path: Path | None, suffixes: Sequence[str]) -> None:
    if path and path.suffix.lower() not in suffixes:
        fail(f"{path}: the name should end in one of {', '.join(suffixes)}", BAD_INPUT)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        fail(f"{path}: {error}", BAD_INPUT)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fail(f"cannot write {path}: {error.strerror}")


def broker(file: Path | None, host: str | None, port: int | None, prefix: str | None) -> MqttConfig:
    flags = {"host": host, "port": port, "prefix": prefix}
    given = {key: value for key, value in flags.items() if value is not None}
    try:
        checked = MqttConfig.model_validate(given)
    except ValidationError as error:
        fail("\n".join(f"--{fault}" for fault in faults_of(error, MqttConfig)), BAD_INPUT)
    return read_station(file).mqtt.model_copy(update=given) if file else checked
