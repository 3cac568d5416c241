"""`trends`: show or export a running daemon's SWR and transmit time over the days."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from stationd.cli.broker_options import broker
from stationd.cli.common import AsJson, BrokerFile, Host, Port, Prefix, writing
from stationd.cli.exits import run_or_fail
from stationd.core.tables import write_table
from stationd.core.target import Json
from stationd.features.trends import COLUMNS, table_of
from stationd.interfaces.mqtt.client import ask


def trends(
    antenna: Annotated[str | None, typer.Argument(metavar="[ANTENNA]")] = None,
    band: Annotated[str | None, typer.Option(help="Only this band, such as 40m.")] = None,
    days: Annotated[int, typer.Option(help="How far back.")] = 90,
    export: Annotated[Path | None, typer.Option(help="Write them to a CSV file.")] = None,
    as_json: AsJson = False,
    config: BrokerFile = None,
    host: Host = None,
    port: Port = None,
    prefix: Prefix = None,
) -> None:
    """Show each antenna's SWR and transmit time, day by day."""
    which = {"antenna": antenna, "band": band, "days": days}
    result = run_or_fail(ask(broker(config, host, port, prefix), "station", "trends", which))
    if export:
        with writing(export):
            write_table(export, COLUMNS, rows := [*table_of(result)])
        print(json.dumps({"exported": len(rows)}) if as_json else f"exported: {len(rows)}")
    elif as_json:
        print(json.dumps(result))
    else:
        tables = ("\n".join(_lines(each)) for each in result["trends"])
        print("\n\n".join(tables) or "nothing was transmitted in that time")


def _lines(trend: Json) -> Iterator[str]:
    title = " ".join(filter(None, (trend["antenna"], trend["position"])))
    drift = f": DRIFTED {trend['drift_percent']:+}%" if trend["drift_percent"] else ""
    yield f"{title} on {trend['band'] or 'an unknown band'}{drift}"
    yield "  Day         Minutes       MHz    SWR  Change"
    for day in trend["days"]:
        mhz, swr, change = (
            "-" if day[key] is None else form.format(day[key])
            for key, form in (
                ("frequency_mhz", "{:.3f}"),
                ("swr", "{:.2f}"),
                ("change_percent", "{:+}%"),
            )
        )
        tuned = f"  about {day['antenna_swr']:.1f} past the tuner" if day["tuner_setting"] else ""
        yield f"  {day['day']} {day['transmit_s'] / 60:8.1f} {mhz:>9} {swr:>6} {change:>7}{tuned}"
