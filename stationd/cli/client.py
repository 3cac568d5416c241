"""What `send` and `status` do. Scripts run them often, so nothing slow is imported here."""

import asyncio
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from stationd.cli import describe
from stationd.cli.exits import BAD_INPUT, FAILED, INTERRUPTED, fail, require_name, run_or_fail
from stationd.core.failure import Failure
from stationd.core.jobs import failed
from stationd.core.payload import is_misplaced_bare, read_words
from stationd.core.target import Json
from stationd.core.wording import command_line
from stationd.interfaces.mqtt.client import station_client
from stationd.interfaces.mqtt.settings import Settings


def send(settings: Settings, name: str, verb: str, words: list[str], as_json: bool) -> None:
    """Send the values as text. The daemon knows which are numbers, and what a bare one means."""
    for word in (name, verb):
        require_name(word)
    try:
        arguments = read_words(words).as_object()
    except ValueError as error:
        fail(str(error), BAD_INPUT)
    try:
        reply = asyncio.run(_send(settings, name, verb, arguments))
    except Failure as failure:
        reply = {"id": None, "name": name, "verb": verb, **failed(failure)}
    except KeyboardInterrupt:
        fail(f"The command carries on. To end it: stationd send {name} cancel", INTERRUPTED)
    problem = reply.get("error")
    if problem and is_misplaced_bare(problem["message"]):
        fail(problem["message"], BAD_INPUT)
    if as_json:
        print(json.dumps(reply))
    elif problem:
        headline = "{} {} failed ({code}): {message}".format(name, verb, **problem)
        fail("\n  ".join([headline, *_help(problem)]))
    else:
        print(f"{name} {verb}: {describe.result(reply['result'])}")
    if problem:
        sys.exit(FAILED)


def status(settings: Settings, as_json: bool) -> None:
    async def fetch() -> dict[str, Json]:
        async with station_client(settings) as client:
            return await client.states()

    states = run_or_fail(fetch())
    if as_json:
        print(json.dumps(states))
        return
    width = max(map(len, states))
    for name, state in states.items():
        print(f"{name:{width}}  {state['kind']:11}  {describe.state(state)}")
    if lines := [*describe.notices(states.get("station", {}).get("notices", []))]:
        print("", *lines, sep="\n")


def _help(error: Json) -> Iterator[str]:
    """What the message says in words, as it is typed."""
    if keys := error.get("arguments"):
        yield f"Argument{'s' * (len(keys) > 1)}: {', '.join(keys)}"
    for action in error.get("actions", []):
        yield f"{action['label']}: {command_line(action)}"


async def _send(settings: Settings, name: str, verb: str, arguments: Json) -> Json:
    with _showing_progress(f"{name} {verb}") as show:
        async with station_client(settings, to_stop=verb == "stop") as client:
            return await client.send(name, verb, arguments, show)


@contextmanager
def _showing_progress(title: str) -> Iterator[Callable[[Json], None]]:
    """Yield a function that shows a reply: as a line of text or, on a terminal, as a bar."""
    if not sys.stderr.isatty():
        yield _print_message
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)

        def show(reply: Json) -> None:
            _print_message(reply)  # rich puts it above the bar
            if "progress" in reply:
                waiting = f" (waiting: {reply['waiting']})" if reply["waiting"] else ""
                description = reply.get("message", title) + waiting
                bar.update(task, total=1, completed=reply["progress"], description=description)

        yield show


def _print_message(reply: Json) -> None:
    if "message" in reply and "progress" not in reply:
        print(reply["message"], file=sys.stderr)
