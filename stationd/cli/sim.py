"""`sim`: a station's simulators with no daemon, for other programs to talk to."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from stationd.cli.common import StationFile, read_station, state_dir_of, writing
from stationd.cli.exits import run_or_fail
from stationd.config.loader import Config
from stationd.files.station_copy import repointed, temporary_copy
from stationd.service.signals import catch_signals


def sim(
    file: StationFile,
    out: Annotated[
        Path | None, typer.Option(help="Write a copy of the file that has the simulators' ports.")
    ] = None,
) -> None:
    """Serve a station's simulated devices alone, until Ctrl-C or SIGTERM."""
    run_or_fail(_serve(file, read_station(file), out))


async def _serve(file: Path, config: Config, out: Path | None) -> None:
    """Serve on new ports. On the file's own, a running station would take them for hardware."""
    from stationd import simulation

    signalled = catch_signals()
    async with simulation.simulated(config) as shack:
        with ExitStack() as stack:
            if out:
                copy = repointed(file, config, shack.config, state_dir_of(config, simulated=True))
                with writing(out):
                    stack.enter_context(temporary_copy(out, copy))
            _print_ports(shack.config)
            print("\nThe simulation is ready. Ctrl-C ends it.", flush=True)
            await signalled.wait()


def _print_ports(config: Config) -> None:
    name_width = max(map(len, config.devices), default=0)
    driver_width = max((len(each.driver) for each in config.devices.values()), default=0)
    for name, device in config.devices.items():
        print(f"{name:{name_width}}  {device.driver:{driver_width}}  {device.port}")
