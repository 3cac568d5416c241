"""A rotator: turns by the nearest legal path, rests its motor, and notices a stall."""

import asyncio
import math
from collections.abc import Callable

from pydantic import Field, ValidationInfo, field_validator

from drivers import DRIVERS
from drivers.errors import LinkError
from drivers.rotators.base import RotatorDriver
from stationd.config.fields import Bearing, Range
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.target import Json
from stationd.devices.device import Device, DeviceConfig
from stationd.devices.kinds import device_kind
from stationd.rf.geo.bearings import rounded, turn_between
from stationd.rf.geo.travel import Travel

_JITTER = 2  # readings this close together may be a still mast and a noisy potentiometer
_WATCHING_S = 0.15  # the longest between readings of a turning mast
_OTHER_END = 300  # a jump that shows a reading of 0 to have meant 360
_SLOW_DAY = 1.1  # how much longer than its speed implies an unwatched turn is given
_START_UP_S = 1  # and this besides, to lift the brake and to coast

# Told of each reading during a turn: when it was taken, and the position.
Watcher = Callable[[float, float], None]


class RotatorConfig(DeviceConfig):
    role = "rotator"

    travel: Range = Field([0, 360])
    offset: float = Field(0, ge=-360, le=360)
    scale: float = Field(1, ge=0.5, le=2)
    speed: float = Field(6, gt=0, le=1000)
    tolerance: float = Field(2, ge=1, le=45)
    brake_delay_s: float = Field(1, ge=0, le=60)
    stall_s: float = Field(5, gt=0, le=120)
    park: Bearing | None = None

    @property
    def geometry(self) -> Travel:
        return Travel(self.travel[0], self.travel[1], self.offset, self.scale)

    @property
    def reads_back(self) -> bool:
        return _driver(self.driver).reads_back

    @field_validator("travel")
    @classmethod
    def _suits_the_controller(cls, travel: list[float], info: ValidationInfo) -> list[float]:
        driver = _driver(info.data["driver"])
        low, high = driver.widest_travel
        if travel[0] < low or travel[1] > high:
            raise ValueError(f"a {info.data['driver']} can only count from {low} to {high}")
        if travel[0] < 0 and travel[1] - travel[0] > 360 and not driver.counts_below_zero:
            raise ValueError(
                "below 0 it can span only 360; for an overlap, count from 0 and set an offset"
            )
        if travel[1] - travel[0] < 10:
            raise ValueError("should span at least 10 degrees")
        return travel

    @field_validator("park")
    @classmethod
    def _is_within_reach(cls, park: float, info: ValidationInfo) -> float:
        known = info.data
        if known.keys() >= {"travel", "offset", "scale"}:
            low, high = known["travel"]
            if not Travel(low, high, known["offset"], known["scale"]).positions_for(park, 1):
                raise ValueError(f"{park:g}° is outside this rotator's travel")
        return park


