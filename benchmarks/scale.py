"""How the daemon's cost grows with its devices, and with its open panels."""

import argparse
import asyncio
from collections import Counter
from contextlib import AsyncExitStack
from typing import NamedTuple

import aiohttp

from benchmarks.real_daemon import figure, running, simulators
from benchmarks.whole_station import print_header, print_row
from stationd.core.concurrency import cancel
from tests.support.station import document

_SETTLE_S = 1


class Cost(NamedTuple):
    ready_s: float
    percent: float
    megabytes: float
    commands_a_second: float  # heard by all the simulated devices together
    messages_a_second: float  # heard by the panel that heard fewest


def station_of(devices: int) -> dict:
    """Build a station: a radio, then by turns a beam on a rotator and a four-square on a board."""
    demo = document("demo")
    rig = {key: demo["devices"]["rig"][key] for key in ("driver", "port")}
    tables = {"station": {"radio": "rig"}, "devices": {"rig": rig}}
    antennas = tables["antennas"] = {}
    for number in range(1, devices):
        name = f"device_{number}"
        if number % 2:
            device = demo["devices"]["north"]
            antennas[f"beam_{number}"] = {"kind": "rotary", "rotator": name}
        else:
            device = demo["devices"]["box_c"]
            positions = [
                each | {"relays": [relay.replace("box_c", name) for relay in each["relays"]]}
                for each in demo["antennas"]["foursquare"]["positions"]
            ]
            antennas[f"array_{number}"] = {"kind": "switched", "positions": positions}
        tables["devices"][name] = device | {"port": f"/dev/serial/by-id/{name}"}
    return tables


async def cost(station: dict, seconds: float, panels: int = 0) -> Cost:
    """Measure a running station. With panels open the LARAE turns, so that they get updates."""
    commands, messages = [], Counter()

    async def read(socket: aiohttp.ClientWebSocketResponse) -> None:
        async for _ in socket:
            messages[socket] += 1

    async with AsyncExitStack() as stack:
        shack, tables = await stack.enter_async_context(simulators(station))
        daemon = await stack.enter_async_context(running(tables))
        client = aiohttp.ClientSession(daemon.url, connector=aiohttp.TCPConnector(limit=0))
        await stack.enter_async_context(client)
        sockets = [await client.ws_connect("/api/ws") for _ in range(panels)]
        stack.push_async_callback(cancel, *(asyncio.create_task(read(each)) for each in sockets))
        if panels:
            await client.post("/api/cmd/larae/point?wait=false", data="350", raise_for_status=True)
        await asyncio.sleep(_SETTLE_S)

        messages.clear()
        for cable in shack.cables.values():
            cable.before_command = commands.append
        percent = await daemon.percent_of_a_core(seconds)
        fewest = min((messages[each] for each in sockets), default=0)
        traffic = len(commands) / seconds
        return Cost(daemon.ready_s, percent, daemon.megabytes, traffic, fewest / seconds)


def print_measure(costs: dict[int, Cost], measure: str, field: str) -> None:
    print_row(measure, *(figure(getattr(each, field)) for each in costs.values()))


async def main(seconds: float) -> None:
    costs = {count: await cost(station_of(count), seconds) for count in (10, 100)}
    print_header("Devices, idle", *costs)
    print_measure(costs, "Ready, s", "ready_s")
    print_measure(costs, "% of a core", "percent")
    print_measure(costs, "Resident memory, MB", "megabytes")

    costs = {count: await cost(document("demo"), seconds, count) for count in (1, 10, 100)}
    print()
    print_header("Panels, while the LARAE turns", *costs)
    print_measure(costs, "% of a core", "percent")
    print_measure(costs, "Resident memory, MB", "megabytes")
    print_measure(costs, "Commands a second to devices", "commands_a_second")
    cells = (f"{each.messages_a_second:.0f}" for each in costs.values())
    print_row("Messages a second to the worst-served panel", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=8, help="how long to watch each case")
    asyncio.run(main(parser.parse_args().seconds))
