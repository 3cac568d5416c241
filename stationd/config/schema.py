"""The station file's JSON Schema, for editors. It comes from the models that check the file.

It may pass what `stationd check` refuses, but must never refuse what that passes.
"""

from collections.abc import Mapping
from typing import Any, get_type_hints

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from stationd.antennas.kinds import antenna_sections
from stationd.config import TABLES
from stationd.config.fields import Section
from stationd.config.loader import RESERVED_NAMES, Config
from stationd.devices.kinds import DEVICE_SECTIONS
from stationd.path.elements import ELEMENT_SECTIONS

Schema = dict[str, Any]

# Python's \w takes any letter, and an editor's only ASCII, so this says what a name cannot hold.
_NAME = {"pattern": r"^[^\s./#+]{1,40}$", "not": {"enum": list(RESERVED_NAMES)}}
_PLACE = {"type": ["string", "number"], "minimum": 0, "maximum": 360}


def station_schema() -> Schema:
    """A section is described by the field of `Config` that has its name."""
    builder, fields = _Builder(), get_type_hints(Config)
    by_hand = {
        "devices": builder.named_tables("driver", DEVICE_SECTIONS),
        "antennas": builder.named_tables("kind", antenna_sections()),
        "path": builder.named_tables("kind", ELEMENT_SECTIONS),
        "places": {"type": "object", "additionalProperties": _PLACE},
    }
    sections = {
        name: by_hand.get(name) or builder.of(fields[name])
        for name in TABLES
        if name in by_hand or name in fields
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",  # the newest that most editors know
        "title": "A stationd station file",
        "type": "object",
        "properties": sections,
        "additionalProperties": False,
        "definitions": builder.definitions,
    }


class _Builder:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}

    def of(self, annotation: Any) -> Schema:
        schema = TypeAdapter(annotation).json_schema(
            ref_template="#/definitions/{model}", schema_generator=_ForToml
        )
        self.definitions |= schema.pop("$defs", {})
        return schema

    def named_tables(self, selector: str, models: Mapping[str, type[Section]]) -> Schema:
        choices: dict[type[Section], list[str]] = {}
        for choice, model in models.items():
            choices.setdefault(model, []).append(choice)
        cases = [
            {
                "if": {"properties": {selector: {"enum": chosen}}, "required": [selector]},
                "then": self.of(model),
            }
            for model, chosen in choices.items()
        ]
        # Not every editor looks inside an `if` for keys to offer.
        keys: Schema = {key: {} for model in choices for key in model.model_fields}
        table = {
            "type": "object",
            "properties": keys | {selector: {"enum": list(models)}},
            "required": [selector],
            "allOf": cases,
        }
        return {"type": "object", "propertyNames": _NAME, "additionalProperties": table}


class _ForToml(GenerateJsonSchema):
    """TOML has no null, and a class's name and docstring are not for operators."""

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        if schema.get("default") is None:
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def model_schema(self, schema: Any) -> Schema:
        described = super().model_schema(schema)
        return {key: described[key] for key in described if key not in ("title", "description")}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> Schema:
        return {}  # a value with a reader of its own is left to `stationd check`
