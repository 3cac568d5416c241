"""The lobe that an antenna should have, for the panel's map."""

from typing import Protocol

import numpy as np

from stationd.rf.arrays.steering import beam_db
from stationd.rf.matching.chart import Reals

BEARINGS = np.arange(0, 360, 0.5)

_USUAL_BEAMWIDTH = 70
_DEEPEST_DB = -40


class HasLobe(Protocol):
    def field(self) -> Reals | None:
        """Its strength at each of `BEARINGS`, from what its rotators and relays read back."""


def predicted_lobe(antenna: HasLobe) -> list[float] | None:
    """dB from its best, evenly round from north. Only a LARAE's is more than a typical shape."""
    if (field := antenna.field()) is None:
        return None
    return list(map(float, (20 * np.log10(field.clip(10 ** (_DEEPEST_DB / 20)))).round(2)))


def beam_field(heading: float, beamwidth: float = _USUAL_BEAMWIDTH) -> Reals:
    return 10 ** (beam_db(BEARINGS - heading, beamwidth) / 20)
