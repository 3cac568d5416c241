"""The long run of the panel's random scenarios, and the same with lies put in."""

import argparse
import asyncio
import logging
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.async_api import Browser

from benchmarks.whole_station import print_header, print_row
from tests.panel.truth.lies import LIES, telling
from tests.panel.truth.scenario import STEPS, run_scenario
from tests.support.browsers import launched
from tests.support.virtual_time import VirtualTimeLoop, skipping

_MOST_SCENARIOS_A_LIE = 40


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=100)
    parser.add_argument("--steps", type=int, default=STEPS, help="in each scenario")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", choices=["scenarios", "lies"])
    parser.add_argument("--browser", choices=["chromium", "firefox"], default="chromium")
    parser.add_argument("--verbose", action="store_true", help="print every step")
    given = parser.parse_args()
    logging.basicConfig(level=logging.CRITICAL, format="%(message)s", stream=sys.stdout)
    logging.getLogger("tests.panel").setLevel(logging.INFO if given.verbose else logging.ERROR)
    with asyncio.Runner(loop_factory=VirtualTimeLoop) as runner:
        sys.exit(bool(runner.run(_run(given))))


async def _run(given: argparse.Namespace) -> int:
    parts = {"scenarios": _scenarios, "lies": _lies}
    chosen = [part for name, part in parts.items() if given.only in (None, name)]
    with skipping(False):
        async with launched(given.browser) as browser:
            return sum([await part(browser, given) for part in chosen])


async def _scenarios(browser: Browser, given: argparse.Namespace) -> int:
    tally, failures = Counter[str](), 0
    for seed in range(given.first_seed, given.first_seed + given.scenarios):
        outcome = await _scenario(browser, seed, given.steps)
        if isinstance(outcome, str):
            failures += 1
            print(f"Scenario {seed} failed: {outcome}", flush=True)
        else:
            tally += outcome
    tally["scenarios with a false claim"] = failures
    print_header(f"In {given.scenarios} scenarios", "Count")
    for line, count in sorted(tally.items()):
        print_row(line[0].upper() + line[1:], f"{count:,}")
    return failures


async def _lies(browser: Browser, given: argparse.Namespace) -> int:
    print()
    print_header("Lie put in", "First scenario that notices")
    missed = 0
    for name, (kind, _) in LIES.items():
        first = None
        with telling(name):
            for seed in range(_MOST_SCENARIOS_A_LIE):
                outcome = await _scenario(browser, seed, given.steps, judged=[kind])
                if isinstance(outcome, str):
                    first = seed
                    break
        print_row(name[0].upper() + name[1:], "NONE" if first is None else first)
        missed += first is None
    return missed


async def _scenario(browser: Browser, seed: int, steps: int, **options) -> Counter[str] | str:
    """Its tally, or else the judge's complaint."""
    try:
        with TemporaryDirectory() as folder:
            return await run_scenario(browser, seed, Path(folder), steps, **options)
    except AssertionError as complaint:
        return str(complaint)


if __name__ == "__main__":
    main()
