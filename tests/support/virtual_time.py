"""An event loop that skips ahead whenever it is idle, while its sockets and threads stay real."""

import asyncio
import selectors
import socket
import threading
import time
from contextlib import contextmanager
from unittest.mock import patch

_DELIVERY_S = 0.1  # real time allowed for bytes on loopback, before they count as lost
_LOOK_EVERY_S = 0.005
_family = socket.SocketType.family.__get__  # a plain number; `sock.family` builds an enum each time


class VirtualTimeLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self.virtual_now = 0.0
        self.threads_working = 0
        self.bytes_in_flight = 0
        self.skips = True
        self.ports_for_others = set()  # another process is at the far end, so nothing is counted
        super().__init__(_Selector(self))

    def time(self):
        return self.virtual_now

    def run_in_executor(self, executor, function, *arguments):
        future = super().run_in_executor(executor, function, *arguments)
        self.threads_working += 1
        future.add_done_callback(self._thread_ended)
        return future

    def run_forever(self):
        send, recv = socket.socket.send, socket.socket.recv

        counting = threading.Lock()  # VISA talks from a thread

        def counted_send(sock, *arguments):
            with counting:
                count = send(sock, *arguments)
                if self._counts(sock):
                    self.bytes_in_flight += count
            return count

        def counted_recv(sock, *arguments):
            data = recv(sock, *arguments)
            if self._counts(sock):
                with counting:
                    self.bytes_in_flight = max(0, self.bytes_in_flight - len(data))
            return data

        with patch.multiple(socket.socket, send=counted_send, recv=counted_recv):
            super().run_forever()

    def _counts(self, sock):
        if _family(sock) != socket.AF_INET:
            return False
        return not self.ports_for_others or sock.getsockname()[1] not in self.ports_for_others

    def _thread_ended(self, future):
        self.threads_working -= 1


class _Selector(selectors.DefaultSelector):
    def __init__(self, loop):
        super().__init__()
        self._loop = loop

    def select(self, timeout=None):
        loop = self._loop
        if timeout == 0:
            return super().select(0)
        if timeout is None or loop.threads_working:
            return super().select(None)
        if not loop.skips:
            began = time.monotonic()
            ready = super().select(timeout)
            loop.virtual_now += min(timeout, time.monotonic() - began)
            return ready
        if ready := super().select(_DELIVERY_S if loop.bytes_in_flight else 0):
            return ready
        loop.bytes_in_flight = 0
        loop.virtual_now += timeout
        return []


async def until(condition, within_s=120):
    async with asyncio.timeout(within_s):
        while not condition():
            await _glimpse(condition)


async def elapse(seconds):
    """Let virtual time pass, to show that something does not happen."""
    assert isinstance(asyncio.get_running_loop(), VirtualTimeLoop)
    await asyncio.sleep(seconds)


@contextmanager
def skipping(skips):
    """Without skipping, the loop waits as any other does, so that another process can keep up."""
    loop = asyncio.get_running_loop()
    before, loop.skips = loop.skips, skips
    try:
        yield
    finally:
        loop.skips = before


def now():
    return asyncio.get_running_loop().time()


async def _glimpse(condition):
    """Looks from a bare timer, at a fraction of the cost of waking a task."""
    loop = asyncio.get_running_loop()
    seen = loop.create_future()

    def look():
        if seen.cancelled():
            return
        try:
            if condition():
                seen.set_result(None)
            else:
                loop.call_later(_LOOK_EVERY_S, look)
        except Exception as error:
            seen.set_exception(error)

    loop.call_later(_LOOK_EVERY_S, look)
    await seen
