"""Steers one antenna for programs that take it for a bare rotator, and spares its motors.

A tracker sends a bearing every second, and some programs send a stop before each.
"""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from stationd.antennas.base import Steerable
from stationd.antennas.switched import Switched
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, is_final
from stationd.core.payload import Payload
from stationd.core.target import Json
from stationd.devices.rotator import Rotator
from stationd.rf.geo.bearings import rounded
from stationd.station.commands import Commands

_BURST = 5  # so many orders go at once, so that a person is not kept waiting
_MOTOR_PACE_S = 5  # and then one in this time
_RELAY_PACE_S = 1
_STOP_GRACE_S = 0.25  # a stop that is followed this soon by an order was only its preamble
_REST_AFTER_FAULT_S = 60
_JOG_DEGREES = 170  # under half a turn, so that the nearest way there is the way that was asked


class _Order(NamedTuple):
    verb: str
    arguments: Json


class RotatorAdapter:
    """An order that is refused raises a Failure, and leaves the one before it standing."""

    def __init__(self, antenna: Steerable, commands: Commands) -> None:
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
        self._last_bearing = 0.0
        commands.watch(self._give_way)
        if isinstance(antenna, Switched):
            antenna.changed.listen(self._note_bearing)

    def heading(self) -> float:
        """As last read, to a tenth of a degree.

        These protocols cannot say "omni", and their clients hang up on an error, so an antenna
        that is online but points nowhere gives the last bearing that it had.
        """
        self.antenna.require_online()
        bearing = self.antenna.bearing
        return rounded(self._last_bearing if bearing is None else bearing)

    def point(self, bearing: float) -> None:
        self._order(_Order("point", {"bearing": bearing % 360}))

    def park(self) -> None:
        self._order(_Order("park", {}))

    def jog(self, way: int) -> None:
        """Clockwise for 1, anticlockwise for -1: toward the limit, or to the next position."""
        here = self.heading()
        if isinstance(self.antenna, Switched):
            bearings = [each.bearing for each in self.antenna.positions if each.bearing is not None]
            self.point(min(bearings, key=lambda each: (way * (each - here) - 0.1) % 360))
        else:
            _, nearest_limit = min(_reach(rotator, way) for rotator in self.antenna.rotators)
            self.point(nearest_limit)

    def stop(self) -> None:
        """At once, unless the stop before it turned out to be only the preamble to an order."""
        self._drop_deferred()
        if not self._expects_preamble:
            self._halt()
        elif not self._stopping:
            self._stopping = asyncio.get_running_loop().call_later(_STOP_GRACE_S, self._halt)

    def close(self) -> None:
        self._drop_deferred()
        self._drop_stop()

    def _order(self, order: _Order) -> None:
        if self._fault and now() < self._fault[1]:
            raise self._fault[0].with_traceback(None)
        self._commands.plan(self.antenna.name, order.verb, Payload(arguments=order.arguments))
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
            why = Failure(failure.code, f"{failure}; it is left alone for {_REST_AFTER_FAULT_S} s")
            self._fault = why, now() + _REST_AFTER_FAULT_S

    def _halt(self) -> None:
        """Only the motion: the antenna's own `stop` would also end its tuner's following."""
        self._stopping = self._under_way = None
        self._halted_at, self._expects_preamble = now(), False
        names = [each.name for each in self.antenna.rotators]
        if not names and self.antenna.state()["moving"]:
            names = [self.antenna.name]
        for name in names:
            self._submit(name, _Order("stop", {}), lambda reply: None)

    def _submit(self, name: str, order: _Order, hear: Callable[[Json], None]) -> Job | None:
        self._is_submitting = True
        try:
            return self._commands.submit(name, order.verb, Payload(arguments=order.arguments), hear)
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

    def _note_bearing(self) -> None:
        # Between break and make, relays pass through other positions.
        if (bearing := self.antenna.bearing) is not None and not self.antenna.state()["moving"]:
            self._last_bearing = bearing


def _reach(rotator: Rotator, way: int) -> tuple[float, float]:
    """How far a jog can turn it, and to what bearing."""
    travel, start = rotator.travel, rotator.state()["position"]
    if start is None:
        raise Failure(Code.UNSUPPORTED, f"{rotator.name} does not know where it is")
    goal = travel.within(start + way * _JOG_DEGREES / travel.scale)
    return abs(goal - start) * travel.scale, travel.bearing_at(goal)
