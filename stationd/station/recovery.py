"""Does what a daemon that died still owed, on a station that never starts.

Only a device that is owed something has its port opened.
"""

import asyncio
from pathlib import Path

from stationd.station.claims import claiming_folder, claiming_ports
from stationd.station.concurrency import cancel
from stationd.station.config import Config
from stationd.station.station import Station
from stationd.station.store import FILE_NAME, Store

PATIENCE_S = 10


async def pay_debts(config: Config, state_dir: Path) -> dict[str, str | None]:
    """Each device that was owed something, and why it still is. Raises `Taken` for a live one."""
    if not await asyncio.to_thread((state_dir / FILE_NAME).exists):
        return {}
    with claiming_folder(state_dir):
        async with Store(state_dir) as store:
            return await _pay(Station(config, store))


async def _pay(station: Station) -> dict[str, str | None]:
    await station.recall_debts()
    owed = station.left_running
    with claiming_ports({each.name: station.config.devices[each.name] for each in owed}):
        links = [asyncio.create_task(device.supervise()) for device in owed]
        try:
            await station.debts_paid(within_s=PATIENCE_S)
        finally:
            await cancel(*links)
    await station.turn_notes.write()
    return {
        each.name: (each.error or "it does not obey") if each.left_running else None
        for each in owed
    }
