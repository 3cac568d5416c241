"""Gives a radio an antenna for each band that it moves to."""

from functools import partial

from stationd.automation.dial_follower import DialFollower, Spot
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.rf.bands import BAND_NAMES, band_name
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.safety.permission import Why
from stationd.station.station import Station


class BandFollower(DialFollower):
    _remedy = "Free an antenna for this band, or connect one yourself."

    def __init__(self, station: Station, radio: Radio, switch: AntennaSwitch) -> None:
        super().__init__(station, switch.changed)
        self._radio = radio
        self._switch = switch

    @property
    def _name(self) -> str:
        return self._radio.name

    @property
    def _is_following(self) -> bool:
        return self._switch.is_following

    @property
    def _is_undone(self) -> bool:
        return self._station.inhibits.is_against(self._radio, Why.WRONG_BAND)

    @property
    def _is_put_right(self) -> bool:
        return self._switch.is_operators_choice or self._switch.band in self._switch.home.end.bands

    async def _look(self) -> Spot | None:
        """Outside the bands, nothing changes. An antenna that comes free counts as news."""
        switch, band = self._switch, band_name(self._radio.mhz or 0)
        if band is None or self._radio.borrowed:
            return None
        return Spot((switch.choice_for(band) is None, switch.follow_requests), BAND_NAMES[band])

    def _plan(self, spot: Spot) -> Plan:
        band = band_name(spot.mhz) or ""
        route = self._switch.choice_for(band)
        parts = [self._radio, *self._station.site.switches_on(route)]
        return Plan(partial(self._connect, band), parts, Manner.YIELD)

    async def _connect(self, band: str, job: Job) -> Json:
        if self._switch.is_operators_choice:
            return {}
        if (route := self._switch.choice_for(band)) is None:
            stays = f", so it stays on {self._switch.antenna}" if self._switch.antenna else ""
            raise Failure(Code.REFUSED, f"no antenna for {band} is free{stays}")
        await self._switch.connect(job, route)
        return {}
