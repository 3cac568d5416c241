"""The one owner of a port: one exchange at a time, each with a deadline."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import TypeVar

from drivers.bus import BusTap
from drivers.errors import BadReply, LinkError, Silence
from drivers.mqtt_line import SCHEMES, MqttLine
from drivers.serial_line import LineSettings, SerialLine
from drivers.turns import Turns
from drivers.visa_line import VisaLine

T = TypeVar("T")

# Given every byte received so far: the reply, or None while it is incomplete.
Parser = Callable[[bytes], T | None]
Line = SerialLine | BusTap | MqttLine | VisaLine

wire_log = logging.getLogger("wire")

_KEPT_BYTES = 4096  # a device that never stops sending must not grow memory


class Port:
    def __init__(self, settings: LineSettings) -> None:
        self._settings = settings
        self._line: Line | None = None
        self._closed_because = "the port is not open"
        self._received = b""
        self._wakeup: asyncio.Future[None] | None = None  # what the exchange under way waits on
        self._is_overdue = False
        self._turns = Turns()
        self.closed = asyncio.Event()
        self.traced_as: str | None = None  # with a name, every byte is logged under it
        self.overhear: Callable[[bytes], None] = lambda data: None  # also between exchanges

    async def open(self) -> None:
        line = _kind_of_line(self._settings)(self._settings, self._receive, self.close)
        try:
            await line.open()
        except BaseException:
            line.close()
            raise
        if isinstance(line, BusTap):
            self._turns = line.turns
        self._line = line
        self.closed.clear()

    def close(self, reason: str = "the port was closed") -> None:
        """Close at once, failing every exchange in flight or in the queue with `reason`."""
        if self._line is not None:
            self._line.close()
            self._line = None
            self._closed_because = reason
        self.closed.set()
        self._wake()

    def require_open(self) -> None:
        self._open_line()

    async def send(self, request: bytes, *, urgent: bool = False, pause_s: float = 0) -> None:
        """Send a command that has no reply, then keep the line quiet for `pause_s`."""

        async def exchange() -> None:
            await self._write(request)
            await asyncio.sleep(pause_s)

        await self._turns.take(exchange, urgent)

    async def ask(
        self,
        request: bytes,
        parse: Parser[T],
        *,
        urgent: bool = False,
        timeout_s: float = 0.5,
        tries: int = 2,
        hang_up: bool = False,
        wake_s: float = 0,
        pause_s: float = 0,
    ) -> T:
        """Send a request and return its parsed reply.

        Only a request that is safe to repeat may have more than one try. With `hang_up`, a
        missed reply closes the port, so that it cannot arrive late and answer the next request.
        With `wake_s`, RTS is raised for that long first. With `pause_s`, the line is kept quiet
        for that long after the reply.
        """

        async def exchange() -> T:
            try:
                if wake_s:
                    await self._open_line().pulse_rts(wake_s)
                reply = await self._exchange(request, parse, timeout_s)
            except LinkError as error:
                if hang_up:
                    self.close(str(error))
                raise
            if pause_s:
                await asyncio.sleep(pause_s)
            return reply

        for _ in range(tries - 1):
            try:
                return await self._turns.take(exchange, urgent)
            except (Silence, BadReply):
                continue
        return await self._turns.take(exchange, urgent)

    async def on_the_adapter(
        self, action: Callable[[SerialLine], Awaitable[T]], timeout_s: float = 0.5
    ) -> T:
        """Run an action on the serial port itself, such as on its modem lines, in its turn."""

        async def exchange() -> T:
            line = self._open_line()
            assert isinstance(line, SerialLine)
            try:
                return await asyncio.wait_for(action(line), timeout_s)
            except TimeoutError:
                raise Silence(f"no reply from the adapter in {timeout_s:g} s") from None

        return await self._turns.take(exchange, urgent=False)

    async def _exchange(self, request: bytes, parse: Parser[T], timeout_s: float) -> T:
        self._received = b""
        await self._write(request)
        loop, self._is_overdue = asyncio.get_running_loop(), False
        deadline = loop.call_later(timeout_s, self._time_out)
        try:
            while (reply := parse(self._received)) is None:
                if self._is_overdue:
                    raise self._unanswered(request, timeout_s)
                self._open_line()
                self._wakeup = loop.create_future()
                await self._wakeup
            return reply
        finally:
            deadline.cancel()

    def _unanswered(self, request: bytes, timeout_s: float) -> LinkError:
        if self._received:
            return BadReply(
                f"unreadable reply {self._received[:40]!r}; check the baud rate and the driver"
            )
        return Silence(f"no reply to {request!r} in {timeout_s:g} s")

    def _time_out(self) -> None:
        self._is_overdue = True
        self._wake()

    def _wake(self) -> None:
        if self._wakeup and not self._wakeup.done():
            self._wakeup.set_result(None)

    def _open_line(self) -> Line:
        if self._line is None:
            raise LinkError(self._closed_because)
        return self._line

    async def _write(self, request: bytes) -> None:
        self._trace(">", request)
        await self._open_line().write(request)

    def _trace(self, direction: str, data: bytes) -> None:
        if self.traced_as:
            is_text = all(32 <= byte < 127 or byte in b"\r\n" for byte in data)
            shown = repr(data.decode()) if is_text else data.hex(" ")
            wire_log.info("%s %s %s", self.traced_as, direction, shown)

    def _receive(self, data: bytes) -> None:
        self._trace("<", data)
        self.overhear(data)
        self._received = (self._received + data)[-_KEPT_BYTES:]
        self._wake()


def _kind_of_line(settings: LineSettings) -> type[Line]:
    if settings.visa_library is not None:
        return VisaLine
    if settings.url.startswith(SCHEMES):
        return MqttLine
    return BusTap if settings.is_bus else SerialLine
