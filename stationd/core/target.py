"""Anything with a name: it has a state topic, and commands can be sent to it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

from stationd.core.concurrency import Signal
from stationd.core.notice import Notice

Json = dict[str, Any]


class Target(ABC):
    is_steered_as_one = False  # a newer steer takes it over, whichever antenna that is sent to

    def __init__(self, name: str) -> None:
        self.name = name
        self.changed = Signal()

    @abstractmethod
    def state(self) -> Json:
        """Return the state as last read, without any I/O. An unknown value is None."""

    def own_notices(self) -> Iterable[Notice]:
        """What the operator should know of it now. This is asked again whenever it has changed."""
        return ()

    @property
    def parts(self) -> list["Target"]:
        """The targets that a job on this one owns, and that a `stop` on this one stops."""
        return [self]

    async def release(self) -> None:  # noqa: B027
        """Leave nothing running. This is called when a job ends and no other takes over."""

    async def halt(self) -> None:  # noqa: B027
        """Stop whatever is running, whoever started it."""
