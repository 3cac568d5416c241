"""`check`, `run` and `demo`."""

import asyncio
import logging
import math
import shlex
import shutil
import socket
import sys
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from stationd.cli.alerts import require_apprise
from stationd.cli.common import (
    StateDir,
    StationFile,
    default_state_dir,
    load_sweep,
    read_station,
    state_dir_of,
)
from stationd.cli.exits import BAD_INPUT, fail, run_or_fail
from stationd.cli.running_broker import noting_broker
from stationd.config.checks.cautions import cautions
from stationd.config.countries import Countries
from stationd.config.cty import read_cty
from stationd.config.loader import Config
from stationd.core.concurrency import favour_the_loop, put_off_full_collections
from stationd.core.failure import suggest
from stationd.examples import example
from stationd.rf.matching.sweep import Points
from stationd.service.logs import daemon_log
from stationd.service.notify import notifying
from stationd.service.signals import catch_signals
from stationd.station.instance_lock import Taken, require_unlocked

log = logging.getLogger(__name__)

_USUAL_PORT = 1883
_DEBIAN_CTY = Path("/usr/share/hamradio-files/cty.dat")

Loads = Annotated[
    list[str] | None,
    typer.Option("--load", metavar="ANTENNA=FILE", help="Give a simulated antenna a sweep's load."),
]

_DEMO_TOUR = """\
The simulated station is ready. Open the panel, or in another terminal try:

  {stationd} send larae point 70{port}
  {stationd} send foursquare select SW{port}
  {stationd} send dipole tune{port}
  {stationd} send quad scan{port} && {stationd} plot{port}
  {stationd} status{port}

Ctrl-C ends it."""


def check(file: StationFile) -> None:
    """Check a station file, touching no hardware. Exits with 2 if it has faults."""
    config = read_station(file, with_schedule=True)
    require_apprise(file, config, with_urls=True)
    print(f"{file} is valid. Antennas: {', '.join(config.antennas) or 'none'}.")
    for note in cautions(config):
        print(f"Note: {note}.")


def run(
    file: StationFile,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Put a simulator on every device's port.")
    ] = False,
    state_dir: StateDir = None,
    loads: Loads = None,
) -> None:
    """Run a station until Ctrl-C or SIGTERM."""
    config = read_station(file, with_schedule=True)
    require_apprise(file, config)
    if loads and not simulate:
        fail("--load needs --simulate", BAD_INPUT)
    sweeps = _sweeps(config, loads) if simulate else None
    folder = state_dir or state_dir_of(config, simulated=simulate)
    with noting_broker(file, config.mqtt):
        _serve(config, folder, sweeps, f"stationd is ready{', simulated' * simulate}.")


def demo(
    mqtt_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="[default: 1883, or else any free port]")
    ] = None,
    web_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="[default: 8573, or else any free port]")
    ] = None,
    state_dir: StateDir = None,
    speed: Annotated[
        float, typer.Option(min=0.1, max=100, help="How many times faster than life rotators turn.")
    ] = 5,
    loads: Loads = None,
) -> None:
    """Run a simulated station with its own MQTT broker and the panel."""
    from stationd.simulation import sped_up

    if math.isnan(speed):
        fail("--speed should be a number from 0.1 to 100", BAD_INPUT)
    config = sped_up(read_station(example("demo")), speed)
    with suppress(ValueError):  # without it, the demo still has its [places]
        config = replace(config, countries=Countries(read_cty(_DEBIAN_CTY)))
    port = mqtt_port or _usual_or_free_port()
    config = replace(config, mqtt=config.mqtt.model_copy(update={"port": port}))
    if web_port:
        config = replace(config, web=config.web.model_copy(update={"port": web_port}))
    option = "" if port == _USUAL_PORT else f" --mqtt-port {port}"
    tour = _DEMO_TOUR.format(stationd=_own_command(), port=option)
    _serve(config, state_dir or _free_demo_folder(), _sweeps(config, loads), tour)


def _sweeps(config: Config, loads: list[str] | None) -> dict[str, Points]:
    sweeps = {}
    for name, _, file in (each.partition("=") for each in loads or []):
        if not file:
            fail(f"write --load ANTENNA=FILE, not {name!r}", BAD_INPUT)
        if name not in config.antennas:
            fail(f"there is no antenna {name!r}; {suggest(name, config.antennas)}", BAD_INPUT)
        sweeps[name] = load_sweep(Path(file).expanduser())
    return sweeps


def _serve(
    config: Config, state_dir: Path, sweeps: dict[str, Points] | None, greeting: str
) -> None:
    """Run the daemon until a signal comes. It is simulated unless `sweeps` is None."""
    with daemon_log(config) as writer:
        for note in cautions(config):
            log.warning("%s", note)
        run_or_fail(_until_signalled(config, state_dir, sweeps, greeting, writer.say))


async def _until_signalled(
    config: Config,
    state_dir: Path,
    sweeps: dict[str, Points] | None,
    greeting: str,
    say: Callable[[str], None],
) -> None:
    signalled = catch_signals()
    # Imported here, so that the client commands start quickly.
    from stationd import daemon, simulation

    async with AsyncExitStack() as stack:
        extras = []
        if sweeps is not None:
            shack = await stack.enter_async_context(simulation.simulated(config, sweeps=sweeps))
            config = shack.config
            sim = simulation.Controls(shack)
            extras.append(daemon.ExtraTarget(sim, simulation.VERBS, sim.follow_jobs))
        serving = daemon.serving(config, state_dir, *extras, stopping=signalled)
        served = await stack.enter_async_context(serving)
        if served.panel_address:
            say(f"The control panel is at {served.panel_address}")
        await stack.enter_async_context(notifying(served.status))
        connected = asyncio.create_task(served.mqtt.connected.wait())
        connected.add_done_callback(lambda task: None if task.cancelled() else say(greeting))
        favour_the_loop()
        jobs = served.station.jobs  # while one runs, a stop may be needed
        jobs.changed.listen(lambda: put_off_full_collections(bool(jobs.running)))
        await signalled.wait()
        connected.cancel()
        log.info("shutting down")


def _free_demo_folder() -> Path:
    """Return the first of demo, demo-2 and so on that no other daemon is using."""
    for number in count(1):
        folder = default_state_dir() / ("demo" if number == 1 else f"demo-{number}")
        with suppress(Taken):
            require_unlocked(folder)
            break
    return folder


def _usual_or_free_port() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port: int = probe.getsockname()[1]
        print(f"Port {_USUAL_PORT} is in use. Give --mqtt-port {port} to reach the demo.")
        return port
    return _USUAL_PORT


def _own_command() -> str:
    """Return what to type to run stationd, which `make demo` does not put on the PATH."""
    started_as = Path(sys.argv[0])
    is_script = started_as.stem == "stationd" and not shutil.which("stationd")
    return shlex.quote(str(started_as)) if is_script else "stationd"