class Rotator(Device[RotatorDriver]):
    """Bearings are true; positions are the controller's own degrees."""

    is_steered_as_one = True

    def __init__(self, name: str, config: RotatorConfig) -> None:
        super().__init__(name, config)
        self.config = config
        self.travel = config.geometry
        self.reading_interval_s = min(max(1 / config.speed, 0.004), _WATCHING_S)
        self._still_after_s = 2 * _JITTER / config.speed
        self._position: float | None = None
        self._shown_position = 0.0
        self._reading = asyncio.Lock()
        self._read_at = self._reading_took_s = 0.0
        self._anchor = 0.0  # where it last clearly moved to, and when
        self._moved_at = -math.inf
        self._progress = (0.0, 0.0)  # the furthest it has got in this drive, and when
        self._driving = 0  # 1 clockwise, -1 anticlockwise
        self._rested_at = -math.inf

    @property
    def bearing(self) -> float | None:
        return self.travel.bearing_at(self._shown_position) if self.online else None

    @property
    def moving(self) -> bool:
        return bool(self._driving) or not self._still

    @property
    def park_bearing(self) -> float:
        if self.config.park is not None:
            return self.config.park
        return 0 if self.travel.positions_for(0) else self.travel.bearing_at(self.travel.low)

    @property
    def position(self) -> float | None:
        return None if self.bearing is None else self._shown_position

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
        async with self._reading:  # on a slow line, waiting behind a poll would misdate it
            asked_at = now()
            reading = await self._use(lambda driver: driver.read_position())
        was = self._shown_position, self.moving
        self._read_at, self._reading_took_s = (asked_at + now()) / 2, now() - asked_at
        position = self.travel.unwrap(reading, self._position)
        if self._position is None:
            self._anchor = self._shown_position = position
        elif abs(position - self._anchor) > _JITTER:
            self._anchor, self._moved_at = position, self._read_at
        # A flickering last digit is not news.
        if self.moving or abs(position - self._shown_position) > 1:
            self._shown_position = position
        self._position = position
        if self.moving or was != (self._shown_position, False):
            self.changed()
        return position

    async def face(self, bearing: float, progress: Callable[[float], None]) -> None:
        """Turn by the nearest legal path, telling `progress` what fraction of it is done."""
        start = await self.read_position()
        tolerance = self.config.tolerance
        goal = self.travel.nearest_position(bearing, start, tolerance)
        if goal != start and abs(turn_between(self.travel.bearing_at(start), bearing)) > tolerance:
            await self._turn(start, goal, lambda _, at: progress((at - start) / (goal - start)))
        else:
            await self.release()

    async def turn_to(self, goal: float, watch: Watcher | None = None) -> None:
        """Return once read-back shows it there and still.

        Cancelling leaves the motor running, so that a newer turn can carry straight on. The job
        that owns the rotator releases it, which stops it.
        """
        await self._turn(await self.read_position(), goal, watch)

    async def _turn(self, position: float, goal: float, watch: Watcher | None) -> None:
        """From a position that has only just been read."""
        tolerance = self.config.tolerance / self.travel.scale
        if abs(goal - position) <= tolerance:
            return await self.release()
        if self._driving * (goal - position) <= self._degrees_before_it_obeys:
            position = position if self._is_rested else await self._rest()
            self._set_course(position, goal)
        await self._use(lambda driver: driver.turn_to(goal))
        deadline, may_be_at_far_end = self._deadline_for(position, goal), True
        while True:
            if watch:
                watch(self._read_at, position)
            if abs(goal - position) > tolerance:
                self._require_progress(position, goal, deadline)
            elif self._still:
                return await self.halt()
            await asyncio.sleep(self._pause_for(self.reading_interval_s))
            before, position = position, await self.read_position()
            if may_be_at_far_end and abs(position - before) > _OTHER_END:
                self._set_course(position, goal)
                deadline, may_be_at_far_end = self._deadline_for(position, goal), False

    async def release(self) -> None:
        if self._driving or self._stop_owed:
            await self.halt()

    async def halt(self) -> None:
        self._stop_owed = self._stop_owed or self.moving
        self._driving = 0
        try:
            await self._use(lambda driver: driver.stop())
        finally:
            self.changed()
        deadline = now() + self.config.stall_s + self._still_after_s
        position = await self.read_position()
        while not self._still:
            if self._moved_at > deadline:
                raise Failure(Code.STALLED, f"{self.name} is still turning after a stop")
            await asyncio.sleep(self.reading_interval_s)
            position = await self.read_position()
        if self._stop_owed:
            self._stop_owed, self._rested_at = False, now()
            self._anchor = position  # or its last two degrees, with a flicker, would be a new turn

    @property
    def _still(self) -> bool:
        return self._read_at - self._moved_at >= self._still_after_s

    @property
    def _is_rested(self) -> bool:
        is_braked = now() >= self._rested_at + self.config.brake_delay_s
        return is_braked and not (self.moving or self._stop_owed)

    @property
    def _degrees_before_it_obeys(self) -> float:
        """A nearer goal would be behind a turning mast by then, and its motor would reverse."""
        # The reading has aged, a poll may be ahead on the line, and then the order must travel.
        seconds = 3 * self._reading_took_s + self._driver.turn_lag_s
        return self.config.speed * seconds

    def _set_course(self, position: float, goal: float) -> None:
        self._driving = 1 if goal > position else -1
        self._progress, self._moved_at = (position, now()), now()

    def _deadline_for(self, position: float, goal: float) -> float:
        return now() + 3 * abs(goal - position) / self.config.speed + self.config.stall_s

    def _pause_for(self, interval_s: float) -> float:
        """The reading's own time counts toward the interval, but a slow line is left some quiet."""
        return max(interval_s - self._reading_took_s, interval_s / 2)

    async def _rest(self) -> float:
        """Starting or reversing a motor that has not come to rest blows fuses and breaks brakes."""
        if self.moving or self._stop_owed:
            await self.halt()
        await asyncio.sleep(self._rested_at + self.config.brake_delay_s - now())
        return await self.read_position()

    def _require_progress(self, position: float, goal: float, deadline: float) -> None:
        furthest, reached_at = self._progress
        where = f"{rounded(self.travel.bearing_at(position)):g}°"
        target = f"{rounded(self.travel.bearing_at(goal)):g}°"
        if self._driving * (position - furthest) > _JITTER:
            self._progress = position, self._read_at
        elif self._read_at - reached_at > self.config.stall_s + self._still_after_s:
            raise Failure(Code.STALLED, f"{self.name} stalled at {where} on its way to {target}")
        if self._read_at > deadline:
            raise Failure(
                Code.STALLED,
                f"{self.name} had only reached {where} when it was due at {target}; "
                "check the rotator and its configured speed",
            )

    async def _adopt(self) -> None:
        self._position, self._moved_at = None, -math.inf
        if self._driving or self._stop_owed:
            await self.halt()
        await self._poll()

    async def _poll(self) -> None:
        await self.read_position()
        is_turned_by_hand = self.moving and not self._driving
        self.poll_interval_s = self._pause_for(_WATCHING_S) if is_turned_by_hand else 0.5

    def _readings(self) -> Json:
        return {
            "bearing": rounded(self.travel.bearing_at(self._shown_position)),
            "position": self._shown_position,
            "moving": self.moving,
            "read_back": True,
        }


