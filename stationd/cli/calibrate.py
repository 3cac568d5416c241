"""`calibrate`: a guided run, with an attenuator for a receiver or standards for an analyser."""

from typing import Annotated

import typer

from stationd.cli.broker_options import broker
from stationd.cli.common import BrokerFile, Host, Port, Prefix
from stationd.cli.exits import fail, require_name, run_or_fail
from stationd.core.target import Json
from stationd.interfaces.mqtt.client import ask, station_client
from stationd.interfaces.mqtt.settings import Settings

_MOST_DB = 140

_INSTRUCTIONS = """\
Feed {receiver} a strong, steady signal through a step attenuator, with no antenna.
Set its preamplifier, RF gain and AGC as you will use them. Do not transmit."""

_ANALYSER_INSTRUCTIONS = """\
Take the antenna or the tuner off the cable from {analyser}, and put each standard on that end
of the cable when asked. Each takes about half a minute to read. Do not transmit."""
_STANDARDS = {"open": "the OPEN", "short": "the SHORT", "load": "the 50 ohm LOAD"}


def calibrate(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A radio, level meter or analyser.")],
    step: Annotated[int, typer.Option(min=1, max=30, help="The attenuator's steps, in dB.")] = 6,
    config: BrokerFile = None,
    host: Host = None,
    port: Port = None,
    prefix: Prefix = None,
) -> None:
    """Calibrate a receiver's meter or a NanoVNA V2, asking for each step."""
    require_name(name)
    mqtt = broker(config, host, port, prefix)
    if run_or_fail(_kind_of(mqtt, name)) == "analyser":
        _with_standards(mqtt, name)
    else:
        _with_attenuator(mqtt, name, step)


async def _kind_of(mqtt: Settings, name: str) -> str | None:
    async with station_client(mqtt) as client:
        return (await client.states()).get(name, {}).get("kind")


def _with_standards(mqtt: Settings, analyser: str) -> None:
    run_or_fail(ask(mqtt, analyser, "calibrate", {"standard": "begin"}))
    print(_ANALYSER_INSTRUCTIONS.format(analyser=analyser))
    for standard, words in _STANDARDS.items():
        if _prompt(f"Put on {words} and press Enter"):
            fail("it takes all three; nothing was changed")
        print("  Reading it...", flush=True)
        result = run_or_fail(ask(mqtt, analyser, "calibrate", {"standard": standard}))
    print(f"{_fate(result)}. Take the load off, and connect the cable as it was.")


def _with_attenuator(mqtt: Settings, receiver: str, step: int) -> None:
    def read() -> float:
        level = run_or_fail(ask(mqtt, receiver, "level", {}))
        print(f"  It reads {level['reading']:g}.")
        return float(level["reading"])

    run_or_fail(ask(mqtt, receiver, "level", {}))
    print(_INSTRUCTIONS.format(receiver=receiver))
    steps: list[tuple[int, float]] = []
    for db in range(0, _MOST_DB + 1, step):
        if _prompt(f"Set {db} dB and press Enter, or type done"):
            break
        steps.append((db, read()))
    if len(steps) < 2:
        fail("it takes at least two steps; nothing was changed")
    _prompt("Set 0 dB again and press Enter")
    result = run_or_fail(ask(mqtt, receiver, "calibrate", {"steps": steps, "again": read()}))
    print(f"{_fate(result)}. In the station file it would be:")
    print(f"calibration = {result['calibration']}")


def _fate(result: Json) -> str:
    return "Stored" if result.get("stored", True) else "In use, but NOT STORED"


def _prompt(words: str) -> bool:
    """Wait for Enter, and return whether the user typed `done` first."""
    while True:
        answer: str = typer.prompt(words, "", show_default=False).strip().lower()
        if answer in ("", "done"):
            return answer == "done"
