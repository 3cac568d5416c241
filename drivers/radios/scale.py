"""The scale of a radio's meter."""

import numpy as np

from drivers.errors import BadReply


class Scale:
    """Converts a meter's raw count to the value on its face, by straight lines between marks."""

    def __init__(self, marks: dict[int, float], *, highest_count: int | None = None) -> None:
        self._counts, self._values = list(marks), list(marks.values())
        self._highest_count = highest_count or self._counts[-1]
        self.ends = self._values[0], self._values[-1]

    @property
    def step(self) -> float:
        """The average value of one count."""
        return (self._values[-1] - self._values[0]) / (self._counts[-1] - self._counts[0])

    def read(self, count: int) -> float:
        if count > self._highest_count:
            raise BadReply(f"it reports an impossible reading, {count} of {self._highest_count}")
        return round(float(np.interp(count, self._counts, self._values)), 2)
