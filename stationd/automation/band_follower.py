"""Give a radio an antenna for each band that it moves to."""

from functools import partial

from stationd.automation.dial_follower import DialFollower, Spot
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.rf.bands import band_name
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.station.station import Station

_NONE_FREE = " with none free"


class BandFollower(DialFollower):
    def __init__(self, station: Station, radio: Radio, switch: AntennaSwitch) -> None:
        super().__init__(station, switch)
        self._radio = radio
        self._switch = switch

    async def _look(self) -> Spot | None:
        """Outside the bands, nothing changes. An antenna coming free counts as news."""
        band = band_name(self._radio.mhz or 0)
        if band is None or self._radio.borrowed:
            return None
        return Spot(band if self._switch.choice_for(band) else band + _NONE_FREE)

    def _plan(self, spot: Spot) -> Plan:
        band = spot.setting.removesuffix(_NONE_FREE)
        return Plan(partial(self._connect, band), [self._radio], Manner.YIELD)

    async def _connect(self, band: str, job: Job) -> Json:
        if (antenna := self._switch.choice_for(band)) is None:
            present = self._switch.antenna or "none"
            raise Failure(Code.REFUSED, f"no antenna for {band} is free, so it stays on {present}")
        await self._switch.connect(job, antenna)
        return {}
