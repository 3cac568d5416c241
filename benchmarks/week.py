"""Memory over a week of use: the whole daemon, with its broker and panel, in virtual time."""

import argparse
import asyncio
import gc
import random
import sys
import threading
import time
from collections import Counter
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

import psutil

from benchmarks.radio_operator import Operator
from benchmarks.whole_station import print_header, print_row, run_one, unbooted
from stationd import daemon, simulation
from tests.support.peers import free_port
from tests.support.released import PLAIN_DEMO
from tests.support.station import Simulated
from tests.support.virtual_time import now

_HOUR_S = 3600
_DAY_S = 24 * _HOUR_S
_LARAE = ["antennas.larae"]
_LARAE += [f"devices.{name}" for name in ("north", "centre", "south", "box_a", "box_b")]


class Usage(NamedTuple):
    megabytes: float
    blocks: int
    tasks: int
    threads: int
    files: int


def usage() -> Usage:
    gc.collect()
    process = psutil.Process()
    return Usage(
        round(process.memory_info().rss / 1e6, 1),
        sys.getallocatedblocks(),
        len(asyncio.all_tasks()),
        threading.active_count(),
        process.num_fds(),
    )


def judge_and_forget(station: Simulated) -> None:
    """Check the simulated world's records, then clear them: they are not the daemon's memory."""
    station.judge()
    station.world.operations.clear()
    station.radio.transmissions.clear()
    for rotator in station.world.rotators.values():
        rotator.starts.clear()


async def run_days(days: int, hours_on: float, seed: int) -> tuple[list[Usage], Counter]:
    ports = {key: free_port() for key in ("mqtt.port", "web.port", "antennas.quad.rotctld_port")}
    changes = dict.fromkeys(_LARAE) | ports
    async with AsyncExitStack() as stack:
        # Its keep-alives must follow the broker's clock.
        stack.enter_context(patch("paho.mqtt.client.time_func", asyncio.get_running_loop().time))
        # Clients that leave lose bytes all day, and the loop would wait in real time for each.
        stack.enter_context(patch("tests.support.virtual_time._DELIVERY_S", 0.005))
        station = await stack.enter_async_context(unbooted(PLAIN_DEMO, changes, seed))
        sim, config = simulation.Controls(station.shack), station.shack.config
        guest = daemon.ExtraTarget(sim, simulation.VERBS, sim.follow_jobs)
        folder = Path(stack.enter_context(TemporaryDirectory()))
        served = await stack.enter_async_context(daemon.serving(config, folder, guest))
        await served.mqtt.connected.wait()

        operator, daily = Operator(config, random.Random(seed)), []
        print_header("Day", "Commands", "MB", "Python blocks", "Tasks", "Threads", "Open files")
        for day in range(1, days + 1):
            await operator.work(hours_on * _HOUR_S)
            await asyncio.sleep(day * _DAY_S - now() - 60)
            await operator.switch_on()  # so that no reconnection is caught half done
            judge_and_forget(station)
            daily.append(usage())
            print_row(day, operator.outcomes.total(), *daily[-1])
        return daily, operator.outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    parser.add_argument("--hours-on", type=float, default=1, help="of operating, each day")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    days, outcomes = run_one(lambda seed: run_days(given.days, given.hours_on, seed), given.seed)

    # Growth is taken over the second half, because bounded histories fill in the first.
    if (middle := len(days) // 2) >= 1:
        growth = [last - first for first, last in zip(days[middle - 1], days[-1], strict=True)]
        print_row(f"Growth since day {middle}", "", *(f"{each:+g}" for each in growth))
    print("\n" + ", ".join(f"{count} {what}" for what, count in sorted(outcomes.items())) + ".")
    print(f"It took {time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
