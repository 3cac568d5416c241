"""From an MQTT client's publish to the command's arrival at a simulated GS-232, through Mosquitto.

Mosquitto and the daemon are processes of their own. This one holds the devices and the client, so
that one clock times both ends.
"""

import argparse
import asyncio
import gc
import random
import time
from contextlib import AsyncExitStack, ExitStack
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import aiohttp
import numpy as np
import tomli_w

from benchmarks.real_daemon import simulators
from benchmarks.whole_station import print_header, print_row
from stationd.core.concurrency import cancel
from tests.support.cli import serving
from tests.support.mqtt import connection, operator
from tests.support.peers import Mosquitto, free_port
from tests.support.station import document

_QUICK_TO_REST = {"devices.tower.speed": 360, "devices.tower.brake_delay_s": 0}
_PAUSE_S = 0.02  # at random up to this, so that no sample keeps step with a poll or a tune


class Bench:
    def __init__(self, shack, me, web_port):
        self._shack, self._me, self._web_port = shack, me, web_port
        self._rng = random.Random(0)
        self.jobs_done = 0

    async def sample(self):
        """Time a `point` from rest, and the `stop` that ends it."""
        mast = self._shack.world.rotators["tower"]
        bearing = 100 if mast.read() > 200 else 300
        point_ms, turn = await self._time(b"M", "point", bearing=bearing)
        stop_ms, stop = await self._time(b"S", "stop")
        await turn
        await stop.done()
        return point_ms, stop_ms

    async def _time(self, letter, verb, **arguments):
        await asyncio.sleep(self._rng.uniform(0.005, _PAUSE_S))
        arrived = asyncio.get_running_loop().create_future()

        def note(frame):
            if frame.startswith(letter) and not arrived.done():
                arrived.set_result(time.perf_counter())

        self._shack.cables["tower"].before_command = note
        began = time.perf_counter()
        command = await self._me.send("quad", verb, **arguments)
        return 1000 * (await asyncio.wait_for(arrived, 10) - began), command

    async def rest(self):
        await asyncio.Event().wait()

    async def tune(self):
        """Tune over and over, with no memory and on a new frequency, so that each searches."""
        for mhz in cycle([3.52, 3.95, 3.6, 3.88, 3.56, 3.99]):
            self._shack.world.radios["rig"].mhz = mhz
            await self._me.do("dipole", "forget", all=True)
            await self._me.do("dipole", "tune")
            self.jobs_done += 1

    async def plot(self):
        async with aiohttp.ClientSession(raise_for_status=True) as web:
            while True:
                async with web.get(f"http://127.0.0.1:{self._web_port}/api/runs/1.png") as answer:
                    assert (await answer.read()).startswith(b"\x89PNG")
                self.jobs_done += 1


async def floor_ms(port, samples):
    """Time Mosquitto alone, between two clients."""
    times = []
    async with connection(port) as sender, connection(port) as receiver:
        await receiver.subscribe("floor", qos=1)
        for _ in range(samples):
            await asyncio.sleep(_PAUSE_S / 2)
            began = time.perf_counter()
            sending = asyncio.create_task(sender.publish("floor", "{}", qos=1))
            await anext(receiver.messages)
            times.append(1000 * (time.perf_counter() - began))
            await sending
    return times


def print_times(case, verb, times):
    figures = np.percentile(times, [50, 90, 99, 100])
    print_row(case, verb, len(times), *(f"{each:.2f}" for each in figures))


async def measure(folder, samples):
    async with AsyncExitStack() as stack:
        mosquitto = stack.enter_context(Mosquitto(folder))
        mosquitto.start()
        web_port, file = free_port(), folder / "station.toml"
        places = {"mqtt": {"host": "127.0.0.1", "port": mosquitto.port}, "web.port": web_port}
        station = document("demo", places | _QUICK_TO_REST)
        shack, tables = await stack.enter_async_context(simulators(station))
        file.write_text(tomli_w.dumps(tables))
        # From a thread, since the devices must answer while it starts and ends.
        daemon = ExitStack()
        stack.push_async_callback(asyncio.to_thread, daemon.close)
        await asyncio.to_thread(daemon.enter_context, serving("run", file, folder=folder))
        me = await stack.enter_async_context(operator(mosquitto.port))
        pattern = [[angle, -abs(angle - 180) / 8] for angle in range(0, 360, 2)]
        await me.do("station", "import", antenna="quad", points=pattern)

        gc.disable()  # a pause in this process would be counted against the daemon
        print_header("While", "Command", "Samples", "Median, ms", "90 %", "99 %", "Worst")
        print_times("Mosquitto alone", "", await floor_ms(mosquitto.port, samples))
        bench = Bench(shack, me, web_port)
        for case, load in ("quiet", bench.rest), ("tuning", bench.tune), ("plotting", bench.plot):
            bench.jobs_done, busy = 0, asyncio.create_task(load())
            pairs = []
            while len(pairs) < samples or not (bench.jobs_done or case == "quiet"):
                pairs.append(await bench.sample())
                assert not busy.done(), busy.exception()
            points, stops = zip(*pairs, strict=True)
            await cancel(busy)
            await me.do("station", "stop")
            label = f"{case}, {bench.jobs_done} times" if bench.jobs_done else case
            print_times(label, "`stop`", stops)
            print_times(label, "`point`", points)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=250)
    with TemporaryDirectory() as folder:
        asyncio.run(measure(Path(folder), parser.parse_args().samples))


if __name__ == "__main__":
    main()
