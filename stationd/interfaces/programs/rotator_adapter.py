"""Steers one antenna for programs that take it for a bare rotator, and spares its motors.

A tracker sends a bearing every second, and some programs send a stop before each.
"""

import asyncio
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from stationd.antennas.steerable import Steerable
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, is_final
from stationd.core.payload import Payload
from stationd.core.sender import Sender
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.rf.geo.bearings import rounded
from stationd.station.commands import Commands
from stationd.station.in_use import antenna_in_use
from stationd.station.station import Station

_BURST = 5  # so many orders go at once, so that a person is not kept waiting
_MOTOR_PACE_S = 5  # and then one in this time
_RELAY_PACE_S = 1
_STOP_GRACE_S = 0.25  # a stop that is followed this soon by an order was only its preamble
_REST_AFTER_FAULT_S = 60


@dataclass(frozen=True)
class _Order:
    verb: str
    arguments: Json
    sender: Sender = field(compare=False)


class RotatorAdapter:
    """An order that is refused raises a Failure, and leaves the one before it standing."""

    def __init__(self, antenna: Steerable, commands: Commands) -> None:
        self.name = antenna.name
        self.antenna = antenna
        self._commands = commands
        self._pace_s = _MOTOR_PACE_S if antenna.rotators else _RELAY_PACE_S
        self._next_order_at = -math.inf
        self._under_way: _Order | None = None
        self._deferred: asyncio.TimerHandle | None = None
        self._stopping: asyncio.TimerHandle | None = None
        self._halted_at = -math.inf
        self._expects_preamble = False
        self._fault: tuple[Failure, float] | None = None  # and when it may be tried again
        self._is_submitting = False
        commands.watch(self._give_way)

    @property
    def is_busy(self) -> bool:
        return bool(self._under_way or self._deferred)

    def heading(self) -> float:
        """As last read, to a tenth of a degree.

        These protocols cannot say "omni", and their clients hang up on an error, so an antenna
        that is online but points nowhere gives the last bearing that it had.
        """
        self.antenna.require_online()
        return rounded(self.antenna.last_bearing or 0)

    def point(self, sender: Sender, bearing: float) -> None:
        self._order(_Order("point", {"bearing": bearing % 360}, sender))

    def park(self, sender: Sender) -> None:
        self._order(_Order("park", {}, sender))

    def jog(self, sender: Sender, way: int) -> None:
        """Clockwise for 1, anticlockwise for -1: toward the limit, or to the next position."""
        self.antenna.require_online()
        self.point(sender, self.antenna.jog_bearing(way))

    def stop(self, sender: Sender) -> None:
        """At once, unless the stop before it turned out to be only the preamble to an order."""
        self._drop_deferred()
        if not self._expects_preamble:
            self._halt(sender)
        elif not self._stopping:
            self._stopping = asyncio.get_running_loop().call_later(
                _STOP_GRACE_S, self._halt, sender
            )

    def close(self) -> None:
        self._drop_deferred()
        self._drop_stop()

    def _order(self, order: _Order) -> None:
        self._check(order)
        if order == self._under_way:
            self._drop_deferred()
        elif now() >= self._next_order_at:
            self._steer(order)
        else:
            self._drop_deferred()
            loop = asyncio.get_running_loop()
            self._deferred = loop.call_at(self._next_order_at, self._steer_unheard, order)
        self._drop_stop()
        self._expects_preamble |= now() - self._halted_at < _STOP_GRACE_S

    def _check(self, order: _Order) -> None:
        payload = Payload(arguments=order.arguments)
        try:
            if self._fault and now() < self._fault[1]:
                raise self._fault[0].with_traceback(None)
            self._commands.plan(self.name, order.verb, payload)
        except Failure as failure:
            self._commands.refuse(self.name, order.verb, payload, order.sender, failure)
            raise

    def _steer(self, order: _Order) -> None:
        failures = []

        def hear(reply: Json) -> None:
            if reply["status"] == "failed":
                failures.append(Failure(Code(reply["error"]["code"]), reply["error"]["message"]))
                self._rest_after(failures[0])
            if is_final(reply) and self._under_way is order:
                self._under_way = None

        if not self._submit(self.antenna.name, order, hear):
            raise failures[0]
        self._drop_deferred()
        self._under_way = order
        in_hand = (_BURST - 1) * self._pace_s
        self._next_order_at = max(self._next_order_at, now() - in_hand) + self._pace_s

    def _steer_unheard(self, order: _Order) -> None:
        with suppress(Failure):  # the command table has logged it
            self._steer(order)

    def _rest_after(self, failure: Failure) -> None:
        """A tracker would otherwise drive a jammed motor, or a stuck relay, for ever."""
        if failure.code in (Code.STALLED, Code.READBACK):
            self._drop_deferred()
            why = failure.reworded(f"{failure}; it is left alone for {_REST_AFTER_FAULT_S} s")
            self._fault = why, now() + _REST_AFTER_FAULT_S

    def _halt(self, sender: Sender) -> None:
        """Only the motion: the antenna's own `stop` would also end its tuner's following."""
        self._stopping = self._under_way = None
        self._halted_at, self._expects_preamble = now(), False
        names = [each.name for each in self.antenna.rotators]
        if not names and self.antenna.state()["moving"]:
            names = [self.antenna.name]
        for name in names:
            self._submit(name, _Order("stop", {}, sender), lambda reply: None)

    def _submit(self, name: str, order: _Order, hear: Callable[[Json], None]) -> Job | None:
        payload = Payload(arguments=order.arguments)
        self._is_submitting = True
        try:
            return self._commands.submit(name, order.verb, payload, hear, sender=order.sender)
        finally:
            self._is_submitting = False

    def _give_way(self, job: Job, by_operator: bool) -> None:
        """An order that was kept waiting must not undo someone else's newer one, or their stop."""
        if {*job.plan.owns} & {*self.antenna.parts} and not self._is_submitting:
            self._drop_deferred()
            self._under_way = self._fault = None
            self._next_order_at = min(self._next_order_at, now())

    def _drop_deferred(self) -> None:
        if self._deferred:
            self._deferred.cancel()
            self._deferred = None

    def _drop_stop(self) -> None:
        if self._stopping:
            self._stopping.cancel()
            self._stopping = None


