"""The wall clock, which may be wrong and may jump. Whatever is timed uses `now` instead."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime

from stationd.core.concurrency import now

WallClock = Callable[[], datetime]

_EARLIEST = datetime(2024, 1, 1, tzinfo=UTC)
_LOOK_S = 5
_LEAST_JUMP_S = 60


def system_clock() -> datetime:
    return datetime.now(UTC)


def utc_now() -> str:
    return system_clock().isoformat(timespec="seconds")


def is_set(moment: datetime) -> bool:
    """A computer with no clock of its own wakes in 1970, or in the year that it was made."""
    return moment >= _EARLIEST


async def watch_clock(clock: WallClock, announce: Callable[[str, str], None]) -> None:
    seen, seen_at = clock(), now()
    if not is_set(seen):
        announce("clock_unset", f"the clock says {seen:%Y-%m-%d}, so any schedule must wait")
    while True:
        await asyncio.sleep(_LOOK_S)
        moment = clock()
        if abs((moment - seen).total_seconds() - (now() - seen_at)) >= _LEAST_JUMP_S:
            times = (f"{each:%Y-%m-%d %H:%M}" for each in (seen, moment))
            announce("clock_jumped", "the clock jumped from {} to {} UTC".format(*times))
        seen, seen_at = moment, now()
