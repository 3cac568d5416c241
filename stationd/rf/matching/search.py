"""Decides which tuner setting to try next, and when to stop trying."""

import math
from dataclasses import replace

from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.evidence import Reading
from stationd.rf.matching.lnetwork import Setting
from stationd.rf.matching.load_estimator import LoadEstimator
from stationd.rf.matching.local_search import next_nearby
from stationd.rf.matching.recall import Expectation, Memory

ACCEPTABLE_SWR = 1.5
_MOST_READINGS = 40

_WORTH_A_READING = 0.04  # in ln SWR
_AS_BEFORE = 0.07  # in ln SWR: this near to what was remembered, the search is over
_LOW_UNCERTAINTY = 0.15  # a prediction this good counts as one reading
_MISSES_WHEN_ACCEPTABLE = 4
_MISSES_BEFORE_FALLING_BACK = 8
_FITTED_READINGS = 10  # fitting time grows faster than this does
_SAFELY_ACCEPTABLE_SWR = 1.33  # even through a bridge of poor directivity
_PHASE_READINGS = 5  # true phases have found the match by now
_MOST_RELAY_TESTS = 3
_WORTH_A_TEST = 0.1  # the chance that a relay is stuck
_SURE = 0.98


class Search:
    """One tune's search for a match.

    Take a reading at `first`, `record` it, ask for `next_setting`, and repeat until that gives
    None. The last reading is always at the setting to keep.
    """

    def __init__(
        self,
        circuit: Circuit,
        target_swr: float,
        present: Setting | None = None,
        expectation: Expectation | None = None,
        seed: int = 0,
    ) -> None:
        self._circuit = circuit
        self._target_swr = target_swr
        self._expectation = expectation
        hint = expectation.hint(circuit) if expectation else None
        self._estimator = LoadEstimator(circuit, hint, seed)
        self._seed = seed
        self._is_finished = False
        self._trusts_phase = True
        self._relay_tests = 0
        self.first = (expectation.setting if expectation else present) or circuit.banks.empty
        self.readings: list[Reading] = []
        self.fell_back = False
        self.antenna_changed = False

    @property
    def best(self) -> Reading | None:
        """The reading with the lowest SWR, or None until one is on the meter's scale."""
        on_scale = (each for each in self.readings if not each.pinned)
        return min(on_scale, key=lambda each: each.swr, default=None)

    @property
    def fits(self) -> bool:
        """Whether the estimated load explains the readings."""
        return self._estimator.fits

    @property
    def recalled(self) -> bool:
        """Whether a measured memory was simply confirmed."""
        known = self._expectation
        return bool(known and known.is_measured) and len(self.readings) == 1

    def record(self, reading: Reading) -> None:
        self.readings.append(reading if self._trusts_phase else replace(reading, reflection=None))

    def next_setting(self) -> Setting | None:
        """Return the setting to read next, or None at the end.

        Call it once after each reading, and on a thread, because it does the fitting.
        """
        if self._is_finished:
            return None
        if len(self.readings) == 1:
            self._compare_with_memory()
        self._learn()
        if setting := self._worth_trying() or self._relay_test():
            return setting
        self._is_finished = True
        best = self.best
        return best.setting if best and best is not self.readings[-1] else None

    def load(self) -> complex:
        """Return the antenna's estimated reflection."""
        return self._estimator.load()

    def stuck_relay(self) -> tuple[int, bool] | None:
        """Return a stuck relay's number and whether it is on, if that is nearly certain."""
        return next(
            (fault for fault, chance in self._estimator.stuck_relay_chances() if chance > _SURE),
            None,
        )

    def memory(self, mhz: float) -> Memory:
        last = self.readings[-1]
        reflection = self._estimator.reflection_at(last.setting)
        size = (last.swr - 1) / (last.swr + 1)
        reflection *= min(1, size / max(abs(reflection), 1e-9))
        load = self._circuit.typical_load(reflection, last.setting)
        return Memory(mhz, load, last.setting, last.swr)

    def _compare_with_memory(self) -> None:
        known, swr = self._expectation, self.readings[0].swr
        if not (known and known.nearest.swr and known.setting):
            return
        if known.is_exact and known.nearest.swr <= ACCEPTABLE_SWR:
            self._target_swr = max(self._target_swr, known.nearest.swr * math.exp(_AS_BEFORE))
        if known.is_contradicted_by(swr, self._circuit.typical_reflection(known.load, self.first)):
            self.antenna_changed = True
            self._estimator = LoadEstimator(self._circuit, None, self._seed)

    def _learn(self) -> None:
        newest, *earlier = reversed(self.readings)
        fitted = [newest, *sorted(earlier, key=lambda each: each.swr)][:_FITTED_READINGS]
        self._estimator.learn(fitted)
        has_phases = any(each.reflection is not None for each in fitted)
        is_stalled = (
            len(self.readings) >= _PHASE_READINGS and not self._estimator.tuner_seems_healthy
        )
        if has_phases and (is_stalled or not self._estimator.fits):
            # Phases that make no sense were most likely read through an unknown length of line.
            self._trusts_phase = False
            self.readings = [replace(each, reflection=None) for each in self.readings]
            self._estimator = LoadEstimator(self._circuit, None, self._seed)
            self._learn()

    def _relay_test(self) -> Setting | None:
        """Return a setting that moves only a possibly stuck relay, to test it in one reading."""
        best, tried = self.best, {each.setting for each in self.readings}
        if not best or self._relay_tests >= _MOST_RELAY_TESTS or self._is_out_of_readings:
            return None
        for (relay, _), chance in self._estimator.stuck_relay_chances():
            test = self._circuit.banks.toggled(best.setting, relay)
            if _WORTH_A_TEST < chance <= _SURE and test not in tried:
                self._relay_tests += 1
                return test
        return None

    @property
    def _is_out_of_readings(self) -> bool:
        return len(self.readings) >= _MOST_READINGS - 1

    def _worth_trying(self) -> Setting | None:
        best, swrs = self.best, {each.setting: each.swr for each in self.readings}
        if self._is_out_of_readings or (best and best.swr <= self._target_swr):
            return None
        suggestion = self._estimator.suggest(swrs)
        if best is None:
            return suggestion.setting if suggestion else None
        misses = len(self.readings) - 1 - self.readings.index(best)
        is_promising = (
            suggestion and math.log(best.swr / suggestion.expected_swr) > _WORTH_A_READING
        )
        if best.swr < ACCEPTABLE_SWR - 0.05:
            is_well_predicted = (
                self._expectation and self._expectation.uncertainty < _LOW_UNCERTAINTY
            )
            on_scale = sum(not each.pinned for each in self.readings)
            is_informed = on_scale >= 3 and len(self.readings) >= (3 if is_well_predicted else 4)
            is_sure = best.swr < _SAFELY_ACCEPTABLE_SWR or self._estimator.tuner_seems_healthy
            if (is_informed and is_sure and not is_promising) or misses >= _MISSES_WHEN_ACCEPTABLE:
                return None
        is_not_improving = misses >= _MISSES_BEFORE_FALLING_BACK and not is_promising
        is_useless = suggestion is None or is_not_improving or not self._estimator.fits
        if is_useless and (nearby := next_nearby(self._circuit.banks, swrs)):
            self.fell_back = True
            return nearby
        return suggestion.setting if suggestion else None
