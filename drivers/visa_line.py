"""A PyVISA session that never blocks the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from drivers.errors import LinkError, cannot_open, connection_lost, no_reply
from drivers.serial_line import LineSettings


class VisaLine:
    """A SerialLine for VISA. VISA reads only when told, so writing a query reads its reply."""

    def __init__(
        self,
        settings: LineSettings,
        on_data: Callable[[bytes], None],
        on_lost: Callable[[LinkError], None],
    ) -> None:
        self._settings = settings
        self._on_data = on_data
        self._loop = asyncio.get_running_loop()
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="visa")
        self._resource: Any = None
        self._closed = False

    async def open(self) -> None:
        try:
            await self._loop.run_in_executor(self._worker, self._open_blocking)
        except Exception as error:  # each back end has its own kinds, a bare Exception among them
            raise cannot_open(self._settings.url, error) from error

    async def write(self, data: bytes) -> None:
        if self._closed:
            raise LinkError("the port is closed")
        try:
            reply = await self._loop.run_in_executor(self._worker, self._exchange_blocking, data)
        except Exception as error:
            if getattr(error, "abbreviation", None) == "VI_ERROR_TMO":
                raise no_reply(data, self._settings.timeout_s) from error
            raise connection_lost(error) from error
        self._on_data(reply)

    async def pulse_rts(self, seconds: float) -> None:
        raise LinkError("a VISA resource has no RTS line")

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._worker.submit(self._close_blocking)
            self._worker.shutdown(wait=False)

    def _open_blocking(self) -> None:
        import pyvisa

        settings, timeout_ms = self._settings, round(1000 * self._settings.timeout_s)
        manager = pyvisa.ResourceManager(settings.visa_library or "")
        self._resource = manager.open_resource(settings.url, open_timeout=timeout_ms)
        self._resource.timeout = timeout_ms
        self._resource.read_termination = "\n"  # a raw socket has no other end to a reply
        if isinstance(self._resource, pyvisa.resources.SerialInstrument):
            self._resource.baud_rate = settings.baud
            # Some instruments need two, and to the rest the second is idle line.
            self._resource.stop_bits = pyvisa.constants.StopBits.two

    def _exchange_blocking(self, data: bytes) -> bytes:
        self._resource.write_raw(data)
        # USB and GPIB may end a reply by a signal alone.
        return bytes(self._resource.read_raw()).rstrip() + b"\n" if b"?" in data else b""

    def _close_blocking(self) -> None:
        with suppress(Exception):
            self._resource.close()
