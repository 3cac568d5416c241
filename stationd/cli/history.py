"""`history`: what happened at the station, from a running daemon or else from its file."""

import json
import os
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from stationd.cli import describe
from stationd.cli.broker_options import broker
from stationd.cli.common import (
    AsJson,
    BrokerFile,
    Host,
    Port,
    Prefix,
    default_state_dir,
    read_station,
    require_suffix,
    state_dir_of,
    writing,
)
from stationd.cli.exits import BAD_INPUT, fail, run_or_fail
from stationd.core.failure import Code, Failure
from stationd.core.target import Json
from stationd.core.validation import refusal_of
from stationd.core.wording import moment
from stationd.features.history import Wanted
from stationd.interfaces.mqtt.client import Client, station_client
from stationd.service.unit import STATE_DIR
from stationd.store.history import FILE_NAME
from stationd.store.history.export import HEADING, Ask, as_csv, pages
from stationd.store.history.file import read_history, read_last_alive

_USUAL_LIMIT = 50


def history(
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="Only entries with all these.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="Only this antenna's or device's.")] = None,
    kind: Annotated[str | None, typer.Option(help="command, event, notice or system.")] = None,
    interface: Annotated[str | None, typer.Option(help="Such as panel, mqtt or n1mm.")] = None,
    trouble: Annotated[bool, typer.Option("--trouble", help="Only what went wrong.")] = False,
    since: Annotated[str | None, typer.Option(help="A UTC date or time, or an age: 12h.")] = None,
    until: Annotated[str | None, typer.Option(help="Likewise.")] = None,
    limit: Annotated[
        int | None, typer.Option(min=1, help="The newest so many.  [default: 50; in a file, all]")
    ] = None,
    export: Annotated[Path | None, typer.Option(help="Write them to a CSV file.")] = None,
    as_json: AsJson = False,
    state_dir: Annotated[
        Path | None, typer.Option(help="Read this folder's, instead of asking a running daemon.")
    ] = None,
    config: BrokerFile = None,
    host: Host = None,
    port: Port = None,
    prefix: Prefix = None,
) -> None:
    """Show commands, events, notices, starts and crashes. It needs no running daemon."""
    require_suffix(export, [".csv"])
    given = {"search": " ".join(words or []), "name": name, "kind": kind, "interface": interface}
    given |= {"severity": "warning" if trouble else None, "since": since, "until": until}
    try:
        arguments = Wanted.model_validate(given).model_dump(mode="json", exclude_none=True)
    except ValidationError as error:
        fail(refusal_of(error, Wanted).message, BAD_INPUT)

    async def source(stack: AsyncExitStack) -> Ask:
        if state_dir:
            return _reading(state_dir)
        try:
            daemon = station_client(broker(config, host, port, prefix))
            return partial(_ask, await stack.enter_async_context(daemon))
        except Failure:
            is_another_station = host or ((port or prefix) and not config)
            if is_another_station or (folder := _own_folder(config)) is None:
                raise
            print(f"stationd does not answer, so this is from {folder}.", file=sys.stderr)
            return _reading(folder)

    async def fetch() -> Json:
        async with AsyncExitStack() as stack:
            ask = await source(stack)
            if export:
                return {"exported": await _export(pages(ask, arguments, limit), export)}
            found = pages(ask, arguments, limit or _USUAL_LIMIT)
            return {"events": [entry async for page in found for entry in page]}

    result = run_or_fail(fetch())
    print(json.dumps(result) if as_json else describe.result(result))


def _own_folder(file: Path | None) -> Path | None:
    """Of the folders that a daemon on this computer may have used, the one used last."""
    config = read_station(file) if file else None
    own = state_dir_of(config) if config else default_state_dir()
    service = [] if config and config.station.state_dir else [STATE_DIR]
    likely = [own, *service, own / "simulated", *([] if config else [own / "demo"])]
    files = [each / FILE_NAME for each in likely if os.path.lexists(each / FILE_NAME)]
    return max(files, key=_last_written).parent if files else None


def _last_written(file: Path) -> float:
    return max(each.stat().st_mtime for each in (file, Path(f"{file}-wal")) if each.exists())


async def _ask(client: Client, arguments: Json) -> Json:
    reply = await client.send("station", "history", arguments, lambda _: None)
    if error := reply.get("error"):
        raise Failure(Code.REFUSED, error["message"])
    result: Json = reply["result"]
    return result


def _reading(folder: Path) -> Ask:
    async def ask(arguments: Json) -> Json:
        return read_history(folder, Wanted.model_validate(arguments).as_query())

    if not os.path.lexists(folder / FILE_NAME):
        raise Failure(Code.STORE, f"there is no history in {folder}")
    # Only the next start can tell a crash from a daemon that is still running.
    if alive := read_last_alive(folder):
        note = f"stationd was last known to be running at {moment(alive)}, and has not shut down."
        print(note, file=sys.stderr)
    return ask


async def _export(found: AsyncIterator[list[Json]], path: Path) -> int:
    """Write a file, which replaces any other only once it is whole. Return how many entries."""
    draft, count = path.with_name(f"{path.name}.part"), 0
    with writing(path):
        try:
            with draft.open("wb") as file:
                file.write(HEADING)
                async for entries in found:
                    file.write(as_csv(entries))
                    count += len(entries)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    return count
