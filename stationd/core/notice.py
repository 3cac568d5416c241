"""A notice tells the operator of a condition, for as long as that is true."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

TRANSMIT = "transmit"  # in `blocks`, where it stands for a radio's own key and microphone

Blocks = Mapping[str, Sequence[str]]  # each name's verbs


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

    code: str
    name: str
    severity: Severity
    message: str  # what is so, as a clause: "tower has stalled"
    remedy: str  # what to do, in whole sentences
    blocks: Blocks = field(default_factory=dict)
    actions: Sequence[Action] = ()
    after_s: float = 0  # it is listed only once it has been true for so long

    def as_json(self, since: str) -> dict[str, Any]:
        return {
            "code": self.code,
            "name": self.name,
            "severity": self.severity.value,
            "since": since,
            "message": self.message,
            "remedy": self.remedy,
            "blocks": {name: list(verbs) for name, verbs in self.blocks.items()},
            "actions": [action.as_json() for action in self.actions],
        }
