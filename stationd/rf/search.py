"""Decides which tuner setting to try next, and when to stop trying."""

from stationd.rf.lnetwork import Banks, Setting
from stationd.rf.load_estimator import OFF_SCALE_SWR, LoadEstimator

ACCEPTABLE_SWR = 1.5

_MOST_READINGS = 30
_FEWEST_TO_FIX_THE_LOAD = 4
_WORTH_A_READING = 0.02


class Search:
    def __init__(self, banks: Banks, mhz: float, target_swr: float, seed: int = 0) -> None:
        self._estimator = LoadEstimator(banks, mhz, seed)
        self._target_swr = target_swr
        self.readings: dict[Setting, float] = {}

    @property
    def best(self) -> Setting | None:
        """None until some setting has read on the meter's scale."""
        on_scale = {each: swr for each, swr in self.readings.items() if swr < OFF_SCALE_SWR}
        return min(on_scale, key=on_scale.__getitem__, default=None)

    def record(self, setting: Setting, swr: float) -> None:
        self.readings[setting] = swr

    def next_setting(self) -> Setting | None:
        """Call once after each reading. This is where the thinking is. None ends the search."""
        lowest = min(self.readings.values())
        if lowest <= self._target_swr or len(self.readings) >= _MOST_READINGS:
            return None
        self._estimator.learn(*next(reversed(self.readings.items())))
        suggestion = self._estimator.suggest(self.readings)
        if suggestion is None:
            return None
        is_settled = lowest < ACCEPTABLE_SWR and len(self.readings) >= _FEWEST_TO_FIX_THE_LOAD
        if is_settled and suggestion.expected_swr > lowest - _WORTH_A_READING:
            return None
        return suggestion.setting
