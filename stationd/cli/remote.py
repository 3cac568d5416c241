"""`send` and `status`: clients of a running daemon."""

import asyncio
import json
import sys
from typing import Annotated

import typer

from stationd.cli import describe
from stationd.cli.common import (
    BAD_INPUT,
    FAILED,
    AsJson,
    BrokerFile,
    Host,
    Port,
    Prefix,
    broker,
    fail,
    require_name,
    run_or_fail,
)
from stationd.cli.reference import every_verb
from stationd.config.general import MqttConfig
from stationd.core.failure import Failure
from stationd.core.jobs import failed
from stationd.core.payload import Payload, read_words
from stationd.core.target import Json
from stationd.interfaces.mqtt.client import station_client
from stationd.station.commands import Arguments

_INTERRUPTED = 130


def send(
    name: Annotated[str, typer.Argument(metavar="NAME", help="An antenna, a device or station.")],
    verb: Annotated[str, typer.Argument(metavar="VERB", help="See `stationd verbs`.")],
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help="The main one may come bare: 45, Finland."),
    ] = None,
    as_json: AsJson = False,
    config: BrokerFile = None,
    host: Host = None,
    port: Port = None,
    prefix: Prefix = None,
) -> None:
    """Send a command and wait for its end. Exits with 1 if it fails."""
    for word in (name, verb):
        require_name(word)
    mqtt, arguments = broker(config, host, port, prefix), _arguments(verb, words or [])
    try:
        reply = asyncio.run(_send(mqtt, name, verb, arguments))
    except Failure as failure:
        reply = {"id": None, "name": name, "verb": verb, **failed(failure)}
    except KeyboardInterrupt:
        fail(f"The command carries on. To end it: stationd send {name} stop", _INTERRUPTED)
    if as_json:
        print(json.dumps(reply))
    elif reply["status"] == "done":
        print(f"{name} {verb}: {describe.result(reply['result'])}")
    else:
        fail("{} {} failed ({code}): {message}".format(name, verb, **reply["error"]))
    raise typer.Exit(0 if reply["status"] == "done" else FAILED)


def status(
    as_json: AsJson = False,
    config: BrokerFile = None,
    host: Host = None,
    port: Port = None,
    prefix: Prefix = None,
) -> None:
    """Show the state of every antenna and device."""

    async def fetch(mqtt: MqttConfig) -> dict[str, Json]:
        async with station_client(mqtt) as client:
            return await client.states()

    states = run_or_fail(fetch(broker(config, host, port, prefix)))
    if as_json:
        print(json.dumps(states))
        return
    width = max(map(len, states))
    for name, state in states.items():
        print(f"{name:{width}}  {state['kind']:11}  {describe.state(state)}")


def _arguments(verb: str, words: list[str]) -> Json:
    """Values go as text. The daemon knows which of them are numbers."""
    try:
        payload = read_words(words)
        if payload.bare is None:
            return payload.arguments
        models = [each.arguments for each in every_verb() if each.name == verb]
        # Verbs on different targets may share a name; the words say which is meant.
        fitting = [model for model in models if _fits(model, payload)] or models
        return fitting[0].given_in(payload) if fitting else payload.arguments
    except (ValueError, Failure) as error:
        fail(str(error), BAD_INPUT)


def _fits(model: type[Arguments], payload: Payload) -> bool:
    try:
        model.model_validate(model.given_in(payload))
    except (ValueError, Failure):
        return False
    return True


async def _send(mqtt: MqttConfig, name: str, verb: str, arguments: Json) -> Json:
    # Imported here, so that the daemon does not carry it.
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    is_watched = sys.stderr.isatty()
    columns = BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, disable=not is_watched) as bar:
        task = bar.add_task(f"{name} {verb}", total=None)

        def show(reply: Json) -> None:
            message = reply.get("message", f"{name} {verb}")
            if "progress" in reply:
                waiting = f" (waiting: {reply['waiting']})" if reply["waiting"] else ""
                bar.update(
                    task, total=1, completed=reply["progress"], description=message + waiting
                )
            elif "message" in reply:
                console.print(message, markup=False, highlight=False, emoji=False, soft_wrap=True)

        async with station_client(mqtt, to_stop=verb == "stop") as client:
            return await client.send(name, verb, arguments, show)
