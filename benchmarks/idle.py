"""What the demo station costs to start and to leave alone, and what one `send` to it costs."""

import argparse
import asyncio
import resource
from collections.abc import Callable
from statistics import median

from benchmarks.real_daemon import figure, running, simulators, started
from benchmarks.whole_station import print_header, print_row
from tests.support.cli import stationd
from tests.support.peers import free_port
from tests.support.station import document

_STARTS = 5
_SETTLE_S = 1
_SENDS = 9
_MEASURES = "Ready, s", "CPU to get ready, s", "Idle, % of a core", "Resident memory, MB"


def whole_demo(mqtt_port: int):
    web_port = free_port()
    return started("demo", "--mqtt-port", mqtt_port, "--web-port", web_port, web_port=web_port)


def send_cpu_s(mqtt_port: int) -> float:
    """User and system time of the command's own process, from its launch to its exit."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    stationd("send", "larae", "point", 70, "--mqtt-port", mqtt_port, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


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
    whole = await costs(lambda: whole_demo(free_port()), seconds)
    async with whole_demo(port := free_port()):
        send_s = median(send_cpu_s(port) for _ in range(_SENDS))
    print_header("Measure", "Daemon alone", "`stationd demo`, with its simulators")
    for measure, *values in zip(_MEASURES, alone, whole, strict=True):
        print_row(measure, *map(figure, values))
    print_row("CPU of one `stationd send`, s", "", figure(send_s))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15, help="how long to watch it idle")
    asyncio.run(main(parser.parse_args().seconds))
