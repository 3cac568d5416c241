"""Scans beside the naive method, and how often `compare`'s interval holds the truth.

python -m benchmarks.patterns [--runs 50] [--only WORD]
"""

import asyncio
import math
import random
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from benchmarks.whole_station import (
    TRUE_METER,
    options,
    outcomes,
    print_header,
    print_row,
    unbooted,
)
from simulators.world.antennas import Wave, beam_field
from stationd.rf.geo.bearings import turn_between
from stationd.rf.patterns.pattern import figures
from tests.support.station import RADIO_RANGE
from tests.support.virtual_time import elapse, now

BEAMWIDTH, FRONT_TO_BACK, DEEPEST_DB = 70, 25, -25


@dataclass(frozen=True)
class Case:
    name: str
    arguments: dict | None = field(default_factory=dict)  # None is the naive method
    fading_db: float = 0
    changes: dict = field(default_factory=lambda: TRUE_METER)
    true_lag_s: float = 0.3


CASES = [
    Case("Continuous"),
    Case("Naive", None),
    Case("Continuous, lag 0.6 s but told 0.3 s", true_lag_s=0.6),
    Case("Continuous, 3 dB S units, calibrated", changes={}),
    Case("Stepped", {"step": 10}),
    Case("Fading: with a reference", {"reference": "dipole"}, fading_db=6),
    Case("Fading: continuous", fading_db=6),
    Case("Fading: naive", None, fading_db=6),
]


@asynccontextmanager
async def on_the_range(case: Case, seed: int):
    rng = random.Random(f"patterns/{seed}")
    async with unbooted("range", RADIO_RANGE | case.changes, seed) as station:
        signal = station.world.signal
        signal.bearing, signal.level_db = rng.uniform(0, 360), rng.uniform(5, 15)
        signal.fading_db, station.radio.meter_lag_s = case.fading_db, case.true_lag_s
        station.world.rotators["tower"].place(
            rng.uniform(0, 450) if case.arguments is not None else 0
        )
        await station.boot()
        await elapse(3)
        yield station


async def naive_points(station) -> list[tuple[float, float]]:
    """Take readings through one turn, and spread them evenly over the circle."""
    rotator, readings = station.world.rotators["tower"], []
    rotator.drive_to(360)
    while rotator.powered:
        readings.append(station.radio.read_s_meter())
        await asyncio.sleep(1 / 6)
    return [(360 * n / len(readings), db) for n, db in enumerate(readings)]


async def scan(case: Case, seed: int) -> list[float]:
    async with on_the_range(case, seed) as station:
        began, source = now(), station.world.signal.bearing
        if case.arguments is None:
            points = await naive_points(station)
            found = vars(figures(points))
        else:
            found = await station.send("beam", "scan", **case.arguments).done()
            points = found["points"]
        seconds = now() - began
        level_db = 0 if found.get("reference") else station.world.signal.level_db
    errors = [
        db - level_db - 20 * math.log10(beam_field(source - at))
        for at, db in points
        if 20 * math.log10(beam_field(source - at) / beam_field(0)) >= DEEPEST_DB
    ]
    return [
        math.sqrt(np.mean(np.square(errors))),
        abs(turn_between(found["peak_bearing"], source)),
        abs((found["beamwidth"] or math.nan) - BEAMWIDTH),
        abs(found["front_to_back"] - FRONT_TO_BACK),
        seconds,
    ]


async def compare(fading_db: float, seed: int) -> tuple[bool, float]:
    async with on_the_range(Case("", fading_db=fading_db), seed) as station:
        world = station.world
        world.signal.bearing = world.rotators["tower"].bearing + random.Random(seed).uniform(
            -50, 50
        )
        found = await station.send("beam", "compare", "dipole").done()
        truth = world.antennas["beam"].gain_db(Wave(world.signal.bearing, 3.8))
        return found["low_db"] <= truth <= found["high_db"], (
            found["high_db"] - found["low_db"]
        ) / 2


def main() -> None:
    given = options(__doc__, runs=50)
    print("Errors are the mean / the worst.\n")
    print_header("Method", "dB RMS", "Peak, °", "Beamwidth, °", "Front-to-back, dB", "Seconds")
    for case in CASES:
        if any(word in case.name for word in given.only):
            *errors, seconds = np.transpose(outcomes(partial(scan, case), given.seeds))
            cells = [f"{each.mean():.2f} / {each.max():.2f}" for each in errors]
            print_row(case.name, *cells, f"{seconds.mean():.0f} / {seconds.max():.0f}")
    if any(word in "compare" for word in given.only):
        seeds = range(given.first_seed, given.first_seed + 4 * given.runs)
        for fading_db in (0, 6):
            held, reach = np.mean(outcomes(partial(compare, fading_db), seeds), axis=0)
            print(f"\ncompare, {fading_db} dB of fading: ±{reach:.2f} dB holds {100 * held:.1f} %")


if __name__ == "__main__":
    main()
