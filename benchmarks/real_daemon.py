"""Runs stationd as a process of its own, as a user would, and measures it from outside."""

import asyncio
import compileall
import os
import sys
import time
import tomllib
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

import psutil
import tomli_w

from stationd import simulation
from stationd.config.loader import load_config
from stationd.files.station_copy import repointed
from tests.support.peers import free_port

_ROOT = Path(__file__).parent.parent
_PATIENCE_S = 60


@dataclass
class Daemon:
    process: psutil.Process
    ready_s: float
    start_cpu_s: float
    web_port: int
    mqtt_port: int | None = None

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.web_port}"

    @property
    def megabytes(self) -> float:
        return self.process.memory_info().rss / 1e6

    async def percent_of_a_core(self, seconds: float) -> float:
        self.process.cpu_percent()
        await asyncio.sleep(seconds)
        return self.process.cpu_percent()


@asynccontextmanager
async def started(*arguments: object, web_port: int, state_dir: Path | None = None):
    """Start stationd with these arguments, and yield once it says that it is ready."""
    _compile_as_an_install_does()
    # `make` holds numpy to one thread for the other benchmarks, which a user's shell does not.
    usual = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
    with TemporaryDirectory() as empty, TemporaryFile("w+") as log:
        words = map(str, [*arguments, "--state-dir", state_dir or empty])
        command = [sys.executable, "-m", "stationd", *words]
        began = time.monotonic()
        child = await asyncio.create_subprocess_exec(
            *command, stdout=asyncio.subprocess.PIPE, stderr=log, env=usual
        )
        try:
            async with asyncio.timeout(_PATIENCE_S):
                while b"is ready" not in (line := await child.stdout.readline()):
                    if not line:
                        log.seek(0)
                        raise RuntimeError(f"stationd did not start:\n{log.read()}")
            ready_s, process = time.monotonic() - began, psutil.Process(child.pid)
            spent = process.cpu_times()
            yield Daemon(process, ready_s, spent.user + spent.system, web_port)
        finally:
            if child.returncode is None:
                child.terminate()
            await child.wait()


@asynccontextmanager
async def running(tables: dict, state_dir: Path | None = None):
    """Run a station from its tables. Its ports must have something behind them already."""
    web_port, mqtt_port = free_port(), free_port()
    web = tables.get("web", {}) | {"port": web_port}
    with _in_a_file(tables | {"mqtt": {"port": mqtt_port}, "web": web}) as file:
        async with started("run", file, web_port=web_port, state_dir=state_dir) as daemon:
            daemon.mqtt_port = mqtt_port
            yield daemon


@asynccontextmanager
async def simulators(tables: dict):
    """Do what `stationd sim` does, in this process. Yield the shack, and the tables to run."""
    with _in_a_file(tables) as file:
        config = load_config(file)
        async with simulation.simulated(config) as shack:
            yield shack, tomllib.loads(repointed(file, config, shack.config, file.parent))


def figure(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


@contextmanager
def _in_a_file(tables: dict):
    with TemporaryDirectory() as folder:
        file = Path(folder, "station.toml")
        file.write_text(tomli_w.dumps(tables))
        yield file


@cache
def _compile_as_an_install_does() -> None:
    for package in ("stationd", "drivers", "simulators"):
        compileall.compile_dir(_ROOT / package, quiet=1)
