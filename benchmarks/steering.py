"""`peak` on a LARAE beside finding the peak by rotation alone, and `null` on a loop.

python -m benchmarks.steering [--runs 200] [--only WORD]
"""

import asyncio
import math
import random
import time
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
from tests.support.virtual_time import elapse, now

SWEPT = 30  # degrees each side: the least that holds a lobe 25° off


@dataclass(frozen=True)
class Case:
    name: str
    example: str = "larae"
    skew: float = 25
    fading_db: float = 6
    level_db: float = 0
    changes: dict = field(default_factory=lambda: TRUE_METER)
    s_unit_db: float = 6
    true_lag_s: float = 0.3
    tower_error: tuple[float, float] = (0, 0)  # up to so many dB and degrees


CASES = [
    Case("Skews to ±25°, 6 dB of fading"),
    Case("An uncalibrated meter with 3 dB S units", changes={}, s_unit_db=3, level_db=-10),
    Case("12 dB of fading", fading_db=12),
    Case("Skews to ±60°", skew=60),
    Case("A signal 15 dB over the noise", level_db=-42),
    Case("Towers up to 1 dB and 10° unequal", tower_error=(1, 10)),
    Case("A meter that lags 0.5 s, not the 0.3 s it is told", true_lag_s=0.5),
    Case("1.05 wavelength spacing", example="larae-1.05"),
    Case("No signal", level_db=-100),
]


@asynccontextmanager
async def on_a_skewed_path(case: Case, seed: int):
    rng = random.Random(f"steering/{seed}")
    heading = rng.uniform(0, 360)
    # Where a rotator must unwind, that takes a minute whatever found the bearing.
    position = heading + 360 * (heading < 45) if case.skew <= 25 else 70 + heading * 310 / 360
    async with unbooted(case.example, case.changes, seed) as station:
        signal = station.world.signal
        signal.bearing = (position + rng.uniform(-case.skew, case.skew)) % 360
        signal.fading_db, signal.level_db = case.fading_db, case.level_db
        station.radio.law = ((-case.s_unit_db, -6), (0, 0), (1, 1))
        station.radio.meter_lag_s = case.true_lag_s
        for tower in station.world.antennas["larae"].towers:
            tower.rotator.place(position)
            tower.gain_db = case.tower_error[0] * rng.uniform(-1, 1)
            tower.feed_s += case.tower_error[1] * rng.uniform(-1, 1) / 360 / 3.8e6
        await station.boot()
        await station.send("larae", "point", position % 360).done()
        await elapse(3)
        station.world.operations.clear()
        yield station, position


def loss_db(station) -> float:
    """Return the loss relative to every Yagi facing the signal, in perfect phase."""
    larae = station.world.antennas["larae"]
    best = sum(beam_field(0) * 10 ** (each.gain_db / 20) for each in larae.towers) / math.sqrt(3)
    return 20 * math.log10(best) - larae.gain_db(Wave(station.world.signal.bearing, 3.8))


async def by_peak(case: Case, seed: int) -> tuple[float, float, int, bool]:
    """Run `peak`. Virtual time stands still while a thread computes, so that time is added."""
    async with on_a_skewed_path(case, seed) as (station, _):
        began = now() + time.process_time() - time.thread_time()
        is_done = (await station.send("larae", "peak"))["status"] == "done"
        ended = now() + time.process_time() - time.thread_time()
        return loss_db(station), ended - began, len(station.world.operations), is_done


async def by_rotation(case: Case, seed: int) -> tuple[float, float]:
    """Find the peak by one sweep, with the phasing kept on the heading at no cost."""
    async with on_a_skewed_path(case, seed) as (station, position):
        world, config = station.world, station.shack.config.antennas["larae"]
        relays = {relay.name: relay for board in world.boards.values() for relay in board.relays}
        began, levels = now(), []
        await station.send("larae", "point", (position - SWEPT) % 360).done()
        sweep = station.send("larae", "point", (position + SWEPT) % 360)
        await elapse(0.5)
        while not sweep.finals:
            heading = world.rotators["centre"].bearing
            if turn_between(heading, position + SWEPT) > 2:
                closed = config.closed_relays(config.phasing_for(heading, 3.8))
                for relay in config.relays:
                    relays[str(relay)].energised = relays[str(relay)].contact = relay in closed
            await asyncio.sleep(0.1)
            levels.append((heading, station.radio.read_s_meter()))
        headings, readings = np.transpose(levels)
        best = int(np.argmax(np.convolve(readings - readings.min(), np.ones(9), "same")))
        await station.send("larae", "point", headings[max(best - 3, 0)]).done()  # less the lag
        return loss_db(station), now() - began


async def bearing_error(seed: int) -> float:
    changes = {"antennas.loop.level_meter": None, "devices.analyser": None}
    changes |= {"devices.rig.antennas": None, "devices.rig.calibration": None}
    async with unbooted("range", changes, seed) as station:
        signal = station.world.signal
        signal.bearing, signal.fading_db = random.Random(seed).uniform(0, 360), 6
        station.radio.meter_lag_s = random.Random(-seed).uniform(0.1, 0.6)
        await station.boot()
        found = await station.send("loop", "null").done()
        ends = found["source_bearing"], found["twin_bearing"]
        return min(abs(turn_between(each, signal.bearing)) for each in ends)


def share(flags) -> str:
    return f"{100 * np.mean(flags):.1f} %"


def main() -> None:
    given = options(__doc__, runs=200)
    print_header(
        "Case",
        "Within 1 dB",
        "Says no signal",
        "Seconds, mean / p95",
        "Relay operations",
        "Rotation alone: within 1 dB",
        "Seconds, mean",
    )
    for case in CASES:
        if any(word in case.name for word in given.only):
            loss, seconds, operations, done = np.transpose(
                outcomes(partial(by_peak, case), given.seeds)
            )
            rotation_cells = ["", ""]
            if case in CASES[:3]:
                turned = np.transpose(outcomes(partial(by_rotation, case), given.seeds))
                rotation_cells = [share(turned[0] <= 1), f"{turned[1].mean():.1f}"]
            print_row(
                case.name,
                share(loss <= 1) if case.level_db > -100 else "",
                share(done == 0),
                f"{seconds.mean():.1f} / {np.percentile(seconds, 95):.1f}",
                f"{operations.mean():.0f}",
                *rotation_cells,
            )
    if any(word in "loop" for word in given.only):
        errors = outcomes(bearing_error, given.seeds)
        print("\nA loop's bearing, under 6 dB of fading and with 0.1 to 0.6 s of lag, is out by")
        print(f"{np.mean(errors):.2f}° on average, and {max(errors):.2f}° at worst.")


if __name__ == "__main__":
    main()