class RadioAdapter:
    """Passes each order on to the adapter of whichever antenna a radio is using."""

    def __init__(
        self, station: Station, radio: Radio, adapters: Mapping[str, RotatorAdapter]
    ) -> None:
        self.name = radio.name
        self._in_use = partial(antenna_in_use, station, radio)
        self._adapters = adapters
        self._steered: set[RotatorAdapter] = set()
        self._last_heading = 0.0

    def heading(self) -> float:
        """On an antenna that does not point, the last that it had: an error would end the link."""
        if adapter := self._adapter():
            self._last_heading = adapter.heading()
        return self._last_heading

    def point(self, sender: Sender, bearing: float) -> None:
        self._to_steer().point(sender, bearing)

    def park(self, sender: Sender) -> None:
        self._to_steer().park(sender)

    def jog(self, sender: Sender, way: int) -> None:
        self._to_steer().jog(sender, way)

    def stop(self, sender: Sender) -> None:
        """Also an antenna that it set turning before the radio changed to another."""
        stopped, self._steered = {*self._steered, self._adapter()}, set()
        for adapter in filter(None, stopped):
            adapter.stop(sender)

    def _adapter(self) -> RotatorAdapter | None:
        antenna = self._in_use()
        return self._adapters.get(antenna.name) if antenna else None

    def _to_steer(self) -> RotatorAdapter:
        if (adapter := self._adapter()) is None:
            raise Failure(Code.REFUSED, f"{self.name} is not on an antenna that points")
        self._steered = {each for each in self._steered if each.is_busy} | {adapter}
        return adapter


Adapter = RotatorAdapter | RadioAdapter
