"""The wall clock, which may be wrong and may jump. Durations use `concurrency.now` instead."""

import asyncio
from collections.abc import Callable
from datetime import UTC, datetime

from stationd.core.concurrency import now

WallClock = Callable[[], datetime]

EARLIEST = datetime(2024, 1, 1, tzinfo=UTC)
_CHECK_S = 5
_LEAST_JUMP_S = 60


def system_clock() -> datetime:
    return datetime.now(UTC)


def utc_now() -> str:
    return system_clock().isoformat(timespec="seconds")


def is_set(moment: datetime) -> bool:
    """Whether the clock has been set. With no clock battery, a computer starts in the past."""
    return moment >= EARLIEST


async def watch_clock(clock: WallClock, announce: Callable[[str, str], None]) -> None:
    """Announce a clock that is unset at the start, and each later jump."""
    seen, seen_at = clock(), now()
    if not is_set(seen):
        announce("clock_unset", f"the clock says {seen:%Y-%m-%d}, so any schedule must wait")
    while True:
        await asyncio.sleep(_CHECK_S)
        moment = clock()
        if abs((moment - seen).total_seconds() - (now() - seen_at)) >= _LEAST_JUMP_S:
            times = (f"{each:%Y-%m-%d %H:%M}" for each in (seen, moment))
            announce("clock_jumped", "the clock jumped from {} to {} UTC".format(*times))
        seen, seen_at = moment, now()
