"""Keeps alarms. One that inhibits does so until it is cleared, whatever becomes of its antenna."""

from stationd.antennas.base import Antenna
from stationd.antennas.site import Site
from stationd.core.target import Json
from stationd.safety.permission import Reason, Why

ALARM = "alarm"
_INHIBITS = "alarm_inhibits"  # False, or else how its antenna was wired. Older stores have neither


class Alarms:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._preferences = site.preferences
        self._names: set[str] = set()
        site.preferences.changed.listen(self._drive_inhibits)

    @property
    def standing(self) -> dict[str, str]:
        """Each name that has an alarm, and its cause."""
        names = self._preferences.names_with(ALARM)
        return {name: self._preferences.get(name, ALARM) for name in names}

    @property
    def orphaned(self) -> list[str]:
        """The names that have an alarm, but are no longer antennas."""
        return [name for name in self.standing if not self._site.find(name, Antenna)]

    async def set(self, antenna: Antenna, message: str) -> None:
        await self._set(antenna, message, inhibits=antenna.config.alarm_inhibit)

    async def clear(self, name: str) -> None:
        await self._preferences.set_all(name, {ALARM: None, _INHIBITS: None})

    async def move(self, name: str, to: str) -> None:
        antenna = self._site.get(to, Antenna)
        message = antenna.alarm or self._preferences.get(name, ALARM)
        await self._set(antenna, message, inhibits=self.inhibits(name) or self.inhibits(to))
        await self.clear(name)

    def inhibits(self, name: str) -> bool:
        """Return whether a name has an alarm that keeps radios off the air. In doubt, it does."""
        if not self._preferences.get(name, ALARM):
            return False
        noted, antenna = self._preferences.get(name, _INHIBITS), self._site.find(name, Antenna)
        return bool(noted or antenna.config.alarm_inhibit) if antenna else noted is not False

    async def _set(self, antenna: Antenna, message: str, *, inhibits: bool) -> None:
        values = {ALARM: message, _INHIBITS: inhibits and _wiring_of(antenna)}
        await self._preferences.set_all(antenna.name, values)

    def _drive_inhibits(self) -> None:
        self._names |= {*self._preferences.names_with(ALARM)}
        for name in self._names:
            nodes, message = self._hazard(name)
            reason = Reason(Why.ALARM, message) if self.inhibits(name) else None
            self._site.interlock.inhibits.mark((self, name), nodes, reason)

    def _hazard(self, name: str) -> tuple[list[str], str]:
        """Return where RF must not go, and why: everywhere, if the faulty antenna could be any."""
        everywhere = [*self._site.interlock.path.graph.nodes]
        if not (antenna := self._site.find(name, Antenna)):
            return (
                everywhere,
                f"{name} has an alarm, and is no longer an antenna in the station file",
            )
        noted = self._preferences.get(name, _INHIBITS)
        is_rewired = noted and noted != _wiring_of(antenna)
        return everywhere if is_rewired else [name], f"{name} has an alarm"


def _wiring_of(antenna: Antenna) -> Json:
    relays = {str(relay) for route in antenna.routes for relay, on in route.setting.items() if on}
    return {"relays": sorted(relays)}
