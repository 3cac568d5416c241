"""A notice tells the operator of a condition, for as long as that is true."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Any

TRANSMIT = "transmit"  # in `blocks`, where it stands for a radio's own key and microphone

Blocks = Mapping[str, Sequence[str]]  # each name's verbs


class Condition(StrEnum):
    """The `code` of a notice."""

    MAY_BE_TRANSMITTING = auto()
    MAY_BE_TURNING = auto()
    STILL_TRANSMITTING = auto()
    ALARM = auto()
    INHIBIT_FAILED = auto()
    MUST_NOT_TRANSMIT = auto()
    INHIBITED = auto()
    INHIBIT_FOUND_ON = auto()
    UNKNOWN_PTT = auto()
    DECLARED_OFF = auto()
    SUPPLY_OFF = auto()
    OFFLINE = auto()
    STALLED = auto()
    NO_POSITION = auto()
    RELAY_FAILED = auto()
    CHANGE_OVER_FAILED = auto()
    PUT_BACK = auto()
    NOT_PHASED = auto()
    NOT_ALIGNED = auto()
    NULL_ON = auto()
    POSITION_NOT_SET = auto()
    FOLLOW_FAILED = auto()
    LOCKED = auto()
    ANTENNA_CHANGED = auto()
    STUCK_RELAY = auto()
    NEEDS_CALIBRATION = auto()
    CALIBRATING = auto()
    SWR_DRIFT = auto()
    SCHEDULE_PAUSED = auto()
    SCHEDULE_HELD = auto()
    SCHEDULE_FAILED = auto()
    PARK_FAILED = auto()
    STORE = auto()
    HISTORY = auto()
    STORE_DAMAGED = auto()
    ORPHANED = auto()
    DISK_FULL = auto()
    CLOCK_UNSET = auto()
    NO_BROKER = auto()
    ALERTS_FAILING = auto()


class Severity(StrEnum):
    """The worst first."""

    CRITICAL = "critical"  # equipment may be coming to harm
    WARNING = "warning"  # something does not work
    INFO = "info"  # something was chosen, and is easy to forget


@dataclass(frozen=True)
class Action:
    """A command that deals with a notice or a refusal. The panel shows it as a button."""

    label: str
    name: str
    verb: str
    arguments: Mapping[str, Any] = field(default_factory=dict)
    confirm: str | None = None  # the words on a second button, if one press is too little

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {"arguments": dict(self.arguments)}


@dataclass(frozen=True)
class Notice:
    """Its code and name identify it. The rest may change while it stands."""

    code: Condition
    name: str
    severity: Severity
    message: str  # what is so, as a clause: "tower has stalled"
    remedy: str  # what to do, in whole sentences
    blocks: Blocks = field(default_factory=dict)
    actions: Sequence[Action] = ()
    after_s: float = 0  # it is listed only once it has been true for so long

    def as_json(self, since: str) -> dict[str, Any]:
        return {
            "code": str(self.code),
            "name": self.name,
            "severity": self.severity.value,
            "since": since,
            "message": self.message,
            "remedy": self.remedy,
            "blocks": {name: list(verbs) for name, verbs in self.blocks.items()},
            "actions": [action.as_json() for action in self.actions],
        }
