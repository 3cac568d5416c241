"""Tells systemd that the daemon is ready, alive or stopping, as sd_notify(3) describes."""

import asyncio
import logging
import os
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from stationd.core.concurrency import cancel

log = logging.getLogger(__name__)

_LONGEST_BEAT_S = 2
_BEATS_PER_WATCHDOG = 4


@asynccontextmanager
async def notifying(status: Callable[[], str]) -> AsyncIterator[None]:
    """Ready on the way in, and stopping on the way out. Outside systemd it does nothing."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        yield
        return
    address = f"\0{address[1:]}" if address.startswith("@") else address
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as outlet:
        outlet.setblocking(False)

        def tell(*lines: str) -> None:
            outlet.sendto("\n".join(lines).encode(), address)

        beating = asyncio.create_task(_beat(tell, status))
        try:
            yield
        finally:
            with suppress(OSError):
                tell("STOPPING=1", "STATUS=stopping motors and carriers")
            await cancel(beating)


async def _beat(tell: Callable[..., None], status: Callable[[], str]) -> None:
    """On the event loop, so that the watchdog bites when the interlock's own thread is stuck."""
    watchdog_s, told = _watchdog_s(), None
    beat_s = min(watchdog_s / _BEATS_PER_WATCHDOG, _LONGEST_BEAT_S) or _LONGEST_BEAT_S
    while True:
        text = status()
        news = {"READY=1": told is None, f"STATUS={text}": text != told, "WATCHDOG=1": watchdog_s}
        try:
            if lines := [line for line, is_due in news.items() if is_due]:
                tell(*lines)
            told = text
        except OSError as error:
            log.warning("cannot reach systemd: %s", error)
        await asyncio.sleep(beat_s)


def _watchdog_s() -> float:
    """0 if there is none, or it watches another process."""
    microseconds, own = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    is_ours = microseconds.isdecimal() and os.environ.get("WATCHDOG_PID", own) == own
    return int(microseconds) / 1e6 if is_ours else 0
