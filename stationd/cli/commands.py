"""The table of commands. Each one's module is imported only when that command is wanted."""

import pkgutil
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

_FUNCTIONS = {
    "send": "remote:send",
    "demo": "serve:demo",
    "init": "new_station:init",
    "ports": "ports:ports",
    "check": "serve:check",
    "probe": "probe:probe",
    "run": "serve:run",
    "service": "service:service",
    "recover": "service:recover",
    "sim": "sim:sim",
    "status": "remote:status",
    "history": "history:history",
    "table": "table:table",
    "match": "match:match",
    "memories": "memories:memories",
    "trends": "trends:trends",
    "calibrate": "calibrate:calibrate",
    "plot": "plot:plot",
    "verbs": "reference:verbs",
    "schema": "new_station:schema",
    "import": "patterns:import_pattern",
}
_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
}


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        function = pkgutil.resolve_name(f"stationd.cli.{_FUNCTIONS[name]}")
        single = typer.Typer(**_PLAIN)
        # So that a southern latitude is not taken for an option.
        single.command(name, context_settings={"ignore_unknown_options": name == "send"})(function)
        return typer.main.get_command(single)

    def __iter__(self) -> Iterator[str]:
        return iter(_FUNCTIONS)

    def __len__(self) -> int:
        return len(_FUNCTIONS)


class _LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        settings["commands"] = _Commands()
        super().__init__(**settings)


app = typer.Typer(cls=_LazyGroup, no_args_is_help=True, **_PLAIN)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"stationd {version('stationd')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Steers, switches, tunes and measures an amateur-radio station's antennas."""
