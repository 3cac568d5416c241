"""Anything with a name: it has a state topic, and commands can be sent to it."""

from abc import ABC, abstractmethod
from typing import Any

from stationd.core.concurrency import Signal

Json = dict[str, Any]


class Target(ABC):
    is_steered_as_one = False  # a newer steer takes it over, whichever antenna that is sent to

    def __init__(self, name: str) -> None:
        self.name = name
        self.changed = Signal()

    @abstractmethod
    def state(self) -> Json:
        """From what was last read, without touching a wire. Unknown is None."""

    @property
    def parts(self) -> list["Target"]:
        """What a job here takes for itself, and what a `stop` here stops."""
        return [self]

    async def release(self) -> None:  # noqa: B027
        """Its job has ended and no other takes over: leave nothing running."""

    async def halt(self) -> None:  # noqa: B027
        """Stop, whoever set it going."""
