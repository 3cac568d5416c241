"""The long safety run: random lives, the same with safeguards taken away, and lost devices."""

import argparse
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

from benchmarks.whole_station import print_header, print_row, run_one
from tests.safety.life import STEPS, live
from tests.safety.losses import PAIRS, lose
from tests.safety.sabotage import MOST_LIVES, SABOTAGE
from tests.safety.trial import CABLE_FAULTS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", choices=["lives", "sabotage", "losses"])
    parser.add_argument("--replay", type=int, metavar="SEED", help="one life, with its log")
    given = parser.parse_args()
    if given.replay is not None:
        return _replay(given.replay)
    seeds = range(given.first_seed, given.first_seed + math.ceil(given.steps / STEPS))
    parts = {"lives": partial(_lives, seeds), "sabotage": _sabotage, "losses": _losses}
    # More processes than cores, since a life waits in real time for bytes that a fault has lost.
    with ProcessPoolExecutor(2 * (os.cpu_count() or 1)) as pool:
        failures = sum(part(pool) for name, part in parts.items() if given.only in (None, name))
    sys.exit(bool(failures))


def _lives(seeds: range, pool: ProcessPoolExecutor) -> int:
    tally, failures = Counter[str](), 0
    for seed, outcome in zip(seeds, pool.map(_life, seeds), strict=True):
        if isinstance(outcome, str):
            failures += 1
            print(f"Life {seed} failed: {outcome}", flush=True)
        else:
            tally += outcome
    print_header("In random lives", "Count")
    for row in [*sorted(tally.items()), ("lives that broke a rule", failures)]:
        print_row(*row)
    return failures


def _sabotage(pool: ProcessPoolExecutor) -> int:
    print_header("Taken away", "First life that notices")
    firsts = list(pool.map(_first_to_notice, SABOTAGE))
    for name, seed in zip(SABOTAGE, firsts, strict=True):
        print_row(name, "NONE" if seed is None else seed)
    return firsts.count(None)


def _losses(pool: ProcessPoolExecutor) -> int:
    print_header("Job", "Device lost", "Phases", "Failures")
    total = 0
    for pair, (phases, failures) in zip(PAIRS, pool.map(_every_phase, PAIRS), strict=True):
        print_row(*pair, phases, "; ".join(failures) or 0)
        total += len(failures)
    return total


def _life(seed: int) -> Counter[str] | str:
    return _attempt(partial(live, seed))


def _first_to_notice(name: str) -> int | None:
    with SABOTAGE[name].patch:
        return next((s for s in range(MOST_LIVES) if _notices(name, s)), None)


def _notices(name: str, seed: int) -> bool:
    outcome = _life(seed)
    return isinstance(outcome, str) and SABOTAGE[name].is_shown_by(outcome)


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
            return repr(error)


def _replay(seed: int) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    print(_attempt(partial(live, seed), logging.INFO))


if __name__ == "__main__":
    main()
