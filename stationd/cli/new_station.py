"""`init` and `schema`: write an example station file, and print its JSON Schema."""

import json
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from stationd import examples
from stationd.cli.common import writing
from stationd.cli.exits import BAD_INPUT, fail
from stationd.config.schema import station_schema
from stationd.core.failure import suggest

_SCHEMA_FILE = "stationd.schema.json"
_STEPS = """\
  stationd ports
      lists the serial ports: give each device its own, and delete what you do not have
  stationd check {file}
      finds the file's faults
  stationd run {file} --simulate
      tries it with no hardware
  stationd probe {file}
      reads each real device, and moves nothing
"""


def init(
    example: Annotated[
        str | None, typer.Argument(metavar="[EXAMPLE]", help="Without one, they are listed.")
    ] = None,
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The file to write.")] = Path(
        "station.toml"
    ),
) -> None:
    """Write a commented station file from an example. Nothing is ever overwritten."""
    summaries = examples.summaries()
    if example is None:
        width = max(map(len, summaries))
        for name, summary in summaries.items():
            print(f"{name:{width}}  {summary}")
        print("\nWrite station.toml from the one most like your station: stationd init EXAMPLE")
        return
    example = example.removesuffix(".toml")
    if example not in summaries:
        fail(f"there is no example {example!r}; {suggest(example, summaries)}", BAD_INPUT)
    if os.path.lexists(file):
        fail(f"{file} exists already; give another name after {example}", BAD_INPUT)
    if not file.name.isprintable():
        fail(f"{file.name!r} cannot be a file's name", BAD_INPUT)
    for path, content in _new_files(example, file).items():
        with writing(path), path.open("xb") as new:
            new.write(content)
        print(f"Wrote {path}")
    print("\nNext:\n" + _STEPS.format(file=shlex.quote(str(file))), end="")


def schema() -> None:
    """Print the station file's JSON Schema, for an editor."""
    print(_schema_text(), end="")


def _new_files(example: str, file: Path) -> dict[Path, bytes]:
    text = examples.example(example).read_text(encoding="utf-8")
    name = shlex.quote(file.name)
    steps = "".join(f"# {line}\n" for line in _STEPS.format(file=name).splitlines())
    text = text.replace(f" {example}.toml", f" {name}")
    text = f"#:schema ./{_SCHEMA_FILE}\n\n# To make this example your own:\n{steps}\n{text}"
    files = {file: text.encode()}
    for companion in examples.companions(example):
        path, content = file.with_name(companion.name), companion.read_bytes()
        with writing(path):
            if not os.path.lexists(path):
                files[path] = content
            elif path.read_bytes() != content:
                fail(f"{example} needs its own {path}, and that is another file", BAD_INPUT)
    if not os.path.lexists(path := file.with_name(_SCHEMA_FILE)):
        files.setdefault(path, _schema_text().encode())
    return files


def _schema_text() -> str:
    return json.dumps(station_schema(), indent=2) + "\n"
