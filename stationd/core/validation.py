"""Turns pydantic's errors into an operator's words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from stationd.core.failure import Failure, bad_argument, suggest
from stationd.core.wording import label_of, unit_of

_MOST_FAULTS = 20  # of one command
_LONGEST_QUOTED = 60

# By the first word of pydantic's name for the error.
_KINDS = {
    "bool": "true or false",
    "datetime": 'a time like "2025-03-03T12:00Z"',
    "dict": "a table",
    "float": "a number",
    "int": "a whole number",
    "list": "a list in [brackets]",
    "model": "a table of keys",
    "string": "text in quotes",
    "tuple": "a list in [brackets]",
}
_BOUNDS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


@dataclass(frozen=True)
class Fault:
    key: str
    problem: str

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem


def faults_of(error: ValidationError, model: type[BaseModel], prefix: str = "") -> Iterator[Fault]:
    """The faults in a file, each under its key as the file spells it."""
    for detail in error.errors():
        problem = _problem(detail, model, brief(detail["input"]))
        if detail["type"] in ("float_type", "int_type"):
            problem += _unquoting(detail["input"])
        # People count the entries of a list from 1.
        path = "".join(
            f"[{step + 1}]" if isinstance(step, int) else f".{step}"
            for step in detail["loc"]
            if step != "[key]"
        )
        yield Fault((prefix + path).removeprefix("."), problem)


def refusal_of(error: ValidationError, model: type[BaseModel]) -> Failure:
    """The faults in a command, with each argument named in words."""
    details = error.errors()[:_MOST_FAULTS]
    keys = (str(each["loc"][0]) for each in details if each["loc"])
    clauses = dict.fromkeys(_clause(each, model) for each in details)
    return bad_argument("; ".join(clauses), *dict.fromkeys(keys))


def brief(value: object) -> str:
    """Quote what a user gave, as the user would write it."""
    text = _written(value)
    return text if len(text) <= _LONGEST_QUOTED else f"{text[: _LONGEST_QUOTED - 3]}..."


def _written(value: object, depth: int = 0) -> str:
    match value:
        case None:
            return "nothing"
        case bool():
            return str(value).lower()
        case str() | bytes():
            return repr(value).removeprefix("b")
        case dict():
            return "a table"
        case list() | tuple():
            shown = value[:_LONGEST_QUOTED] if depth < 2 else ()
            return f"[{', '.join(_written(each, depth + 1) for each in shown)}]"
    return str(value)


def _clause(detail: ErrorDetails, model: type[BaseModel]) -> str:
    """Such as "the start frequency should be at least 0.1 MHz, not 0"."""
    location, given = detail["loc"], detail["input"]
    keys = [step for step in location if isinstance(step, str)]
    entries = [step for step in location if isinstance(step, int)]
    where = f"in entry {entries[0] + 1} of {_label(model, keys[0])}, " if entries else ""
    if detail["type"] == "extra_forbidden":
        choices = _keys_at(model, location[:-1])
        hint = suggest(keys[-1], choices) if choices else "this command takes none"
        return f"{where}there is no argument {brief(keys[-1])}; {hint}"
    subject = "it" if entries and len(keys) == 1 else keys and _label(model, keys[-1])
    if detail["type"].startswith("bool"):
        subject = f'the choice "{keys[-1].replace("_", " ")}"'
    quoted = "a list" if isinstance(given, list) else brief(_as_number(given))
    problem = _problem(detail, model, quoted, unit_of(keys[-1]) if keys else "")
    # A validator may word a whole clause itself.
    lacks_a_subject = subject and problem.startswith(("should ", "cannot ", "is "))
    return where + (f"{subject} {problem}" if lacks_a_subject else problem)


def _label(model: type[BaseModel], key: str) -> str:
    field = model.model_fields.get(key)
    if field is None:  # it is of an entry in a list
        return label_of(key)
    kinds = map(get_origin, (field.annotation, *get_args(field.annotation)))
    return field.title or label_of(key, is_list=list in kinds)


def _as_number(value: object) -> object:
    """A command line sends each number as text."""
    if isinstance(value, str) and re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]{1,15})?", value):
        return float(value) if "." in value else int(value)
    return value


def _problem(detail: ErrorDetails, model: type[BaseModel], given: str, unit: str = "") -> str:
    kind, location, limits = detail["type"], detail["loc"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key; {suggest(location[-1], _keys_at(model, location[:-1]))}"
    if kind == "missing":
        return "is too short" if isinstance(location[-1], int) else "is required"
    if kind == "value_error":
        return str(limits["error"])
    if kind.endswith(("too_short", "too_long")):
        return _wrong_length(limits, "characters" if kind.startswith("string") else "entries")
    if kind == "finite_number":
        return "should be a finite number"
    expected = _expected(kind, limits, unit)
    return f"should {expected}, not {given}" if expected else f"cannot be {given}"


def _expected(kind: str, limits: dict[str, Any], unit: str) -> str | None:
    for name, words in _BOUNDS.items():
        if name in limits:
            return f"be {words} {limits[name]:.16g}{unit}"
    if "pattern" in limits:
        return "have only letters, digits, - and _"
    what = limits.get("expected") or _KINDS.get(kind.partition("_")[0])
    return f"be {what}" if what else None


def _wrong_length(limits: dict[str, Any], noun: str) -> str:
    if limits.get("min_length") == 1:
        return "cannot be empty"
    words, name = (
        ("at least", "min_length") if "min_length" in limits else ("at most", "max_length")
    )
    return f"should have {words} {limits[name]:,} {noun}"


def _unquoting(value: object) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"-?\d+([.,]\d+)?", value)):
        return ""
    return "; leave out the quotes" + ", and write decimals with a point" * ("," in value)


def _keys_at(model: type[BaseModel], location: Sequence[int | str]) -> list[str]:
    for step in location:
        if isinstance(step, str):
            model = _model_within(model.model_fields[step].annotation) or model
    return list(model.model_fields)


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if inner := get_args(annotation):
        return next(filter(None, map(_model_within, inner)), None)
    is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return annotation if is_model else None
