"""A rotator: turns by the nearest legal path, rests its motor, and stops it until it is at rest."""

import asyncio
import math
from collections.abc import Callable, Iterator

from drivers.errors import BadReply
from drivers.rotators.base import RotatorDriver, possible
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.notice import Condition, Notice, Severity
from stationd.core.target import Json
from stationd.devices.device import Device
from stationd.devices.rotator_config import RotatorConfig
from stationd.devices.rotator_dial import FIRST_READINGS, Dial
from stationd.devices.rotator_estimator import Estimator
from stationd.devices.rotator_run import BURST_S, UNREADABLE, Aim, Ending, Run
from stationd.devices.rotator_stop import Stop
from stationd.rf.geo.bearings import rounded, turn_between

__all__ = ["Rotator", "RotatorConfig"]

_WATCHING_S = 0.15  # the longest between readings of a turning mast
_IDLE_S = 0.5
_BAD_READINGS_S = 1  # for so long, an impossible position is asked for again
_MOST_RUNS = 4  # to one goal
_HAS_TURNED = 20  # degrees from where it stalled, which is more than wind or noise can do
_STAGE = 170  # a controller that finds the nearest way itself is sent no further at once

# Told of each reading during a turn: when it was taken, and the position.
Watcher = Callable[[float, float], None]


