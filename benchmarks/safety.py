"""The long safety run: random scenarios, the same with faults put in, and lost devices."""

import argparse
import gc
import logging
import math
import os
import sys
from collections import Counter
from collections.abc import Awaitable, Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import extract_tb

from benchmarks.whole_station import print_header, print_row, run_one
from tests.safety.losses import PAIRS, lose
from tests.safety.sabotage import MOST_SCENARIOS, SABOTAGE
from tests.safety.scenario import STEPS, run_scenario
from tests.safety.trial import CABLE_FAULTS, EXCUSED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=200_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", choices=["scenarios", "sabotage", "losses"])
    parser.add_argument("--replay", type=int, metavar="SEED", help="one scenario, with its log")
    # More than there are cores, since a scenario waits in real time for bytes that a fault lost.
    parser.add_argument("--processes", type=int, default=2 * (os.cpu_count() or 1))
    given = parser.parse_args()
    if given.replay is not None:
        return _replay(given.replay)
    gc.freeze()  # or every full collection walks all the imported libraries again
    gc.set_threshold(20_000)
    seeds = range(given.first_seed, given.first_seed + math.ceil(given.steps / STEPS))
    parts = {"scenarios": partial(_scenarios, seeds), "sabotage": _sabotage, "losses": _losses}
    with ProcessPoolExecutor(given.processes) as pool:
        failures = sum(part(pool) for name, part in parts.items() if given.only in (None, name))
    sys.exit(bool(failures))


def _scenarios(seeds: range, pool: ProcessPoolExecutor) -> int:
    tally, failures = Counter[str](), 0
    for seed, outcome in zip(seeds, pool.map(_scenario, seeds), strict=True):
        if isinstance(outcome, str):
            failures += 1
            print(f"Scenario {seed} failed: {outcome}", flush=True)
        else:
            tally += outcome
    _print_part(tally, "station with ", "Stations with", "Scenarios")
    _print_part(tally, EXCUSED, "Excused", "Times")
    _print_part(tally, "reply ", "Final reply", "Commands")
    tally["scenarios that broke a rule"] = failures
    _print_part(tally, "", f"In {len(seeds)} scenarios", "Count")
    return failures


def _print_part(tally: Counter[str], prefix: str, *headings: str) -> None:
    """Print the lines of a tally that begin in one way, and take them out of it."""
    print()
    print_header(*headings)
    for line in sorted(line for line in tally if line.startswith(prefix)):
        label = line.removeprefix(prefix)
        print_row(label[0].upper() + label[1:], f"{tally.pop(line):,}")


def _sabotage(pool: ProcessPoolExecutor) -> int:
    print()
    print_header("Fault put in", "First scenario that fails", "Because")
    missed = 0
    for name, first in zip(SABOTAGE, pool.map(_first_to_notice, SABOTAGE), strict=True):
        print_row(name[0].upper() + name[1:], *(first or ("NONE", "")))
        missed += first is None
    return missed


def _losses(pool: ProcessPoolExecutor) -> int:
    print()
    print_header("Job", "Device lost", "Phases", "Failures")
    total = 0
    for pair, (phases, failures) in zip(PAIRS, pool.map(_every_phase, PAIRS), strict=True):
        print_row(*pair, phases, "; ".join(failures) or 0)
        total += len(failures)
    return total


def _scenario(seed: int) -> Counter[str] | str:
    return _attempt(partial(run_scenario, seed))


def _first_to_notice(name: str) -> tuple[int, str] | None:
    """The seed, and the judge's complaint."""
    with SABOTAGE[name].patch:
        for seed in range(MOST_SCENARIOS):
            outcome = _scenario(seed)
            if isinstance(outcome, str) and SABOTAGE[name].is_shown_by(outcome):
                return seed, outcome[:140]
    return None


def _every_phase(pair: tuple[str, str]) -> tuple[int, list[str]]:
    """At each of the device's first 40 commands, and then ever further apart until the job ends."""
    failures, phase, at_command = [], 0, 1
    while True:
        kind = CABLE_FAULTS[phase % len(CABLE_FAULTS)]
        outcome = _attempt(partial(lose, *pair, kind, at_command))
        if outcome is False:
            return phase, failures
        if isinstance(outcome, str):
            failures.append(f"{kind} at {at_command}: {outcome}")
        phase, at_command = phase + 1, at_command + 1 + at_command // 40 * 3


def _attempt(trial: Callable[[Path], Awaitable], log_from: int = logging.ERROR):
    """Its result, or else why it failed."""
    logging.getLogger().addHandler(logging.NullHandler())
    with TemporaryDirectory() as folder:
        try:
            return run_one(trial, Path(folder), log_from)
        except Exception as error:
            if isinstance(error, AssertionError) and error.args:
                return str(error)
            own = [each for each in extract_tb(error.__traceback__) if "tests" in each.filename]
            return f"{error!r} at {', '.join(each.line or '' for each in own[-3:])}"


def _replay(seed: int) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    print(_attempt(partial(run_scenario, seed), logging.INFO))


if __name__ == "__main__":
    main()
