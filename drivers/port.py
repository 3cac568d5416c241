"""The one owner of a port: one exchange at a time, each with a deadline."""

import asyncio
import logging
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from drivers.bus import BusTap
from drivers.errors import (
    BadReply,
    Busy,
    LinkError,
    Refused,
    Silence,
    final,
    no_reply,
    shown,
    unreadable,
)
from drivers.marker import Marker, MarkerCount
from drivers.mqtt_line import SCHEMES, MqttLine
from drivers.serial_line import LineSettings, SerialLine
from drivers.tunnel_line import Tunnel, TunnelLine
from drivers.turns import Turns
from drivers.visa_line import VisaLine

T = TypeVar("T")

# Given every byte received so far: the reply, or None while it is incomplete.
Parser = Callable[[bytes], T | None]
Line = SerialLine | BusTap | MqttLine | VisaLine | TunnelLine

wire_log = logging.getLogger("wire")

# For what is harmless to repeat. With 2 % of replies lost, about one in a million then fails.
PERSISTENT = 4

_KEPT_BYTES = 4096  # a device that never stops sending must not grow memory
_BUSY_PAUSES_S = (0.1, 0.2, 0.5, 1.0)  # an FTDX3000 has been busy for 1.6 s
_LEAST_WAIT_S = 0.15
_GIVE_WAY_S = 0.05  # to an urgent request; most replies are over by then
_ROUND_TRIPS_KEPT = 8


@dataclass
class _Question(Generic[T]):
    """The arguments of `Port.ask`, and how it has gone so far."""

    request: bytes
    parse: Parser[T]
    urgent: bool
    timeout_s: float
    tries: int
    hang_up: bool
    wake_s: float
    pause_s: float
    stops_before: int | None
    times_sent: int = 0
    first_sent_at: float = 0
    misses: int = 0
    reply_may_come_until: float = 0


class _Postponed(Exception):
    """The question needs another turn, through no fault of the link."""


