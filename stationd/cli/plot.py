"""`plot`: a stored pattern as PNG, SVG or CSV."""

import asyncio
from pathlib import Path
from typing import Annotated

import typer

from stationd.cli.common import BAD_INPUT, BrokerFile, Host, Port, Prefix, broker, fail
from stationd.interfaces.client import station_client
from stationd.plots import SUFFIXES, View, summary, write_pattern
from stationd.station.config.general import MqttConfig
from stationd.station.failure import Code, Failure
from stationd.station.store import Store
from stationd.station.target import Json


def plot(
    antenna: Annotated[
        str | None, typer.Argument(metavar="[ANTENNA]", help="Plot this one's newest run.")
    ] = None,
    run: Annotated[int | None, typer.Option(min=1, max=2**53, help="A run, by number.")] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "--out",
            "-o",
            help="A .png, .svg or .csv file; may be repeated.  [default: PNG and CSV]",
        ),
    ] = None,
    view: Annotated[View, typer.Option(help="Which plots to draw.")] = View.BOTH,
    state_dir: Annotated[
        Path | None, typer.Option(help="Read this store, instead of asking a running daemon.")
    ] = None,
    config: BrokerFile = None,
    host: Host = None,
    port: Port = None,
    prefix: Prefix = None,
) -> None:
    """Write a scan's X-Y and polar plots, and its points. By default, the newest scan."""
    for path in out or []:
        if path.suffix.lower() not in SUFFIXES:
            fail(f"{path}: the name should end in one of {', '.join(SUFFIXES)}", BAD_INPUT)
    try:
        if state_dir:
            found = asyncio.run(_read(state_dir, run, antenna))
        else:
            found = asyncio.run(_ask(broker(config, host, port, prefix), run, antenna))
    except Failure as failure:
        fail(failure.message)
    stem = Path(f"{found['antenna']}-{found['run']}").name
    paths = out or [Path(f"{stem}.png"), Path(f"{stem}.csv")]
    for path in paths:
        try:
            write_pattern(found, path, view)
        except OSError as error:
            fail(f"cannot write {path}: {error.strerror}")
    print(f"{found['antenna']}, run {found['run']}: {summary(found)}")
    print("Wrote", ", ".join(map(str, paths)))


async def _read(state_dir: Path, run: int | None, antenna: str | None) -> Json:
    async with Store(state_dir, create=False) as store:
        return await store.run(run, antenna)


async def _ask(mqtt: MqttConfig, run: int | None, antenna: str | None) -> Json:
    async with station_client(mqtt) as client:
        reply = await client.send(
            "station", "run", {"run": run, "antenna": antenna}, lambda _: None
        )
    if reply["status"] == "failed":
        raise Failure(Code.REFUSED, reply["error"]["message"])
    found: Json = reply["result"]
    return found
