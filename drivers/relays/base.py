"""What the daemon asks of any relay board."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Sequence
from typing import ClassVar, TypeVar

from drivers.capabilities import Driver
from drivers.errors import BadReply, unreadable
from drivers.port import Port

T = TypeVar("T")

Coils = tuple[bool | None, ...]

_MOST_READINGS = 4


class RelayBoardDriver(Driver, ABC):
    """The base class of relay board drivers. Channels count from 1."""

    channel_counts: ClassVar[Sequence[int]]
    options: ClassVar[tuple[str, ...]] = ()  # keys of the station file, passed after `channels`
    has_read_back: ClassVar[bool] = True
    shares_a_bus: ClassVar[bool] = False
    poll_interval_s: ClassVar[float] = 0.5

    def __init__(self, port: Port, channels: int) -> None:
        super().__init__(port)
        self._channels = channels

    @abstractmethod
    async def read_relays(self) -> Coils:
        """Read every relay. Without read-back, give what is known since connecting, or None."""

    @abstractmethod
    async def set_relay(self, channel: int, on: bool) -> None:
        """Switch one relay. Send it once only: by a second try, the interlock's permit is stale."""


def bits_of(mask: int, count: int) -> tuple[bool, ...]:
    """Return a mask's bits, bit 0 first."""
    return tuple(bool(mask >> bit & 1) for bit in range(count))


def flags_in(received: bytes, count: int, header: bytes = b"") -> tuple[bool, ...] | None:
    """Parse a reply of one byte a relay."""
    if len(received) < len(header) + count:
        return None
    states = received[len(header) :]
    # There is no checksum, so anything but the exact shape is distrusted.
    if not received.startswith(header) or len(states) != count or max(states) > 1:
        raise unreadable(received, "the channels and the baud rate")
    return tuple(map(bool, states))


async def agreed(read: Callable[[], Awaitable[T]], expected: T | None = None) -> T:
    """Read until a reading equals `expected`, or the reading before it."""
    for _ in range(_MOST_READINGS):
        reading = await read()
        if reading == expected:
            return reading
        expected = reading
    raise BadReply("no two readings agree; check the baud rate and the driver")
