"""A histogram of durations, in constant memory."""

from bisect import bisect_left
from itertools import accumulate

BOUNDS_S = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5)


class Histogram:
    def __init__(self) -> None:
        self.total_s = 0.0
        self._counts = [0] * (len(BOUNDS_S) + 1)

    def add(self, seconds: float) -> None:
        self.total_s += seconds
        self._counts[bisect_left(BOUNDS_S, seconds)] += 1

    @property
    def within_bounds(self) -> list[int]:
        """The number of durations up to each bound, followed by the number of all of them."""
        return list(accumulate(self._counts))
