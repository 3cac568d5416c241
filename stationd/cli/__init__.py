"""The command line."""

import asyncio
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from stationd.cli import (
    calibrate,
    match,
    memories,
    new_station,
    patterns,
    plot,
    ports,
    probe,
    reference,
    remote,
    serve,
    service,
    sim,
    table,
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# So that a southern latitude is not taken for an option.
app.command(context_settings={"ignore_unknown_options": True})(remote.send)
for command in (
    serve.demo,
    new_station.init,
    ports.ports,
    serve.check,
    probe.probe,
    serve.run,
    service.service,
    service.recover,
    sim.sim,
    remote.status,
    table.table,
    match.match,
    memories.memories,
    calibrate.calibrate,
    plot.plot,
    reference.verbs,
    new_station.schema,
):
    app.command()(command)
app.command("import")(patterns.import_pattern)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stationd {version('stationd')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Steers, switches, tunes and measures an amateur-radio station's antennas."""


def main() -> None:
    if sys.platform == "win32":
        # The default loop there cannot watch a socket for the MQTT client.
        asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a degree sign must not crash a console
    app(prog_name="stationd")
