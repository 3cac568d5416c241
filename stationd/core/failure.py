"""Failures that an operator is told about."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from enum import StrEnum
from typing import Any

from stationd.core.causes import SEE_THE_LOG
from stationd.core.notice import Action

_LONGEST_WORD = 200  # comparing takes time, and a sender can make one of any length


class Code(StrEnum):
    """The `error.code` of a failed reply."""

    MALFORMED = "malformed"
    TOO_LARGE = "too_large"
    UNKNOWN_NAME = "unknown_name"
    UNKNOWN_VERB = "unknown_verb"
    BAD_ARGUMENT = "bad_argument"
    UNSUPPORTED = "unsupported"
    UNAUTHORIZED = "unauthorized"
    FORBIDDEN = "forbidden"
    OVERLOADED = "overloaded"
    LATE = "late"
    BUSY = "busy"
    LOCKED = "locked"
    SUPERSEDED = "superseded"
    STOPPED = "stopped"
    INTERLOCK = "interlock"
    OFFLINE = "offline"
    REFUSED = "refused"
    STALLED = "stalled"
    READBACK = "readback"
    OUT_OF_BAND = "out_of_band"
    NO_CARRIER = "no_carrier"
    TOO_MUCH_POWER = "too_much_power"
    FREQUENCY_CHANGED = "frequency_changed"
    NO_MATCH = "no_match"
    NO_SIGNAL = "no_signal"
    NO_NULL = "no_null"
    NO_MEMORY = "no_memory"
    KEY_DOWN_LIMIT = "key_down_limit"
    STILL_KEYED = "still_keyed"
    STORE = "store"
    INTERNAL = "internal"


class Failure(Exception):
    """Its message is in an operator's words. What a program needs besides is kept apart."""

    def __init__(
        self,
        code: Code,
        message: str,
        result: dict[str, Any] | None = None,
        *,
        actions: Sequence[Action] = (),
        arguments: Sequence[str] = (),
    ) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.result = result  # what was measured all the same
        self.actions = actions  # commands that would clear the way
        self.arguments = arguments  # the keys of those that are at fault

    def reworded(self, message: str) -> "Failure":
        """Return the same failure, with another message."""
        return Failure(
            self.code, message, self.result, actions=self.actions, arguments=self.arguments
        )

    def as_json(self) -> dict[str, Any]:
        """Return it as a reply's `error`."""
        error: dict[str, Any] = {"code": self.code.value, "message": self.message}
        if self.actions:
            error["actions"] = [action.as_json() for action in self.actions]
        if self.arguments:
            error["arguments"] = list(self.arguments)
        return error


def bad_argument(message: str, *keys: str) -> Failure:
    """Refuse the arguments that have these keys. The message names them in words."""
    return Failure(Code.BAD_ARGUMENT, message, arguments=keys)


def internal_fault() -> Failure:
    """For an exception that nothing expected, and that the caller has logged."""
    return Failure(Code.INTERNAL, f"a fault in stationd itself; {SEE_THE_LOG}")


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: its likely spelling, or the choices."""
    known = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(str(word)[:_LONGEST_WORD].lower(), known, n=1, cutoff=0.7):
        return f"did you mean {known[close[0]]!r}?"
    return f"choose from {', '.join(known.values())}" if known else "there are none"
