"""A command as it came, for those who observe what becomes of it."""

from dataclasses import dataclass, field

from stationd.core.clock import utc_now
from stationd.core.payload import CommandId
from stationd.core.sender import Sender
from stationd.core.target import Json


@dataclass(eq=False)
class Received:
    """Its name, verb and arguments are the sender's, and so may be nonsense of any length."""

    number: int
    id: CommandId
    name: str
    verb: str
    arguments: Json  # a bare one is under its name, if it has one
    sender: Sender
    recipient: str  # the antenna in use, if a radio passed the command on; otherwise `name`
    time: str = field(default_factory=utc_now)
