"""Set a tuner from memory, with no carrier: once, or whenever the dial comes to rest."""

from functools import partial

from stationd.antennas.base import Antenna
from stationd.antennas.matching import Origin
from stationd.automation.dial_follower import DialFollower, Spot
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan
from stationd.core.target import Json
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.recall import worth_leaving
from stationd.station.station import Station


async def recall(job: Job, antenna: Antenna, mhz: float, *, is_following: bool = False) -> Json:
    """Following spares the relays a small gain, and bypasses a band that it knows nothing of."""
    matching = antenna.require_matching()
    circuit = Circuit(matching.tuner.banks, mhz)
    known = await matching.expect(circuit, mhz)
    if not (known or is_following):
        raise Failure(Code.NO_MEMORY, f"{antenna.name} has no memory near {mhz:g} MHz; tune there")
    setting, present = known.setting if known else None, await matching.tuner.read_setting()
    if known and is_following and not worth_leaving(circuit, present, known):
        setting = present
    origin: Origin = "no memory" if not known else "memory" if known.is_measured else "estimate"
    await matching.set(job, setting, origin)
    return {"frequency_mhz": mhz, "set_by": origin, **circuit.banks.describe(setting)}


class TunerFollower(DialFollower):
    def __init__(self, station: Station, antenna: Antenna) -> None:
        self._antenna = antenna
        self._matching = antenna.require_matching()
        super().__init__(station, self._matching)

    async def _look(self) -> Spot | None:
        radio = self._antenna.radio
        try:
            if radio and not radio.borrowed and self._matching.tuner.online:
                return Spot(self._matching.position(), await self._antenna.transmit_mhz())
        except Failure:
            pass
        return None

    def _plan(self, spot: Spot) -> Plan | None:
        move = partial(recall, antenna=self._antenna, mhz=spot.mhz, is_following=True)
        parts = [self._matching, self._matching.tuner]
        return None if self._matching.is_locked else Plan(move, parts, Manner.YIELD)
