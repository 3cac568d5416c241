"""Runs trials of the whole daemon on the simulators, in virtual time, on every core."""

import argparse
import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.station import simulated_station
from tests.support.virtual_time import VirtualTimeLoop

TRUE_METER = {"devices.rig.calibration": [[-54, -54], [60, 60]]}


def options(description: str | None, runs: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=[""], help="words in the names of cases")
    given = parser.parse_args()
    given.seeds = range(given.first_seed, given.first_seed + given.runs)
    return given


@asynccontextmanager
async def unbooted(example: str, changes: dict, seed: int):
    with TemporaryDirectory() as folder:
        async with simulated_station(example, changes, Path(folder), seed, boot=False) as station:
            yield station


def outcomes(trial: Callable[[int], Awaitable], seeds: Iterable[int]) -> list:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(run_one, trial), seeds, chunksize=2))


def run_one(trial: Callable[..., Awaitable], case, log_from: int = logging.ERROR):
    logging.disable(log_from - 1)
    with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
        return runner.run(trial(case))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*cells: str) -> None:
    print_row(*cells)
    print("|---" * len(cells) + "|")
