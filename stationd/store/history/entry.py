"""An entry of the history, and a query that finds entries."""

from dataclasses import dataclass, field
from enum import StrEnum

from stationd.core.clock import utc_now
from stationd.core.notice import Severity
from stationd.core.sender import Interface, Sender
from stationd.core.target import Json

RUNNING = "running"  # the outcome of a command that has yet to end


class Kind(StrEnum):
    COMMAND = "command"
    EVENT = "event"
    NOTICE = "notice"
    SYSTEM = "system"  # starts, stops, crashes, and what recovery did


@dataclass(eq=False)
class Entry:
    kind: Kind
    name: str
    event: str
    message: str
    severity: Severity = Severity.INFO
    details: Json = field(default_factory=dict)
    sender: Sender | None = None
    outcome: str | None = None
    # Entries that are alike make a series. A flood is held back, and pruned, within its series.
    series: str = ""
    time: str = field(default_factory=utc_now)
    repeats: int = 0  # earlier ones of its series that it stands for
    serial: int | None = None  # its place in this run; None if it is not kept
    is_prompt: bool = True  # written at once, and not with the next

    def __post_init__(self) -> None:
        self.series = self.series or f"{self.kind} {self.name} {self.event}"


@dataclass(frozen=True)
class Query:
    """An entry is found if it meets every test that is given."""

    search: str | None = None
    name: str | None = None
    kind: Kind | None = None
    event: str | None = None
    interface: Interface | None = None
    severity: Severity | None = None  # at least
    since: str | None = None  # in the form of an entry's time
    until: str | None = None
    before: int | None = None  # an entry's number
    limit: int = 100
