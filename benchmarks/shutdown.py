"""How soon a real daemon's carrier and motor stop, once it is signalled or killed.

The unit's own commands run as processes. The simulators live in this one, and time them.
"""

import argparse
import asyncio
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.whole_station import print_header, print_row
from tests.support.systemd import installed
from tests.support.virtual_time import now


async def seconds_until(*conditions):
    began = now()

    async def met(condition):
        async with asyncio.timeout(60):
            while not condition():  # noqa: ASYNC110
                await asyncio.sleep(0.001)
        return now() - began

    return await asyncio.gather(*map(met, conditions))


def until_safe(service):
    return seconds_until(
        lambda: not service.radio.keyed, lambda: not service.tower.powered, service.is_safe
    )


async def terminated(service, daemon, journal):
    daemon.terminate()
    seconds = await until_safe(service)
    await asyncio.to_thread(daemon.wait)
    return seconds


async def terminated_among_faults(service, daemon, journal):
    for name in ("atu", "box_c", "north"):
        service.cables[name].fault = "silence"
    await asyncio.sleep(0.3)
    assert service.radio.keyed
    return await terminated(service, daemon, journal)


def killed_before(command):
    async def ending(service, daemon, journal):
        daemon.kill()
        daemon.wait()
        with service.running(command, journal) as rescuer:
            seconds = await until_safe(service)
            rescuer.terminate()
            await asyncio.to_thread(rescuer.wait)
        return seconds

    return ending


ENDINGS = {
    "SIGTERM": terminated,
    "SIGTERM, with the tuner, a relay board and another rotator silent": terminated_among_faults,
    "`kill -9`, then the stop hook": killed_before("ExecStopPost"),
    "`kill -9`, then the next start": killed_before("ExecStart"),
}


async def trial(ending, folder):
    async with installed(folder) as service:
        with (
            (folder / "journal").open("w") as journal,
            service.running("ExecStart", journal.fileno()) as daemon,
        ):
            await service.tells("READY=1")
            await service.get_busy()
            return await ending(service, daemon, journal.fileno())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10)
    runs = parser.parse_args().runs
    print_header("Median (worst), in ms", "Carrier off", "Motor off", "Power and mode back")
    for name, ending in ENDINGS.items():
        trials = []
        for _ in range(runs):
            with TemporaryDirectory() as folder:
                trials.append(asyncio.run(trial(ending, Path(folder))))
        columns = zip(*trials, strict=True)
        print_row(name, *(f"{1e3 * median(each):.0f} ({1e3 * max(each):.0f})" for each in columns))


if __name__ == "__main__":
    main()
