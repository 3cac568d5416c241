"""What the daemon asks of any rotator."""

from abc import ABC, abstractmethod
from typing import ClassVar

from drivers.capabilities import Driver
from drivers.errors import BadReply


class RotatorDriver(Driver, ABC):
    """The base class of rotator drivers. Angles are in the controller's own degrees."""

    widest_travel: ClassVar[tuple[float, float]]
    counts_below_zero: ClassVar[bool] = False  # otherwise -90 goes on the wire as 270
    reads_back: ClassVar[bool] = True  # otherwise `read_position` is refused
    turn_lag_s: ClassVar[float] = 0  # how long `turn_to` takes to give the order that counts
    # It takes a bearing and finds the nearest way there itself, or can be set to.
    may_choose_its_way = False
    hides_overlap = False  # it is known to show 370 as 10
    wrong_way_advice = ""  # what to set, if it turns the other way round

    @abstractmethod
    async def read_position(self) -> float: ...

    @abstractmethod
    async def turn_to(self, position: float) -> None:
        """Start turning, and return without waiting for arrival. Any elevation stays as it is."""

    @abstractmethod
    async def stop(self) -> None: ...


def possible(degrees: float, lowest: float, highest: float) -> float:
    """Return a reading, or raise `BadReply` if no such controller could give it."""
    if not lowest <= degrees <= highest:
        raise BadReply(f"it reports an impossible position, {degrees:g}°")
    return float(degrees)


def short_of_360(degrees: float) -> float:
    """K3NG's firmware chooses its way round for 360 as if it were 0, so it is sent 359."""
    return 359 if 359.5 <= degrees <= 360.5 else degrees