class Rotator(Device[RotatorDriver]):
    """Bearings are true; positions are the controller's own degrees."""

    is_steered_as_one = True

    def __init__(self, name: str, config: RotatorConfig) -> None:
        super().__init__(name, config)
        self.config = config
        self.travel = config.geometry
        self.reading_interval_s = min(max(1 / config.speed, 0.004), _WATCHING_S)
        self._mast = Estimator(config.speed)
        self._dial = Dial(self.travel, self._mast)
        self._aim = Aim(config)
        self._run: Run | None = None
        self._stop: Stop | None = None  # the last, which may be over
        self._looking = asyncio.Lock()
        self._reading_took_s = 0.0
        self._shown_position = 0.0
        self._is_overdue = self._was_moving = self._was_lost = False
        self._may_start_at = -math.inf
        self._fault: str | None = None  # of the last turn
        self._stalled_at: float | None = None

    @property
    def bearing(self) -> float | None:
        return self.travel.bearing_at(self._shown_position) if self.online else None

    @property
    def position(self) -> float | None:
        return None if self.bearing is None else self._shown_position

    @property
    def moving(self) -> bool:
        return bool(self._run) or not self._mast.is_at_rest

    @property
    def is_unreadable(self) -> bool:
        """Whether it answers, but with readings that cannot be believed."""
        return self.online and self._mast.is_lost

    @property
    def stop_is_overdue(self) -> bool:
        return self._stop_owed and (self._is_overdue or not self.online)

    @property
    def park_bearing(self) -> float:
        if self.config.park is not None:
            return self.config.park
        return 0 if self.travel.positions_for(0) else self.travel.bearing_at(self.travel.low)

    def own_notices(self) -> Iterator[Notice]:
        if self.is_unreadable:
            remedy = "Its heading cannot be trusted until that is mended."
            message = f"{self.name} {UNREADABLE}"
            yield Notice(
                Condition.NO_POSITION, self.name, Severity.WARNING, message, remedy, after_s=2
            )
        if self._fault:
            remedy = "Look at the mast, its brake and its cables. This clears once it has turned."
            yield Notice(Condition.STALLED, self.name, Severity.WARNING, self._fault, remedy)

    def require_reach(self, bearing: float, mast_offset: float = 0) -> None:
        if not self.travel.positions_for(bearing - mast_offset, self.config.tolerance):
            ends = self.travel.low, self.travel.high
            first, last = ((self.travel.bearing_at(end) + mast_offset) % 360 for end in ends)
            raise Failure(
                Code.BAD_ARGUMENT,
                f"{bearing:g}° is outside the travel of {self.name}, "
                f"which turns clockwise from {first:g}° to {last:g}°",
            )

    async def read_position(self) -> float:
        """Estimate where it is, once a fresh reading has been believed."""
        deadline = now() + BURST_S
        await self._look()
        while self._mast.is_in_doubt or (self._mast.is_learning and now() < deadline):
            if now() > deadline + _BAD_READINGS_S:
                raise Failure(Code.STALLED, f"{self.name} {UNREADABLE}")
            await self._look_again()
        return self._mast.position

    async def face(self, bearing: float, progress: Callable[[float], None]) -> None:
        """Turn by the nearest legal path, telling `progress` what fraction of it is done."""
        start = goal = await self.read_position()
        if abs(turn_between(self.travel.bearing_at(start), bearing)) > self.config.tolerance:
            goal = self.travel.nearest_position(bearing, start, self.config.tolerance)

        def watch(at: float, position: float) -> None:
            progress((position - start) / (goal - start) if goal != start else 1)

        await self._turn(goal, watch, is_nearest=True)

    async def turn_to(self, goal: float, watch: Watcher = lambda at, position: None) -> None:
        """Return once it is seen there, at rest.

        Cancelling leaves the motor running, so that a newer turn can carry straight on. The job
        that owns the rotator releases it, which stops it.
        """
        await self.read_position()
        await self._turn(goal, watch, is_nearest=False)

    def owe_stop(self) -> None:
        super().owe_stop()
        self._stop = None

    async def release(self) -> None:
        if self._run or self._stop_owed:
            await self.halt()

    async def halt(self) -> None:
        if self._run or self._mast.may_be_moving:
            self._want_stop(Ending.INTERRUPTED)
        await self._send_stop()
        await self._look()
        await self._see_to_rest()

    async def _turn(self, goal: float, watch: Watcher, is_nearest: bool) -> None:
        """From a position that has only just been read."""
        run, before = await self._carry_on(goal), None
        for _ in range(_MOST_RUNS):
            if run is None:
                if self._run or self._stop_owed or self._mast.may_be_moving:
                    await self.halt()
                if self._is_there(goal, before):
                    return
                run = await self._start(goal, is_nearest)
            await self._follow(run, watch)
            if fault := run.fault(before, self._driver.wrong_way_advice):
                raise self._failed(run, fault)
            if run.is_near:
                self._forget_fault()
            run, before = None, run
        if before and not before.is_near:
            raise self._failed(before, before.why_it_missed())

    def _failed(self, run: Run, fault: str) -> Failure:
        """Keep the fault for a notice, unless the turn was merely stopped."""
        if run.ending is Ending.INTERRUPTED:
            return Failure(Code.STOPPED, f"{self.name} {fault}")
        self._fault = f"{self.name} {fault}"
        self._stalled_at = run.rested_at if run.ending is Ending.STALLED else None
        self.changed()
        return Failure(Code.STALLED, self._fault)

    def _forget_fault(self) -> None:
        self._fault = self._stalled_at = None
        self.changed()

    def _is_there(self, goal: float, after: Run | None) -> bool:
        """Whether it is as near as a start of its motor is worth."""
        here = self._mast.position
        if after and after.ending is Ending.STALLED:
            return True
        close_enough = after.close_enough if after else self.config.tolerance / self.travel.scale
        return abs(goal - here) <= close_enough or not self._aim.would_gain(here, goal)

    async def _carry_on(self, goal: float) -> Run | None:
        """Give a running motor the new goal, if that cannot reverse it."""
        if (run := self._run) is None or run.ending:
            return None
        # A poll may be ahead on the line, and then the order must travel.
        obeys_at = now() + 2.5 * self._reading_took_s + self._driver.turn_lag_s
        order = self._aim.order_for(self._mast.position, goal)
        is_placed = not (self._driver.hides_overlap and self._dial.is_ambiguous)
        is_ahead = is_placed and run.way * (goal - self._mast.position) > 0
        if is_ahead and run.can_carry_on_to(order, obeys_at):
            run.aim_at(goal, order, now())
            await self._order(run, in_stages=True)
        elif goal != run.goal:
            return None
        return run

    async def _start(self, goal: float, is_nearest: bool) -> Run:
        """Starting or reversing a motor that has not come to rest blows fuses and breaks brakes."""
        while now() < self._may_start_at or self._stop_owed:
            await asyncio.sleep(self._may_start_at - now())
            await self.read_position()
            await self._see_to_rest()
        self._stop = None
        await self.note_stop_owed()
        self._run = run = Run(self.config, self._mast, goal, now())
        run.aim_at(goal, self._aim.order_for(run.start, goal), now())
        self._mast.expect_motion(now())
        self.changed()
        has_twin = len(self.travel.positions_for(self.travel.bearing_at(run.order))) > 1
        await self._order(run, in_stages=has_twin or not is_nearest)
        return run

    async def _order(self, run: Run, in_stages: bool) -> None:
        here, run.sent, run.sent_at = self._mast.position, run.order, now()
        if in_stages and self._driver.may_choose_its_way and abs(run.order - here) > _STAGE:
            run.sent = here + run.way * _STAGE
        await self._use(lambda driver: driver.turn_to(run.sent))

    async def _follow(self, run: Run, watch: Watcher) -> None:
        """Until it is at rest, and has been watched for long enough to say where."""
        while not run.ending:
            watch(*self._mast.latest)
            if run.wants_ordering(now()):
                await self._order(run, in_stages=run.sent != run.order)
            await self._look_again()
        await self._see_to_rest(watch)
        deadline = now() + 2 * BURST_S
        while run.is_hard_to_judge and now() < deadline:
            await self._look_again()
            await self._see_to_rest(watch)
        if self._mast.is_in_doubt:
            await self.read_position()
        run.rested_at = self._mast.position
        self._aim.learn(run)
        self._show(afresh=True)

    def _want_stop(self, why: Ending) -> None:
        if self._run and not self._run.ending:
            self._run.ending = why
        if not (self._stop_owed and self._stop):
            self._stop, self._stop_owed = Stop(self.config, self._mast, self._run, now()), True
            self.changed()

    async def _send_stop(self) -> None:
        asked_at = now()
        await self._use(lambda driver: driver.stop())
        if self._stop:
            self._stop.note_sent(asked_at, now())

    async def _see_to_rest(self, watch: Watcher = lambda at, position: None) -> None:
        """If this gives up, the polls go on repeating the stop."""
        deadline = now() + self.config.stall_s
        while self._stop_owed:
            watch(*self._mast.latest)
            if self._is_overdue and now() > deadline + self._mast.rest_takes_s:
                trouble = UNREADABLE if self._mast.is_lost else "is still turning after a stop"
                raise Failure(Code.STALLED, f"{self.name} {trouble}")
            await self._look_again()

    async def _look_again(self) -> None:
        await asyncio.sleep(self._pause_for(self.reading_interval_s))
        await self._look()

    async def _look(self) -> None:
        """Take a reading and act on it. Jobs and polls both do, so no motor runs unwatched."""
        async with self._looking:  # on a slow line, waiting behind a poll would misdate it
            self._dial.add(*await self._timed_reading(), is_driven=bool(self._run))
            if self._run and not self._run.ending and (ending := self._run.judge()):
                self._want_stop(ending)
            elif self._stop.has_failed(now()) if self._stop else self._stop_owed:
                self._want_stop(Ending.INTERRUPTED)
            if self._stop_owed and self._stop:
                self._check(self._stop)
            if self._stop and self._stop.is_due(now()):
                await self._send_stop()
            self._show(afresh=self._mast.readings == 1)

    def _check(self, stop: Stop) -> None:
        if stop.is_obeyed():
            self._may_start_at = stop.finish(now())
            run = self._run
            is_wrong_way = run and run.ending is Ending.WRONG_WAY
            if run and is_wrong_way and self._dial.explains(run, self._driver.hides_overlap):
                run.ending = Ending.OTHER_PASS
            self._run, self._stop_owed, self._is_overdue = None, False, False
            self.changed()
        elif self._is_overdue != stop.is_overdue(now()):
            self._is_overdue = not self._is_overdue
            self.changed()

    async def _timed_reading(self) -> tuple[float, float]:
        """One that was held up is taken again, since nothing says when in that time it was true."""
        usual_s = self._reading_took_s
        for _ in range(2):
            asked_at = now()
            reading = await self._use(self._ask_position)
            self._reading_took_s = now() - asked_at
            if not self._mast.readings or self._reading_took_s < 2 * usual_s + _WATCHING_S:
                break
        return now() - self._reading_took_s / 2, reading

    async def _ask_position(self, driver: RotatorDriver) -> float:
        deadline = now() + _BAD_READINGS_S
        while True:
            try:
                return possible(await driver.read_position(), -720, 1080)
            except BadReply:
                if now() > deadline or self._port.closed.is_set():
                    raise
            await asyncio.sleep(self.reading_interval_s / 2)

    def _show(self, afresh: bool = False) -> None:
        """Neither noise nor wind is news."""
        mast = self._mast
        if self._stalled_at is not None and abs(mast.position - self._stalled_at) > _HAS_TURNED:
            self._forget_fault()
        is_news = abs(mast.position - self._shown_position) > max(1, mast.wander / 2)
        is_news |= mast.is_lost != self._was_lost
        self._was_lost = mast.is_lost
        if is_news or afresh or self.moving or self._was_moving:
            digits = 0 if self._dial.reading.is_integer() else 1  # no finer than its controller
            self._shown_position, self._was_moving = round(mast.position, digits) + 0.0, self.moving
            self.changed()

    def _pause_for(self, interval_s: float) -> float:
        """The reading's own time counts toward the interval, but a slow line is left some quiet."""
        return max(interval_s - self._reading_took_s, interval_s / 2)

    async def _adopt(self) -> None:
        self._mast.forget_position()
        if self._run or self._stop_owed:
            self._stop = None  # those before the link was lost may not have arrived
            self._want_stop(Ending.INTERRUPTED)
            await self._send_stop()
        while self._mast.readings < FIRST_READINGS and not self._mast.is_lost:
            await self._poll()

    async def _poll(self) -> None:
        await self._look()
        is_followed = self._run and not self._run.ending
        is_stirring = (self._stop_owed or self._mast.may_be_moving) and not is_followed
        self.poll_interval_s = self._pause_for(_WATCHING_S) if is_stirring else _IDLE_S

    def _readings(self) -> Json:
        return {
            "bearing": rounded(self.travel.bearing_at(self._shown_position)),
            "position": self._shown_position,
            "moving": self.moving,
            "read_back": True,
        }
