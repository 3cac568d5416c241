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
    """Report ready on entry, and stopping on exit. Outside systemd this does nothing."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        yield
        return
    address = f"\0{address[1:]}" if address.startswith("@") else address
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
        connection.setblocking(False)

        def send(*lines: str) -> None:
            connection.sendto("\n".join(lines).encode(), address)

        heartbeats = asyncio.create_task(_send_heartbeats(send, status))
        try:
            yield
        finally:
            with suppress(OSError):
                send("STOPPING=1", "STATUS=stopping motors and carriers")
            await cancel(heartbeats)


async def _send_heartbeats(send: Callable[..., None], status: Callable[[], str]) -> None:
    """Send the status and the watchdog's keep-alive at intervals.

    It runs on the event loop, so that the watchdog fires if the interlock's own thread is stuck.
    """
    watchdog_s, sent = _watchdog_s(), None
    beat_s = min(watchdog_s / _BEATS_PER_WATCHDOG, _LONGEST_BEAT_S) or _LONGEST_BEAT_S
    while True:
        text = status()
        due = {"READY=1": sent is None, f"STATUS={text}": text != sent, "WATCHDOG=1": watchdog_s}
        try:
            if lines := [line for line, is_due in due.items() if is_due]:
                send(*lines)
            sent = text
        except OSError as error:
            log.warning("cannot reach systemd: %s", error)
        await asyncio.sleep(beat_s)


def _watchdog_s() -> float:
    """Return the watchdog's period, or 0 if there is none or it watches another process."""
    microseconds, own = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
    is_ours = microseconds.isdecimal() and os.environ.get("WATCHDOG_PID", own) == own
    return int(microseconds) / 1e6 if is_ours else 0
