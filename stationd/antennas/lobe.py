"""Where an antenna should be listening, from what its rotators and relays read back."""

import numpy as np

from stationd.antennas.base import Antenna
from stationd.antennas.larae import Larae
from stationd.antennas.rotary import Rotary
from stationd.antennas.switched import Switched
from stationd.rf.arrays.steering import beam_db
from stationd.rf.matching.chart import Reals

_BEARINGS = np.arange(0, 360, 0.5)
_USUAL_BEAMWIDTH = 70
_DEEPEST_DB = -40


def predicted_lobe(antenna: Antenna) -> list[float] | None:
    """dB from its best, evenly round from north. Only a LARAE's is more than a typical shape."""
    field = None
    if isinstance(antenna, Larae):
        field = _of_line(antenna)
    elif isinstance(antenna, Switched):
        field = _of_position(antenna)
    elif isinstance(antenna, Rotary) and antenna.bearing is not None:
        figure_of_eight = np.abs(np.cos(np.radians(_BEARINGS - antenna.bearing)))
        field = figure_of_eight if antenna.is_bidirectional else _beam(antenna.bearing)
    if field is None:
        return None
    return list(map(float, (20 * np.log10(field.clip(10 ** (_DEEPEST_DB / 20)))).round(2)))


def _beam(heading: float, beamwidth: float = _USUAL_BEAMWIDTH) -> Reals:
    return 10 ** (beam_db(_BEARINGS - heading, beamwidth) / 20)


def _of_position(antenna: Switched) -> Reals | None:
    directions = {each.bearing for each in antenna.positions} - {None}
    if not (directions and antenna.position):
        return None
    if antenna.bearing is None:
        return np.full_like(_BEARINGS, 0.5)
    return _beam(antenna.bearing, min(90, max(45, 360 / len(directions))))


def _of_line(antenna: Larae) -> Reals | None:
    config, phasing, mhz = antenna.config, antenna.phasing, antenna.mhz
    headings = [each.bearing for each in antenna.rotators if each.bearing is not None]
    if not (mhz and phasing and len(headings) == len(antenna.rotators)):
        return None
    yagis = np.transpose([_beam(heading, config.yagi_beamwidth) for heading in headings])
    errors = config.line.needed(_BEARINGS, mhz) - np.radians(config.line.delays(phasing, mhz))
    return np.array(np.abs((yagis * np.exp(1j * errors)).mean(axis=1)))
