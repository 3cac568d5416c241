"""The public names of whichever version is imported, as one set of strings."""

import typer

from stationd import plugin
from stationd.cli.commands import app
from stationd.cli.reference import every_verb
from stationd.config.schema import station_schema
from stationd.core.failure import Code


def public_names():
    names = {f"plugin {name}" for name in plugin.__all__} | {f"error {code}" for code in Code}
    for verb in every_verb():
        names |= {f"verb {verb.name} {key}".strip() for key in ("", *verb.arguments.model_fields)}
    group = typer.main.get_command(app)
    for name in group.list_commands(None):
        options = group.get_command(None, name).params
        flags = [flag for option in options for flag in option.opts if flag.startswith("--")]
        names |= {f"command {name} {flag}".strip() for flag in ("", *flags)}
    return names | {f"key {key}" for key in _keys(station_schema())}


def _keys(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
    if isinstance(schema, dict | list):
        for part in schema.values() if isinstance(schema, dict) else schema:
            yield from _keys(part)
