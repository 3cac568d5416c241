"""The shipped search on the simulators' network, beside a hill climb and the exhaustive optimum.

python -m benchmarks.tuning [--loads 1000] [--only WORD] [SWEEP ...]
"""

import argparse
import math
import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.hill_climb import hill_climb
from benchmarks.tuner_bench import KAT500, Bench, Build, random_load
from simulators.world import loads
from stationd.files.sweeps import read_sweep
from stationd.rf.bands import AMATEUR_BANDS_MHZ
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.recall import Memory, expect
from stationd.rf.matching.search import Search
from stationd.rf.matching.sweep import Points, bands_in

FREQUENCIES_MHZ = (1.85, 3.55, 3.9, 5.36, 7.1, 10.12, 14.2, 18.1, 21.2, 24.93, 28.5)
HF_BANDS_MHZ = [band for band in AMATEUR_BANDS_MHZ if band[1] < 30]
MATCHABLE_SWR = 1.4
TARGET_SWR = 1.2

# Frequencies and their loads. All but the last are tuned beforehand, and remembered.
Visits = list[tuple[float, complex]]


@dataclass(frozen=True)
class Case:
    name: str
    draw: Callable[[random.Random], Visits]
    build: Build = field(default_factory=Build)


@dataclass(frozen=True)
class Outcome:
    readings: int
    swr: float  # true, not as read
    optimum_swr: float
    thinking_s: list[float]
    fell_back: bool
    verdict: bool | None  # whether the relay that it named was the stuck one
    changed: bool
    climb_readings: int | None = None
    climb_swr: float | None = None


def cold(highest_swr: float, rng: random.Random) -> Visits:
    return [(rng.choice(FREQUENCIES_MHZ), random_load(rng, 2, highest_swr))]


def again(rng: random.Random) -> Visits:
    return cold(10, rng) * 2


def between(at_the_edges: bool, rng: random.Random) -> Visits:
    """Draw an antenna of Q 4 to 20, resonant in or near the band, on up to 60 m of line."""
    low, high = rng.choice(HF_BANDS_MHZ)
    antenna = partial(
        loads.resonant,
        centre_mhz=(low + high) / 2 * rng.uniform(0.93, 1.07),
        ohms=math.exp(rng.uniform(math.log(12), math.log(300))),
        q=rng.uniform(4, 20),
        line_m=rng.uniform(5, 60),
    )
    visits = _three_in(antenna, (low, high), rng)
    if at_the_edges:
        visits[:2] = [(mhz, antenna(mhz)) for mhz in (low, high)]
    return visits if 2 <= loads.swr(loads.reflection(visits[-1][1])) <= 10 else []


def swept(sweeps: Sequence[Points], keep: int, rng: random.Random) -> Visits:
    points = rng.choice(sweeps)
    span = rng.choice([span for span in bands_in(points) if span[1] < 30])
    return _three_in(loads.measured(points), span, rng)[-keep:]


def _three_in(antenna: loads.Load, span: tuple[float, float], rng: random.Random) -> Visits:
    first, middle, last = sorted(rng.uniform(*span) for _ in range(3))
    return [(mhz, antenna(mhz)) for mhz in (first, last, middle)]


UNASSUMED = Build(tolerance=0.15, self_capacitance_pf=(1, 5), directivity_db=25, folds_back=True)

CASES = [
    Case("Reference bench, SWR 2 to 10", partial(cold, 10)),
    Case("SWR 2 to 25", partial(cold, 25)),
    Case("A circuit that it does not assume", partial(cold, 10), UNASSUMED),
    Case("One relay stuck", partial(cold, 10), Build(has_stuck_relay=True)),
    Case("A frequency tuned before", again),
    Case("Between two known frequencies", partial(between, False)),
    Case("Between the two band edges", partial(between, True)),
    Case("KAT500 banks, SWR 2 to 10", partial(cold, 10), Build(KAT500)),
    Case("KAT500 banks, SWR 2 to 25", partial(cold, 25), Build(KAT500)),
    Case("Vector meter, SWR 2 to 25", partial(cold, 25), Build(meter="vector")),
    Case("Unsigned phase, SWR 2 to 25", partial(cold, 25), Build(meter="unsigned")),
    Case(
        "Vector meter behind an unknown line", partial(cold, 10), Build(meter="vector", line_m=17)
    ),
    Case("Parts up to 50 % off", partial(cold, 10), Build(tolerance=0.5)),
]


