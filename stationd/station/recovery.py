"""Does what a daemon that died still owed, on a station that never starts.

Only a device that is owed something has its port opened.
"""

import asyncio
from pathlib import Path

from stationd.config.loader import Config
from stationd.core.concurrency import cancel
from stationd.core.notice import Severity
from stationd.station.instance_lock import locking_folder, locking_ports
from stationd.station.station import Station
from stationd.store import FILE_NAME, Store

PATIENCE_S = 10


async def recover_devices(config: Config, state_dir: Path) -> dict[str, str | None]:
    """Each device that was owed something, and why it still is. Raises `Taken` for a live one."""
    if not await asyncio.to_thread((state_dir / FILE_NAME).exists):
        return {}
    with locking_folder(state_dir):
        async with Store(state_dir) as store:
            station = Station(config, store)
            async with station.history.keeping():
                return await _recover(station)


async def _recover(station: Station) -> dict[str, str | None]:
    await station.recall_unfinished()
    owed = station.left_running
    with locking_ports({each.name: station.config.devices[each.name] for each in owed}):
        links = [asyncio.create_task(device.supervise()) for device in owed]
        try:
            await station.wait_until_stopped(within_s=PATIENCE_S)
        finally:
            await cancel(*links)
    await station.turn_notes.write()
    troubles = {
        each.name: (each.error or "it does not obey") if each.left_running else None
        for each in owed
    }
    for name, why in troubles.items():
        if why:
            message = f"{name} could not be made safe: {why}"
            station.history.note(name, "not_recovered", message, Severity.CRITICAL)
    return troubles