class BlindRotator(Rotator):
    """One with no read-back. What it was last told serves to time a turn, and is never shown."""

    def __init__(self, name: str, config: RotatorConfig) -> None:
        super().__init__(name, config)
        self._somewhere_in = self.travel.low, self.travel.high
        self._may_be_turning = True
        self._goal: float | None = None  # of a turn that is under way
        self._due_at = 0.0

    @property
    def bearing(self) -> None:
        return None

    async def read_position(self) -> float:
        raise Failure(Code.UNSUPPORTED, f"{self.name} cannot report its position")

    async def face(self, bearing: float, progress: Callable[[float], None]) -> None:
        """Return once it has had time to get there.

        No stop follows, since that would cut short a turn that is slower than it should be.
        """
        tolerance = self.config.tolerance
        goal = self.travel.nearest_position(bearing, sum(self._somewhere_in) / 2, tolerance)
        if self._goal is None or abs(goal - self._goal) * self.travel.scale > tolerance:
            await self._set_off(goal)
        else:
            goal = self._goal
        began_at = now()
        while now() < self._due_at:
            progress((now() - began_at) / (self._due_at - began_at))
            await asyncio.sleep(self.reading_interval_s)
            self.require_online()
        self._somewhere_in, self._goal, self._driving = (goal, goal), None, 0
        self.changed()

    async def halt(self) -> None:
        self._stop_owed = self._stop_owed or self.moving
        self._goal, self._driving = None, 0
        await self._use(lambda driver: driver.stop())
        self._stop_owed, self._may_be_turning, self._rested_at = False, False, now()

    async def _set_off(self, goal: float) -> None:
        # Nothing says that the last turn is over, or which way this one will go.
        if self._may_be_turning:
            await self.halt()
        await asyncio.sleep(self._rested_at + self.config.brake_delay_s - now())
        low, high = self._somewhere_in
        self._somewhere_in = min(low, goal), max(high, goal)
        self._may_be_turning, self._driving = True, 1
        await self._use(lambda driver: driver.turn_to(goal))
        turn_s = _SLOW_DAY * max(goal - low, high - goal) / self.config.speed
        self._goal, self._due_at = goal, now() + turn_s + _START_UP_S

    async def _adopt(self) -> None:
        self._somewhere_in, self._may_be_turning = (self.travel.low, self.travel.high), True
        await self.release()

    async def _poll(self) -> None:
        if self._port.closed.is_set():
            raise LinkError("connection lost")

    def _readings(self) -> Json:
        return {"bearing": None, "position": None, "moving": None, "read_back": False}


@device_kind(RotatorConfig, RotatorDriver)
def _build(name: str, config: RotatorConfig) -> Rotator:
    return (Rotator if config.reads_back else BlindRotator)(name, config)


def _driver(name: str) -> type[RotatorDriver]:
    driver = DRIVERS[name]
    assert issubclass(driver, RotatorDriver)
    return driver
