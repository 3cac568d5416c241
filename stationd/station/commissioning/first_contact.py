"""Reads each device once, on a station that never starts.

So it restores nothing, holds no inhibit and runs no schedule, and its store is never opened.
"""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, nullcontext
from pathlib import Path
from typing import Any

from drivers.read_only import read_only_drivers
from stationd.config.loader import Config
from stationd.core.concurrency import cancel
from stationd.core.failure import Failure
from stationd.core.target import Json
from stationd.devices.device import Device
from stationd.devices.lines import Lines
from stationd.devices.no_cat import LoggerRadio
from stationd.station.station import Station
from stationd.store import Store

_PATIENCE_S = 30  # beyond any driver's own time-outs


async def read_devices(
    config: Config,
    hearing_loggers: Callable[[Station], AbstractAsyncContextManager[object]] = nullcontext,
) -> dict[str, Json]:
    """Each one's state, as a running station would publish it."""
    with read_only_drivers():
        station = Station(config, Store(Path()))
    devices, states = station.devices, {}
    async with AsyncExitStack() as stack:
        try:
            await stack.enter_async_context(hearing_loggers(station))
        except Failure as failure:
            deaf = [name for name, each in devices.items() if isinstance(each, LoggerRadio)]
            states = {name: devices[name].state() | {"error": str(failure)} for name in deaf}

        async def read(name: str) -> None:
            link = asyncio.create_task(devices[name].supervise())
            stack.push_async_callback(cancel, link)
            states[name] = await _first_state(devices[name], config.devices[name].boot_s)
            if name not in adapters:
                await cancel(link)

        # These come first and stay open, because a radio's PTT may be on one.
        adapters = [name for name, each in devices.items() if isinstance(each, Lines)]
        await asyncio.gather(*map(read, adapters))
        await asyncio.gather(*(read(name) for name in devices if name not in states))
    return {name: states[name] for name in devices}


async def _first_state(device: Device[Any], boot_s: float) -> Json:
    try:
        await asyncio.wait_for(device.tried.wait(), boot_s + _PATIENCE_S)
        return device.state()
    except TimeoutError:
        return device.state() | {"error": f"no reply in {_PATIENCE_S} s"}
