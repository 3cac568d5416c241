"""`calibrate`: a guided run with a step attenuator."""

from typing import Annotated

import typer

from stationd.cli.broker_options import broker
from stationd.cli.common import BrokerFile, Host, Port, Prefix
from stationd.cli.exits import fail, require_name, run_or_fail
from stationd.interfaces.mqtt.client import ask

_MOST_DB = 140
_MOST_DRIFT = 0.03  # of the range that the readings cover

_INSTRUCTIONS = """\
Feed {receiver} a strong, steady signal through a step attenuator, with no antenna.
Set its preamplifier, RF gain and AGC as you will use them. Do not transmit."""


def calibrate(
    receiver: Annotated[str, typer.Argument(metavar="RECEIVER", help="A radio or level meter.")],
    step: Annotated[int, typer.Option(min=1, max=30, help="The attenuator's steps, in dB.")] = 6,
    config: BrokerFile = None,
    host: Host = None,
    port: Port = None,
    prefix: Prefix = None,
) -> None:
    """Calibrate a receiver's meter, asking for each step of an attenuator."""
    require_name(receiver)
    mqtt = broker(config, host, port, prefix)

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
    readings = [reading for _, reading in steps]
    if abs(drift := read() - readings[0]) > _MOST_DRIFT * (max(readings) - min(readings)):
        fail(f"the first reading has moved by {drift:g}, so the signal drifts; nothing was changed")
    result = run_or_fail(ask(mqtt, receiver, "calibrate", {"steps": steps}))
    fate = "Stored" if result.get("stored", True) else "In use, but NOT STORED"
    print(f"{fate}. In the station file it would be:\ncalibration = {result['calibration']}")


def _prompt(words: str) -> bool:
    """Wait for Enter, and return whether the user typed `done` first."""
    while True:
        answer: str = typer.prompt(words, "", show_default=False).strip().lower()
        if answer in ("", "done"):
            return answer == "done"
