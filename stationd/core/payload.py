"""Reads the body of a command: a JSON object, or the verb's main argument bare."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from stationd.core.failure import Code, Failure
from stationd.core.target import Json

LARGEST_BYTES = 1_000_000  # nothing larger is even searched for an id

NO_ARGUMENT = "this verb takes no argument"
GIVEN_TWICE = "is given twice; write key=value"

_BARE_KEY = "bare"  # carries the main argument in an object, beside an id or other arguments
_LONGEST_ID = 128

CommandId = str | int | float | None


@dataclass(frozen=True)
class Payload:
    """A command's id and arguments. A faulty one keeps its id if that could be read."""

    id: CommandId = None
    arguments: Json = field(default_factory=dict)
    bare: str | None = None
    fault: Failure | None = None
    size: int = 0

    def as_object(self) -> Json:
        """Return the arguments, the bare one included, as an object that `read_payload` takes."""
        if self.bare is None:
            return self.arguments
        if _BARE_KEY in self.arguments:
            raise ValueError(f"the main argument {GIVEN_TWICE}")
        return self.arguments | {_BARE_KEY: self.bare}


def read_payload(data: bytes) -> Payload:
    return replace(_read(data) if len(data) <= LARGEST_BYTES else Payload(), size=len(data))


def read_words(words: Iterable[str]) -> Payload:
    """Read a command line: key=value, and the main argument bare, in one word or several."""
    arguments: Json = {}
    bare = []
    for word in words:
        key, is_pair, value = word.partition("=")
        if word.startswith("--"):
            raise ValueError(f"there is no option {key}; an argument is written key=value")
        if not is_pair:
            bare.append(word)
        elif key in arguments:
            raise ValueError(f"{key} is given twice")
        else:
            arguments[key] = value
    if len(bare) > 1 and all(map(str.isdecimal, bare)):
        raise ValueError(f"the main argument {GIVEN_TWICE}")
    return Payload(arguments=arguments, bare=" ".join(bare) if bare else None)


def is_misplaced_bare(message: str) -> bool:
    """Whether a command failed because its verb had no place for the bare argument."""
    return message.startswith(NO_ARGUMENT) or message.partition(" ")[2] == GIVEN_TWICE


def _read(data: bytes) -> Payload:
    try:
        text = data.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        return _malformed("the command is not UTF-8 text")
    if not text.startswith(("{", "[", '"')):
        return Payload(bare=text or None)
    try:
        body = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        return _malformed(f"the command is not valid JSON, at character {error.pos + 1}")
    except _Repeated as error:
        return _malformed(f"the command is not valid JSON: {error}")
    except (ValueError, RecursionError):
        return _malformed("the command is not valid JSON: it has too many brackets or digits")
    if isinstance(body, str):
        return Payload(bare=body or None)
    if not isinstance(body, dict):
        return _malformed("a command is a JSON object or one bare value, not a list")
    command_id = body.pop("id", None)
    if not _is_id(command_id):
        return _malformed(f"id should be a number, or text of up to {_LONGEST_ID} characters")
    bare = body.pop(_BARE_KEY) if isinstance(body.get(_BARE_KEY), str) else None
    return Payload(command_id, body, bare)


class _Repeated(ValueError):
    """A JSON object has a key twice."""


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    body = dict(pairs)
    if len(body) != len(pairs):
        raise _Repeated("a key is given twice")
    return body


def _is_id(value: object) -> bool:
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or (type(value) in (str, int) and len(str(value)) <= _LONGEST_ID)


def _malformed(message: str) -> Payload:
    return Payload(fault=Failure(Code.MALFORMED, message))
