"""A null that was put on an interferer, which lasts for as long as the antenna stays as it was."""

from collections.abc import Sequence
from dataclasses import dataclass

from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.path.graph import Closed
from stationd.rf.geo.bearings import turn_between

_BANDWIDTH = 0.01  # each side, of a null that delay lines make


@dataclass(frozen=True)
class Setting:
    """What an antenna listens with. Whatever cannot be read is None."""

    bearings: Sequence[float | None]  # of its rotators
    closed: Closed | None

    def is_like(self, other: "Setting", within: float) -> bool | None:
        """None if nothing is known to differ, but something is unknown."""
        alike = [
            None if one is None or two is None else abs(turn_between(one, two)) <= within
            for one, two in zip(self.bearings, other.bearings, strict=True)
        ]
        alike.append(None if None in (self.closed, other.closed) else self.closed == other.closed)
        return False if False in alike else None if None in alike else True


@dataclass(frozen=True)
class Null:
    setting: Setting
    source: float | None  # the interferer's bearing, if that is known
    mhz: float | None  # if it is a null only near one frequency
    is_only_to_listen: bool
    way_back: Action

    def is_for(self, mhz: float | None) -> bool:
        return not (mhz and self.mhz) or abs(mhz / self.mhz - 1) < _BANDWIDTH

    def notice(self, name: str) -> Notice:
        toward = "a signal" if self.source is None else f"{round(self.source) % 360}°"
        toward += f", set at {self.mhz:.3f} MHz" if self.mhz else ""
        if self.is_only_to_listen:
            message, cost = f"{name} listens with a null on {toward}", "It transmits as before"
        else:
            message, cost = f"{name} has a null on {toward}", "It also transmits that way"
        remedy = f"{cost}. End the null when the interference has gone."
        return Notice(
            Condition.NULL_ON, name, Severity.INFO, message, remedy, actions=[self.way_back]
        )
