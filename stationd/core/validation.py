"""Turns pydantic's errors into an operator's words."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from stationd.core.failure import suggest

_EXPECTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "a table",
    "finite_number": "a finite number",
    "float_parsing": "a number",
    "float_type": "a number",
    "int_from_float": "a whole number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "list_type": "a list in [brackets]",
    "model_type": "a table of keys",
    "string_type": "text in quotes",
}


@dataclass(frozen=True)
class Fault:
    key: str
    problem: str

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}" if self.key else self.problem


def faults_of(error: ValidationError, model: type[BaseModel], prefix: str = "") -> Iterator[Fault]:
    for detail in error.errors():
        location, kind, given = detail["loc"], detail["type"], brief(detail["input"])
        if kind == "extra_forbidden":
            problem = f"unknown key; {suggest(location[-1], _keys_at(model, location[:-1]))}"
        elif kind == "missing":
            problem = "is required"
        elif kind == "value_error":
            problem = str(detail["ctx"]["error"])
        elif kind in _EXPECTED:
            problem = f"should be {_EXPECTED[kind]}, not {given}"
            if kind in ("float_type", "int_type"):
                problem += _unquoting(detail["input"])
        else:
            expectation = detail["msg"].removeprefix("Input ").replace(" after validation", "")
            problem = f"{expectation[0].lower()}{expectation[1:]} (got {given})"
        # People count the entries of a list from 1.
        path = "".join(
            f"[{step + 1}]" if isinstance(step, int) else f".{step}"
            for step in location
            if step != "[key]"
        )
        yield Fault((prefix + path).removeprefix("."), problem)


def brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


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
