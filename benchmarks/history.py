"""Does a long history slow the start, a query or a stop? And what does it cost the disk?

A real daemon runs one rotator, with no history, a short one and a long one, and is asked
over HTTP. The entries are a busy station's, one a minute.

    python -m benchmarks.history [ENTRIES]
"""

import asyncio
import sys
import time
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import aiohttp

from benchmarks.real_daemon import figure, running, simulators
from stationd.store.history import FILE_NAME
from tests.support.history import BEGAN, fill, lived
from tests.support.station import document

STARTS = 5
REPEATS = 21
FLOOD_MINUTES = 2


def queries(count: int) -> dict[str, dict]:
    middle = f"{BEGAN + timedelta(minutes=count // 2):%Y-%m-%d}"
    return {
        "The newest 100": {},
        "A page from the middle": {"before": 1 + count // 2},
        "One day, long ago": {"since": middle, "until": middle},
        "One name": {"name": "quad"},
        "A rare kind": {"kind": "system"},
        "Trouble only": {"severity": "warning"},
        "A common word": {"search": "point"},
        "The start of a word": {"search": "unpl"},
        "Words, a name and a day": {"search": "n1mm point", "name": "quad", "until": middle},
        "A word that no entry has": {"search": "zebra"},
        "Two common words that no entry has together": {"search": "point tune"},
    }


async def timed_ms(client: aiohttp.ClientSession, address: str, arguments: dict) -> float:
    began = time.perf_counter()
    async with client.post(f"/api/cmd/{address}", json=arguments) as response:
        assert (reply := await response.json())["status"] == "done", reply
    return 1000 * (time.perf_counter() - began)


async def export(client: aiohttp.ClientSession) -> int:
    async with client.get("/api/history.csv") as response:
        return sum([chunk.count(b"\n") async for chunk in response.content.iter_any()]) - 1


async def measure(tables: dict, folder: Path, count: int) -> dict[str, float]:
    starts = []
    for _ in range(STARTS):
        async with running(tables, folder) as daemon:
            starts.append(daemon)
    figures = {
        "Start, s": median(each.ready_s for each in starts),
        "Start, s of processor": median(each.start_cpu_s for each in starts),
    }
    no_limit = aiohttp.ClientTimeout()
    async with (
        running(tables, folder) as daemon,
        aiohttp.ClientSession(daemon.url, timeout=no_limit) as client,
    ):
        for label, wanted in queries(count).items():
            times = [await timed_ms(client, "station/history", wanted) for _ in range(REPEATS)]
            figures[f"{label}, ms"] = median(times)
        began, exporting, stops = time.perf_counter(), asyncio.create_task(export(client)), []
        while len(stops) < REPEATS:
            stops.append(await timed_ms(client, "beam/stop", {}))
            await asyncio.wait([exporting], timeout=0.2)
        assert await exporting >= count
        figures["Everything as CSV, s"] = time.perf_counter() - began
        figures["A stop during that, ms"] = median(stops)
        figures["Memory afterwards, MB"] = daemon.megabytes
    return figures | {"The file, MB": (folder / FILE_NAME).stat().st_size / 1e6}


async def wear(tables: dict, folder: Path) -> None:
    """Count the bytes that the daemon writes to files, whether or not they reach the disk."""
    async with running(tables, folder) as daemon, aiohttp.ClientSession(daemon.url) as client:

        async def refusals(count: float, every_s: float) -> float:
            before = daemon.process.io_counters().write_chars
            for _ in range(round(count)):
                await asyncio.gather(client.post("/api/cmd/nobody/point"), asyncio.sleep(every_s))
            return (daemon.process.io_counters().write_chars - before) / 1000

        print(f"One command by itself writes {await refusals(150, 0.05) / 150:.0f} kB.")
        await refusals(600, 0.01)
        flood_kb = await refusals(FLOOD_MINUTES * 60 / 0.02, 0.02)
        print(f"A flood of 50 a second writes {flood_kb / FLOOD_MINUTES:.0f} kB a minute.")


async def main(most: int) -> None:
    station = document("one-rotator", {"station.history_entries": 2 * most})
    columns = {}
    async with simulators(station) as (_, tables):
        for count in (0, 1000, most):
            with TemporaryDirectory() as folder:
                fill(Path(folder), lived(count))
                columns[count] = await measure(tables, Path(folder), count)
                if count == most:
                    await wear(tables, Path(folder))
    print("| Entries |", " | ".join(f"{count:,}" for count in columns), "|\n|---|---|---|---|")
    for label in columns[0]:
        print(f"| {label} |", " | ".join(figure(each[label]) for each in columns.values()), "|")


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000))
