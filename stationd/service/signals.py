"""The signals that ask a process to end."""

import asyncio
import signal


def catch_signals() -> asyncio.Event:
    """Return an event that is set when a signal asks the process to end.

    A second Ctrl-C is caught too, so that nothing can cut short the dropping of a carrier.
    """
    loop, signalled = asyncio.get_running_loop(), asyncio.Event()

    def handle(*_: object) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(signalled.set)

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        under_nohup = name == "SIGHUP" and number and signal.getsignal(number) is signal.SIG_IGN
        if number and not under_nohup:
            signal.signal(number, handle)
    return signalled
