"""What `check` and `run` ask of Apprise, if the station file has alerts."""

import asyncio
from pathlib import Path

from stationd.cli.exits import BAD_INPUT, fail
from stationd.config.loader import Config


def require_apprise(file: Path, config: Config, *, with_urls: bool = False) -> None:
    """Exit if it is missing. URLs take a second each, which a start after a crash cannot spare."""
    if not config.alerts:
        return
    from stationd.station.alerts.delivery import deliver, has_apprise

    if not has_apprise():
        remedy = "install it beside stationd, as with `pipx inject stationd apprise`"
        fail(f"{file}: alerts: these need Apprise, which is not installed; {remedy}", BAD_INPUT)
    faults = [
        f"{file}: alerts.{name}.url: {trouble}"
        for name, section in config.alerts.items()
        if with_urls and (trouble := asyncio.run(deliver(section.url, None)))
    ]
    if faults:
        fail("\n".join(faults), BAD_INPUT)
