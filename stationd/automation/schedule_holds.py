"""Which equipment the schedule must leave to an operator, and until when."""

import math
from collections.abc import Collection
from datetime import datetime, timedelta

from stationd.automation.activity import Activity, Use
from stationd.core.clock import WallClock
from stationd.core.concurrency import now
from stationd.core.target import Target


class SteadyClock:
    """Gives the time of day of a moment, and the same answer each time until the clock is set."""

    def __init__(self, clock: WallClock) -> None:
        self._clock = clock
        self._zero = clock() - timedelta(seconds=now())

    def at(self, moment: float) -> datetime:
        zero = self._clock() - timedelta(seconds=now())
        if abs(zero - self._zero) > timedelta(seconds=1):
            self._zero = zero
        return self._zero + timedelta(seconds=moment)


class ScheduleHolds:
    """A hold is an operator's use of equipment, while it runs and for `hold_s` afterwards."""

    def __init__(self, activity: Activity, clock: SteadyClock, hold_s: float) -> None:
        self._activity = activity
        self._clock = clock
        self._hold_s = hold_s

    def all(self) -> list[Use]:
        """In the order that they end."""
        uses = [use for use in self._activity.uses if use.by_operator and not use.is_released]
        holds = [use for use in uses if now() < use.ended_at + self._hold_s]
        return sorted(holds, key=lambda use: use.ended_at)

    def on(self, parts: Collection[Target]) -> list[Use]:
        return [hold for hold in self.all() if not hold.parts.isdisjoint(parts)]

    def end_of(self, hold: Use) -> datetime | None:
        """None while its command runs, unless that is a stop, which is soon over."""
        is_open = math.isinf(hold.ended_at) and hold.job.verb != "stop"
        return None if is_open else self.earliest_end_of(hold)

    def earliest_end_of(self, hold: Use) -> datetime:
        return self._clock.at(min(hold.ended_at, now()) + self._hold_s)

    def end(self, name: str | None) -> None:
        for hold in self.all():
            hold.is_released = name in (None, hold.job.name)