def trial(case: Case, seed: int, *, with_climb: bool = False) -> Outcome:
    rng = random.Random(f"{case.name}/{seed}")
    bench, visits = _matchable(case, rng)
    memories: list[Memory] = []
    for bench.mhz, bench.load in visits:
        circuit = Circuit(bench.banks, bench.mhz)
        search = Search(circuit, TARGET_SWR, None, expect(circuit, memories, bench.mhz))
        setting, thinking_s = search.first, []
        while True:
            search.record(bench.read(setting))
            began = time.thread_time()
            following = search.next_setting()
            thinking_s.append(time.thread_time() - began)
            if following is None:
                break
            setting = following
        memories.append(search.memory(bench.mhz))
    named = search.stuck_relay()
    outcome = Outcome(
        readings=len(search.readings),
        swr=bench.true_swr(setting),
        optimum_swr=bench.optimum_swr(),
        thinking_s=thinking_s,
        fell_back=search.fell_back,
        verdict=None if named is None else named == bench.stuck,
        changed=search.antenna_changed,
    )
    if not with_climb:
        return outcome
    climbed, readings = hill_climb(bench.banks, lambda at: bench.read(at).swr, TARGET_SWR)
    return replace(outcome, climb_readings=readings, climb_swr=bench.true_swr(climbed))


def _matchable(case: Case, rng: random.Random) -> tuple[Bench, Visits]:
    while True:
        bench, visits = Bench(case.build, rng), case.draw(rng)
        optima = []
        for bench.mhz, bench.load in visits:
            optima.append(bench.optimum_swr())
        if visits and max(optima) <= MATCHABLE_SWR:
            return bench, visits


def row(case: Case, outcomes: Sequence[Outcome]) -> str:
    def spread(name: str) -> str:
        values = [getattr(each, name) for each in outcomes]
        return "{:g} / {:g}".format(*np.percentile(values, [50, 95], method="higher"))

    def share(test: Callable[[Outcome], object]) -> str:
        return f"{100 * sum(bool(test(each)) for each in outcomes) / len(outcomes):.1f} %"

    thinking_ms = 1000 * np.concatenate([each.thinking_s for each in outcomes])
    medians = np.median([(each.swr, each.optimum_swr) for each in outcomes], axis=0)
    cells = [
        case.name,
        spread("readings"),
        share(lambda each: each.swr <= 1.5),
        "{:.2f} / {:.2f}".format(*medians),
        spread("climb_readings"),
        share(lambda each: each.climb_swr <= 1.5),
        f"{thinking_ms.mean():.0f} / {np.percentile(thinking_ms, 99):.0f}",
        share(lambda each: each.fell_back),
        f"{share(lambda each: each.verdict)} / {share(lambda each: each.verdict is False)}",
        share(lambda each: each.changed),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sweeps", nargs="*", type=Path, help="Touchstone or R/X files, as loads")
    parser.add_argument("--loads", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=[""], help="words in the names of cases")
    options = parser.parse_args()
    cases = list(CASES)
    if options.sweeps:
        sweeps = [read_sweep(path) for path in options.sweeps]
        cases.append(Case("Real sweeps, cold", partial(swept, sweeps, 1)))
        cases.append(Case("Real sweeps, between two known", partial(swept, sweeps, 3)))
    print(
        "| Case | Readings, median / p95 | Ends at 1.5 or better | Median SWR / optimum "
        "| Hill climb: readings | Hill climb: 1.5 or better | Thinking, ms: mean / p99 "
        "| Fell back | Relay named: rightly / wrongly | Antenna called changed |"
    )
    print("|---" * 10 + "|")
    seeds = range(options.first_seed, options.first_seed + options.loads)
    with ProcessPoolExecutor() as pool:
        for case in cases:
            if any(word in case.name for word in options.only):
                outcomes = pool.map(partial(trial, case, with_climb=True), seeds, chunksize=10)
                print(row(case, list(outcomes)), flush=True)


if __name__ == "__main__":
    main()
