"""A verb is declared once: its name, what it is sent to, its arguments, and its plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from stationd.core.failure import Code, Failure
from stationd.core.jobs import Plan
from stationd.core.payload import GIVEN_TWICE, NO_ARGUMENT, Payload
from stationd.core.target import Json, Target
from stationd.core.validation import brief
from stationd.station.station import Station


class Arguments(BaseModel):
    """The base of each verb's arguments. Numbers may come as text, as from a command line."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    largest_bytes: ClassVar[int] = 4096

    @classmethod
    def from_bare(cls, text: str) -> Json:
        """Return the arguments that a bare value stands for: by default, the first."""
        if not cls.model_fields:
            raise Failure(Code.BAD_ARGUMENT, f"{NO_ARGUMENT}, but got {brief(text)}")
        return {next(iter(cls.model_fields)): text}

    @classmethod
    def given_in(cls, payload: Payload) -> Json:
        """Return the payload's arguments, with the bare one under its name."""
        main = {} if payload.bare is None else cls.from_bare(payload.bare)
        if repeated := main.keys() & payload.arguments.keys():
            raise Failure(Code.BAD_ARGUMENT, f"{brief(repeated.pop())} {GIVEN_TWICE}")
        return main | payload.arguments

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, value: object, info: ValidationInfo) -> object:
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and annotation not in (bool, bool | None):
            raise ValueError(f"cannot be {str(value).lower()}")
        return value


T = TypeVar("T", bound=Target)
A = TypeVar("A", bound=Arguments)


@dataclass(frozen=True)
class Verb(Generic[T, A]):
    name: str
    target: type[T]
    arguments: type[A]
    plan: Callable[[Station, T, A], Plan]  # raises before anything has moved
    always: bool = False  # runs whatever its payload, even with an id seen before
    reads_only: bool = False  # changes nothing, so anyone who may look may send it

    @property
    def summary(self) -> str:
        return " ".join((self.plan.__doc__ or "").split())


class VerbList(list[Verb[Any, Any]]):
    def add(
        self, name: str, target: type[T], arguments: type[A], **traits: bool
    ) -> Callable[[Callable[[Station, T, A], Plan]], Callable[[Station, T, A], Plan]]:
        """Declare the decorated function as a verb. Its docstring goes into the reference."""

        def declare(plan: Callable[[Station, T, A], Plan]) -> Callable[[Station, T, A], Plan]:
            self.append(Verb(name, target, arguments, plan, **traits))
            return plan

        return declare
