"""How often the SWR trend cries wolf, and how soon it notices a real change.

Each operator is a half year of days on an 80 m dipole from the simulated world, with its bridge
and tuner. The daemon's own comparison judges them. Recording the overs is left to the tests.
"""

import argparse
import math
import random
from collections.abc import Callable
from datetime import date, timedelta
from statistics import median

import numpy as np

from simulators.world import loads
from simulators.world.bridge import Bridge
from simulators.world.network import Network
from stationd.devices.tuner import banks_of
from stationd.rf.matching.drift import Baseline, Match, Spot, lasting_drift
from stationd.rf.matching.lnetwork import Setting

DAYS = 180
FAULT_ON_DAY = 60
SETS_IN_DAYS = 30

Fault = Callable[[loads.Load, float], loads.Load]  # given how far it has got, from 0 to 1

FAULTS: dict[str, Fault] = {
    "none": lambda load, share: load,
    "1 dB more loss": lambda load, share: loads.lossy(load, share),
    "3 dB more loss": lambda load, share: loads.lossy(load, 3 * share),
    "resonance 1% lower": lambda load, share: loads.detuned(load, 0.01 * share),
    "resonance 3% lower": lambda load, share: loads.detuned(load, 0.03 * share),
}

_BANKS = banks_of("kat500")
_COARSE = np.arange(0, 256, 2)  # the smallest coil and capacitor do little on 80 m
_MASKS = np.meshgrid(_COARSE, _COARSE, [0, 1], indexing="ij", sparse=True)


class Operator:
    """One who has two favourite frequencies, roams besides, and retunes above SWR 1.5."""

    def __init__(self, seed: int, *, has_tuner: bool) -> None:
        self._rng = rng = random.Random(seed)
        self._bridge = Bridge(rng, directivity_db=25)
        nanohenries = [1000 * each for each in _BANKS.inductors_uh.parts]
        self._network = Network(nanohenries, _BANKS.capacitors_pf.parts, rng) if has_tuner else None
        self._favourites = [rng.uniform(3.52, 3.98) for _ in range(2)]
        self._settings: dict[int, Setting] = {}  # by 20 kHz, as a tuner remembers them

    def day_of_notice(self, fault: Fault) -> int | None:
        rng, baseline, changes, wet_days = self._rng, Baseline(), [], 0
        for number in range(DAYS):
            wet_days = wet_days - 1 if wet_days else rng.randint(1, 4) * (rng.random() < 0.1)
            weather = rng.gauss(0, 0.001) + 0.01 * bool(wet_days)
            share = min(max((number - FAULT_ON_DAY) / SETS_IN_DAYS, 0), 1)
            load = fault(loads.detuned(loads.dipole_80m, weather), share)
            if rng.random() < 0.5:
                dial = [rng.choice(self._favourites) + rng.gauss(0, 0.002), rng.uniform(3.5, 4)]
                spots = [self._spot(load, mhz) for mhz in dial]
                if change := baseline.compare(date(2025, 1, 1) + timedelta(number), spots):
                    changes.append(change)
                    if lasting_drift(changes):
                        return number
        return None

    def _spot(self, load: loads.Load, mhz: float) -> Spot:
        ohms, match = load(mhz), None
        if self._network:
            setting = self._settings.get(round(mhz / 0.02))
            if not setting or loads.swr(loads.reflection(self._through(ohms, mhz, setting))) > 1.5:
                setting = self._settings[round(mhz / 0.02)] = self._tune(ohms, mhz)
            ohms, match = self._through(ohms, mhz, setting), Match.of(_BANKS, setting, mhz)
        swr = loads.swr(abs(self._bridge.indicate(ohms, mhz)))
        return Spot(mhz, swr, 100, "meter", match=match)

    def _through(self, ohms: complex, mhz: float, setting: Setting) -> complex:
        assert self._network
        masks = setting.inductors, setting.capacitors, setting.side == "load"
        return complex(self._network.input_impedance(ohms, mhz, *masks))

    def _tune(self, ohms: complex, mhz: float) -> Setting:
        """Any setting that is good enough, as a search would stop at."""
        assert self._network
        seen = self._network.input_impedance(ohms, mhz, *_MASKS)
        reflections = np.abs((seen - 50) / (seen + 50))
        good = np.argwhere(reflections <= max(0.09, reflections.min()))
        coils, capacitors, on_load = map(int, good[self._rng.randrange(len(good))])
        return Setting(2 * coils, 2 * capacitors, "load" if on_load else "source")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operators", type=int, default=100)
    count = parser.parse_args().operators
    print(f"{'Fault':20} {'Tuner':6} {'Too early':>9} {'Noticed':>8} {'Median day':>11}")
    for name, fault in FAULTS.items():
        for has_tuner in (False, True):
            days = [Operator(n, has_tuner=has_tuner).day_of_notice(fault) for n in range(count)]
            after = [day - FAULT_ON_DAY for day in days if day and day > FAULT_ON_DAY]
            early = sum(bool(day) for day in days) - len(after)
            usual = median(after) if after else math.nan
            print(
                f"{name:20} {'yes' if has_tuner else 'no':6} {early:9} {len(after):8} {usual:11.0f}"
            )


if __name__ == "__main__":
    main()
