"""Sets a tuner from memory, with no carrier: once, or whenever the dial comes to rest."""

from contextlib import suppress
from functools import partial

from stationd.antennas.base import Antenna
from stationd.antennas.matching import Origin
from stationd.automation.dial_follower import DialFollower, Spot
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job, Manner, Plan
from stationd.core.target import Json
from stationd.devices.radio import Radio
from stationd.devices.tuner import Tuner
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.recall import worth_leaving
from stationd.safety.permission import Reason, Why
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
    """Sets one tuner for whichever antenna is in line with it.

    From a change of antenna or band until it has done so, that antenna's radio may not transmit.
    """

    _remedy = "Check the tuner. Then tune, or move the dial to have it tried again."

    def __init__(self, station: Station, tuner: Tuner) -> None:
        super().__init__(station, station.preferences.changed)
        self._tuner = tuner
        self._antennas = [
            each for each in station.antennas.values() if tuner.name in each.matchings
        ]
        self._was_following = False
        self._setting_at_failure = tuner.setting
        self._dials: dict[Radio, float] = {}
        self._last_name = self._antennas[0].name
        groups = (antenna.relay_group.changed for antenna in self._antennas)
        for signal in (
            station.preferences.changed,
            station.interlock.path.changed,
            tuner.changed,
            *groups,
        ):
            signal.listen(self._guard)
        for radio in station.radios:
            radio.changed.listen(partial(self._note_band, radio))

    @property
    def _name(self) -> str:
        return self._last_name

    @property
    def _is_following(self) -> bool:
        return bool(self._station.preferences.get(self._tuner.name, "follow"))

    def _antenna(self) -> Antenna | None:
        """Of those that may be in line with it, the one named by `follow on` comes first."""
        named = self._station.preferences.get(self._tuner.name, "follow")
        live = [
            each
            for each in self._antennas
            if each.tuner is self._tuner
            and each.is_in_line
            and each.require_matching().is_following
        ]
        return min(live, key=lambda each: each.name != named, default=None)

    @property
    def _is_undone(self) -> bool:
        return self._unset_antenna() is not None

    @property
    def _is_put_right(self) -> bool:
        return self._tuner.online and self._tuner.setting != self._setting_at_failure

    def _note_failure(self, failure: str | None) -> None:
        self._setting_at_failure = self._tuner.setting
        super()._note_failure(failure)

    async def _look(self) -> Spot | None:
        antenna = self._antenna()
        radio = antenna and antenna.radio
        if antenna and radio and not radio.borrowed:
            with suppress(Failure):
                mhz = await antenna.transmit_mhz() if radio.online else radio.last_mhz
                return Spot(antenna.require_matching().purpose(), mhz) if mhz else None
        return None

    def _adopt(self, spot: Spot | None) -> None:
        super()._adopt(spot)
        self._tuner.set_for = spot and spot.setting

    def _plan(self, spot: Spot) -> Plan | None:
        antenna = self._antenna()
        if not (antenna and (matching := antenna.matching) and antenna.radio) or matching.is_locked:
            return None
        if not self._tuner.online:
            return None
        if self._station.inhibits.is_against(antenna.radio, Why.WRONG_BAND):
            return None  # it is about to be given another antenna
        self._last_name = antenna.name
        move = partial(recall, antenna=antenna, mhz=spot.mhz, is_following=True)
        return Plan(move, [matching, self._tuner], Manner.YIELD)

    def _note_band(self, radio: Radio) -> None:
        if self._is_following and radio.last_mhz != self._dials.get(radio):
            self._dials[radio] = radio.last_mhz
            self._guard()

    def _unset_antenna(self) -> Antenna | None:
        """The antenna in line, if the tuner was last set for another, or for another band."""
        antenna = self._antenna() if self._is_following and not self._is_starting else None
        # Where it is moved between antennas by hand, only the operator knows what it is set for.
        if antenna and antenna.radio and antenna.radio.last_mhz and not antenna.route.is_assumed:
            matching = antenna.require_matching()
            with suppress(Failure):
                if not matching.is_locked and matching.purpose() != self._tuner.set_for:
                    return antenna
        return None

    def _guard(self) -> None:
        if self._is_following and not self._was_following and (antenna := self._unset_antenna()):
            # Beginning to follow must cut into no transmission.
            self._tuner.set_for = antenna.require_matching().purpose()
        self._was_following = self._is_following
        nodes, reason, tuner = [], None, self._tuner
        if antenna := self._unset_antenna():
            cause = ", and is offline" * (not tuner.online)
            message = f"{tuner.name} is not set for {antenna.name}{cause}"
            nodes, reason = [antenna.name], Reason(Why.TUNER_NOT_SET, message)
        self._station.inhibits.mark(self, nodes, reason)
