"""What the station and its verbs may ask of the schedule, which lives in a layer above."""

from collections.abc import Collection
from typing import Protocol

from stationd.core.target import Json, Target


class ScheduleControls(Protocol):
    def state(self) -> Json: ...

    def held_by_stopping(self, parts: Collection[Target]) -> Json:
        """Return `held_until`, if an operator's stop of these is holding any entry."""

    def end_holds(self, name: str | None) -> None:
        """End the holds that began with a command to this name, or every hold."""