class Port:
    def __init__(self, settings: LineSettings, tunnel: Tunnel | None = None) -> None:
        self.url = settings.url
        self._settings = settings
        self._tunnel = tunnel
        self._line: Line | None = None
        self._closed_because = LinkError("the port is not open")
        self._received = b""
        self._wakeup: asyncio.Future[bool] | None = None  # true if the reply is overdue
        self._sent_at = 0.0
        self._turns = Turns()
        self._stops = 0  # urgent requests so far
        self._stops_waiting = 0
        self._markers: MarkerCount | None = None
        self._round_trips: deque[float] = deque(maxlen=_ROUND_TRIPS_KEPT)
        self._owed_a_reply: _Question[Any] | None = None  # on a port with no marker
        self.closed = asyncio.Event()
        self.traced_as: str | None = None  # with a name, every byte is logged under it
        self.overhear: Callable[[bytes], None] = lambda data: None  # also between exchanges
        self.on_close: Callable[[], None] = lambda: None

    async def open(self) -> None:
        line: Line
        if self._tunnel:
            line = TunnelLine(self._tunnel, self._receive)
        else:
            line = _kind_of_line(self._settings)(self._settings, self._receive, self.close)
        try:
            await line.open()
        except BaseException:
            line.close()
            raise
        if isinstance(line, BusTap):
            self._turns = line.turns
        self._line, self._markers, self._owed_a_reply = line, None, None
        self._round_trips.clear()
        self.closed.clear()

    def close(self, reason: LinkError | str = "the port was closed") -> None:
        """Close at once, failing every exchange in flight or in the queue with `reason`."""
        if self._line is not None:
            self._line.close()
            self._line = None
            self._closed_because = LinkError(reason) if isinstance(reason, str) else reason
        self.closed.set()
        self.on_close()
        self._wake()

    def require_open(self) -> None:
        self._open_line()

    def use_marker(self, marker: Marker) -> None:
        """Until the port closes, follow any missed reply with this question.

        A late reply then answers nothing, so a missing one is also given up on sooner.
        """
        self._markers = MarkerCount(marker)

    async def send(self, request: bytes, *, urgent: bool = False, pause_s: float = 0) -> None:
        """Send a command that has no reply, then keep the line quiet for `pause_s`."""

        async def exchange() -> None:
            await self._write(request)
            if self._markers:
                self._markers.note_missed()  # it may have a reply, or a refusal, all the same
            await asyncio.sleep(pause_s)

        await self._take_turn(exchange, urgent)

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
        void_after_stop: bool = False,
    ) -> T:
        """Send a request and return its parsed reply.

        It fails once `tries` replies have been missed, so only a request that is safe to repeat
        may have more than one. Urgent requests go between the tries.

        With `hang_up`, a missed reply closes the port, so that it cannot arrive late. With
        `wake_s`, RTS is raised for that long first. With `pause_s`, the line is kept quiet for that
        long after the reply. With `void_after_stop`, it is never sent after an urgent request that
        has overtaken it.
        """
        stops = self._stops if void_after_stop else None
        question = _Question(
            request, parse, urgent, timeout_s, tries, hang_up, wake_s, pause_s, stops
        )
        busy_s, pauses = 0.0, iter(_BUSY_PAUSES_S)
        while True:
            if wait_s := self._late_reply_s(question):
                await asyncio.sleep(wait_s)
            try:
                with suppress(_Postponed):
                    return await self._take_turn(partial(self._try, question), urgent)
            except (Silence, BadReply):
                question.misses += 1
                if question.misses >= tries:
                    raise
            except Busy as busy:
                pause = next(pauses, None)
                if pause is None or (busy_s := busy_s + pause) > busy.for_up_to_s:
                    raise
                await asyncio.sleep(pause)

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

    async def _take_turn(self, exchange: Callable[[], Coroutine[Any, Any, T]], urgent: bool) -> T:
        if not urgent:
            return await self._turns.take(exchange, urgent)
        self._stops += 1
        self._stops_waiting += 1
        self._wake()
        try:
            return await self._turns.take(exchange, urgent)
        finally:
            self._stops_waiting -= 1

    def _late_reply_s(self, question: _Question[T]) -> float:
        """How long until an earlier such question's reply can no longer be taken for this one's.

        With no marker, time is all that tells them apart. A move or a stop is never held up.
        """
        earlier = self._owed_a_reply
        if not earlier or earlier is question or earlier.request != question.request:
            return 0
        wait_s = round(earlier.reply_may_come_until - _now(), 3)
        return max(0, wait_s) if question.tries > 1 and not question.urgent else 0

    async def _try(self, question: _Question[T]) -> T:
        try:
            if self._markers and not (self._markers.is_in_step or question.urgent):
                await self._exchange(self._markers.request, self._markers.parse, question)
                raise _Postponed
            if self._late_reply_s(question):
                raise _Postponed
            if question.stops_before not in (None, self._stops):
                raise Refused("a stop has overtaken the command")
            if question.wake_s:
                await self._open_line().pulse_rts(question.wake_s)
            reply = await self._put(question)
        except LinkError as error:
            if question.hang_up:
                self.close(final(error))
            raise
        if question.pause_s:
            await asyncio.sleep(question.pause_s)
        return reply

    async def _put(self, question: _Question[T]) -> T:
        """Send the question itself, and keep track of replies that may still be on their way."""
        markers = self._markers
        is_unambiguous = markers.is_in_step if markers else not question.times_sent
        if not question.times_sent:
            question.first_sent_at = _now()
        try:
            reply = await self._exchange(question.request, question.parse, question)
        except (LinkError, Busy, _Postponed):  # a busy radio may give the real reply as well
            self._expect_late_reply(question, _now() + question.timeout_s)
            raise
        finally:
            question.times_sent += 1
        if not is_unambiguous:
            # If that was the first try's reply, the last one's will take as long.
            longest_s = _now() - question.first_sent_at
            self._expect_late_reply(question, self._sent_at + longest_s + _GIVE_WAY_S)
        elif markers:
            markers.note_answered(question.request)
            self._round_trips.append(_now() - self._sent_at)
        return reply

    def _expect_late_reply(self, question: _Question[T], until: float) -> None:
        if self._markers:
            self._markers.note_missed()
        else:
            self._owed_a_reply, question.reply_may_come_until = question, until

    def _wait_s(self, question: _Question[T], *, is_marker: bool) -> float:
        """How long to wait for a reply: not much longer than usual, if that does no harm."""
        is_repeat = question.times_sent and not (is_marker or question.urgent)
        if is_repeat or question.misses + 1 >= question.tries or not self._round_trips:
            return question.timeout_s
        usual_s = _LEAST_WAIT_S + 2 * max(self._round_trips)
        return min(question.timeout_s, usual_s * 2.0**question.misses)

    async def _exchange(self, request: bytes, parse: Parser[T], question: _Question[Any]) -> T:
        self._received = b""
        await self._write(request)
        loop = asyncio.get_running_loop()
        wait_s = self._wait_s(question, is_marker=parse is not question.parse)
        may_give_way = self._markers and question.tries > 1 and not question.urgent
        self._sent_at, is_overdue, gives_way = loop.time(), False, False
        while (reply := parse(self._received)) is None:
            self._open_line()
            if is_overdue:
                raise _Postponed if gives_way else self._unanswered(request, wait_s)
            gives_way = bool(may_give_way and self._stops_waiting)
            due_at = self._sent_at + (_GIVE_WAY_S if gives_way else wait_s)
            deadline = loop.call_at(due_at, self._wake, True)
            self._wakeup = loop.create_future()
            try:
                is_overdue = await self._wakeup or loop.time() > due_at
            finally:
                deadline.cancel()
        return reply

    def _unanswered(self, request: bytes, timeout_s: float) -> LinkError:
        return unreadable(self._received) if self._received else no_reply(request, timeout_s)

    def _wake(self, is_overdue: bool = False) -> None:
        if self._wakeup and not self._wakeup.done():
            self._wakeup.set_result(is_overdue)

    def _open_line(self) -> Line:
        if self._line is None:
            raise self._closed_because.with_traceback(None)
        return self._line

    async def _write(self, request: bytes) -> None:
        self._trace(">", request)
        if self._markers:
            self._markers.note_sent(request)
        await self._open_line().write(request)

    def _trace(self, direction: str, data: bytes) -> None:
        if self.traced_as:
            wire_log.info("%s %s %s", self.traced_as, direction, shown(data))

    def _receive(self, data: bytes) -> None:
        self._trace("<", data)
        self.overhear(data)
        if self._markers:
            self._markers.note_received(data)
        self._received = (self._received + data)[-_KEPT_BYTES:]
        self._wake()


def _now() -> float:
    return asyncio.get_running_loop().time()


def _kind_of_line(settings: LineSettings) -> type[SerialLine | BusTap | MqttLine | VisaLine]:
    if settings.visa_library is not None:
        return VisaLine
    if settings.url.startswith(SCHEMES):
        return MqttLine
    return BusTap if settings.is_bus else SerialLine
