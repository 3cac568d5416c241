"""Delivers a message in a process of its own.

In this one, Apprise would take half a second from the interlock to load, and keep its memory. And
a thread that waits on a dead service cannot be ended, whereas a process can.
"""

import asyncio
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from typing import NamedTuple

from pydantic import SecretStr

from stationd.core.concurrency import finish
from stationd.station.alerts import apprise_child


class Message(NamedTuple):
    title: str
    body: str
    notify_type: str  # Apprise's: info, success, warning or failure


def has_apprise() -> bool:
    return find_spec("apprise") is not None


async def deliver(url: SecretStr, message: Message | None) -> str | None:
    """Return what went wrong, if anything did. With no message, only check the URL."""
    request = json.dumps({"url": url.get_secret_value(), "message": message and message._asdict()})
    loop = asyncio.get_running_loop()
    with ThreadPoolExecutor(1, thread_name_prefix="alert") as thread:  # the store uses the loop's
        starting = loop.run_in_executor(thread, _start)
        try:
            child = await finish(starting)
            return await loop.run_in_executor(thread, _ask, child, request)
        except OSError:
            return "Apprise could not be run"
        finally:
            if not starting.exception():
                starting.result().kill()
                await finish(loop.run_in_executor(thread, _reap, starting.result()))


def _start() -> subprocess.Popen[bytes]:
    command = sys.executable, "-P", apprise_child.__file__
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)


def _ask(child: subprocess.Popen[bytes], request: str) -> str | None:
    """Its exit is not waited for: a stuck thread of Apprise's may hold that up."""
    assert child.stdin and child.stdout
    with child.stdin:
        child.stdin.write(request.encode())
    verdict = child.stdout.readline().decode(errors="replace")
    return (verdict.strip() or None) if verdict else apprise_child.NO_ANSWER


def _reap(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), child:
        pass
