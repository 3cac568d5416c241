"""`table`: a LARAE's steering table, with each row's predicted loss."""

import csv
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from stationd.antennas.larae_config import LaraeConfig
from stationd.antennas.steering_table import read_steering_table
from stationd.cli.common import StationFile, read_station, reading
from stationd.cli.exits import BAD_INPUT, fail
from stationd.core.failure import suggest
from stationd.rf.bands import HIGHEST_MHZ, LOWEST_MHZ
from stationd.rf.geo.bearings import turn_between


def table(
    file: StationFile,
    antenna: Annotated[str, typer.Argument(metavar="ANTENNA", help="A LARAE in that file.")],
    mhz: Annotated[
        float | None,
        typer.Option(min=LOWEST_MHZ, max=HIGHEST_MHZ, help="[default: its design_mhz]"),
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(min=0.1, max=180, help="Degrees between rows.  [default: equal phase steps]"),
    ] = None,
    own_rows: Annotated[
        Path | None, typer.Option("--rows", help="Judge the table in this CSV file instead.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Print a LARAE's steering table: each heading's delays, relays, gain and loss."""
    antennas = read_station(file).antennas.items()
    lines = {name: each for name, each in antennas if isinstance(each, LaraeConfig)}
    if antenna not in lines:
        fail(f"{file} has no LARAE called {antenna!r}; {suggest(antenna, lines)}", BAD_INPUT)
    if math.isnan((mhz or 0) + (step or 0)):
        fail("--mhz and --step should be numbers", BAD_INPUT)
    larae = lines[antenna]
    if own_rows:
        larae = _steered_by(own_rows, larae)
    mhz = mhz or larae.design_mhz
    headings = larae.headings(mhz)
    if step:
        headings = [step * row for row in range(math.ceil(360 / step))]
    rows = list(_rows(larae, mhz, headings))
    if as_csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
        return
    print(f"{antenna} at {mhz:g} MHz. Angles and delays are in degrees; relays listed are on.\n")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *numbers, relays in rows:
        print(*map(str.rjust, numbers, widths), relays or "-", sep="  ")
    if doubt := larae.doubt_table(mhz):
        print(f"\nNote: {doubt}.")


def _steered_by(path: Path, larae: LaraeConfig) -> LaraeConfig:
    with reading(path):
        rows = read_steering_table(path, larae.towers, larae.line_bearing)
    return larae.model_copy(update={"table": rows})


def _rows(larae: LaraeConfig, mhz: float, headings: list[float]) -> Iterator[list[str]]:
    delays = [f"{tower.rotator}_delay" for tower in larae.towers]
    yield ["bearing", "off_line", *delays, "gain_dbd", "loss_db", "relays"]
    for bearing in headings:
        row = larae.row(bearing, mhz)
        yield [
            f"{row['bearing']:.2f}",
            f"{abs(turn_between(larae.line_bearing, bearing)):.2f}",
            *(f"{delay:.1f}" for delay in row["delays"]),
            f"{row['gain_dbd']:.2f}",
            f"{row['loss_db']:.2f}",
            " ".join(row["relays"]),
        ]
