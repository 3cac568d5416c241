"""What the demo station costs to start, and to leave alone."""

import argparse
import asyncio
from collections.abc import Callable
from statistics import median

from benchmarks.real_daemon import figure, running, simulators, started, verdict
from benchmarks.whole_station import print_header, print_row
from tests.support.peers import free_port
from tests.support.station import document

_STARTS = 5
_SETTLE_S = 1
_TARGETS = {
    "Ready, s": 1.5,
    "CPU to get ready, s": None,
    "Idle, % of a core": 2,
    "Resident memory, MB": 90,
}


def whole_demo():
    web_port = free_port()
    return started("demo", "--mqtt-port", free_port(), "--web-port", web_port, web_port=web_port)


async def costs(start: Callable, seconds: float) -> tuple[float, ...]:
    starts = []
    for _ in range(_STARTS - 1):
        async with start() as daemon:
            starts.append(daemon)
    async with start() as daemon:
        starts.append(daemon)
        await asyncio.sleep(_SETTLE_S)
        percent = await daemon.percent_of_a_core(seconds)
        ready_s = median(each.ready_s for each in starts)
        return ready_s, median(each.start_cpu_s for each in starts), percent, daemon.megabytes


async def main(seconds: float) -> None:
    async with simulators(document("demo")) as (_, tables):
        alone = await costs(lambda: running(tables), seconds)
    whole = await costs(whole_demo, seconds)
    print_header("Measure", "Daemon alone", "Target", "", "`stationd demo`, with its simulators")
    for (measure, target), ours, with_simulators in zip(
        _TARGETS.items(), alone, whole, strict=True
    ):
        judged = (target, verdict(ours <= target)) if target else ("", "")
        print_row(measure, figure(ours), *judged, figure(with_simulators))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15, help="how long to watch it idle")
    asyncio.run(main(parser.parse_args().seconds))
