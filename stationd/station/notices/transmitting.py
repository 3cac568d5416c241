"""Notices of what keeps a radio off the air, or should, and of a PTT that cannot be known."""

import re
from collections.abc import Iterator

from stationd.antennas.base import Antenna
from stationd.core.notice import TRANSMIT, Action, Blocks, Condition, Notice, Severity
from stationd.devices.radio import Radio
from stationd.safety.permission import OFF_THE_AIR, Reason, Why
from stationd.station.in_use import antenna_in_use
from stationd.station.notices.needs import Needs, merged
from stationd.station.station import Station

_PASSING_S = 2.5  # an ordinary change of band or antenna is over by then
_INHIBIT_TAKES_S = 0.3  # to come on and be read back
_FOUND_ON_S = 1  # one that came on with its board's power is released by then
_LEAST_W = 2  # a meter may pick up a little from a neighbour
_ROUTINE = {Why.RELAYS_MOVING, Why.SWITCHED_FOR_RECEIVING}
_WITH_OWN_NOTICE = {Why.ALARM, Why.INHIBIT_FOUND_ON, Why.LEFT_KEYED}
_CHOSEN = {Why.NO_ANTENNA, Why.GROUNDED, Why.RECEIVE_ONLY, Why.ANALYSER}
_REMEDIES = {
    **dict.fromkeys(OFF_THE_AIR, "Connect an antenna to it."),
    Why.RECEIVE_ONLY: "Connect an antenna that can take power.",
    Why.SHARED_ANTENNA: "Give each radio an antenna of its own, and check the switch's relays.",
    Why.WRONG_BAND: "Connect an antenna for this band, or turn following off.",
    Why.TUNER_NOT_SET: "Mend the tuner if it is offline. Or tune, or lock the tuner as it is.",
    Why.ALARM: "Find the cause of the alarm, and then clear it.",
    Why.LATE_COMMAND: "Wait until the relays' board answers again, or for a minute.",
    Why.LEFT_KEYED: "Unkey it by hand, and check its cable.",
    Why.ANALYSER: "Wait until the measurement is over. If none is running, check the changeover.",
    Why.SHARED_INHIBIT: "Deal with the other radio, or give each an inhibit of its own.",
    Why.INHIBIT_FOUND_ON: "Check that the relays are where they should be, and then release it.",
    **dict.fromkeys(_ROUTINE, "Unkey it. If this lasts, check the relays and their board."),
}
_RELEASE = Action("Release", "station", "clear", {"what": "inhibit"})


def permissions(station: Station) -> Iterator[Notice]:
    for radio in station.radios:
        reason = None if radio.off else station.inhibits.reason_against(radio)
        if _defies_its_inhibit(station, radio):
            message = f"{radio.name} is putting out power, although its inhibit is on"
            remedy = "Unkey it, and check the inhibit's wiring: relays are not protected."
            yield Notice(
                Condition.INHIBIT_FAILED,
                radio.name,
                Severity.CRITICAL,
                message,
                remedy,
                after_s=_PASSING_S,
            )
        elif reason and (radio.transmitting or reason.code not in _ROUTINE | _WITH_OWN_NOTICE):
            yield _of_reason(radio, reason, is_held=bool(station.inhibits.is_inhibited(radio)))


def _defies_its_inhibit(station: Station, radio: Radio) -> bool:
    """Whether the meter on its route sees power that no other radio can be the source of."""
    if not (radio.transmitting and station.inhibits.is_inhibited(radio)):
        return False
    antenna, path = antenna_in_use(station, radio), station.interlock.path
    on_route = station.targets.get(path.graph.live_route(radio.name, path.believed).meter or "")
    meter = on_route or (antenna.meter if antenna else None)
    others = (each for each in station.radios if not station.inhibits.is_inhibited(each))
    if meter is None or any(each.transmitting is not False and not each.off for each in others):
        return False
    return bool((meter.state().get("forward_w") or 0) >= _LEAST_W)


def _of_reason(radio: Radio, reason: Reason, *, is_held: bool) -> Notice:
    name, is_keyed, remedy = radio.name, radio.transmitting, _REMEDIES[reason.code]
    because = re.sub(rf"^{re.escape(name)} ", "it ", reason.message)
    severity = Severity.INFO if reason.code in _CHOSEN and not is_keyed else Severity.WARNING
    if is_held:
        code, message = Condition.INHIBITED, f"{name} is inhibited, because {because}"
    else:
        code, message = Condition.MUST_NOT_TRANSMIT, f"{name} must not transmit: {because}"
        first = "It is keyed: unkey it." if is_keyed else "No inhibit holds it off the air."
        remedy, severity = f"{first} {remedy}", Severity.CRITICAL if is_keyed else severity
    after_s = _INHIBIT_TAKES_S if is_keyed and reason.code not in _ROUTINE else _PASSING_S
    return Notice(code, name, severity, message, remedy, _keying([radio]), after_s=after_s)


def found_on(station: Station) -> Iterator[Notice]:
    if outputs := [output for output in station.inhibits.outputs if output.is_unexplained]:
        radios = [radio for radio in station.radios if any(radio in o.radios for o in outputs)]
        is_all = station.inhibits.station_wide in outputs
        names = " and ".join(radio.name for radio in radios)
        yield Notice(
            Condition.INHIBIT_FOUND_ON,
            "station",
            Severity.WARNING,
            f"inhibit was found on, so {'no radio can' if is_all else f'{names} cannot'} transmit",
            f"A move may have been cut short. {_REMEDIES[Why.INHIBIT_FOUND_ON]}",
            _keying(radios),
            [_RELEASE],
            _FOUND_ON_S if all(output.comes_on_unasked for output in outputs) else 0,
        )


def alarms(station: Station) -> Iterator[Notice]:
    for name, cause in station.alarms.standing.items():
        if antenna := station.antennas.get(name):
            radios, clear = antenna.live_radios, Action("Clear", name, "clear")
            message, remedy = f"{name} has an alarm: {cause}", "Find the cause, and then clear it."
        else:
            radios, clear = station.radios, Action("Clear", "station", "clear", {"what": "alarm"})
            message = f"{name}, which is no longer an antenna, has an alarm: {cause}"
            remedy = "If you renamed it, give what it left to the new name. Otherwise clear it."
        blocks = _sending(station, antenna, radios) if station.alarms.inhibits(name) else {}
        yield Notice(Condition.ALARM, name, Severity.CRITICAL, message, remedy, blocks, [clear])


def unknown_ptt(station: Station, needs: Needs) -> Iterator[Notice]:
    for radio in station.radios:
        name = radio.name
        if radio.ptt_trouble and station.interlock.protection == "unknown_ptt":
            remedy = "Relays will not move until its PTT can be trusted."
            blocks = needs.held_up_by(radio)
            yield Notice(
                Condition.UNKNOWN_PTT, name, Severity.WARNING, radio.ptt_trouble, remedy, blocks
            )
        elif radio.was_lost_keyed and not (radio.online or radio.off or radio.borrowed):
            message = f"{name} may still be transmitting"
            remedy = "It stopped answering while it was keyed. Unkey it, and check its cable."
            blocks = needs.held_up_by(radio)
            yield Notice(
                Condition.MAY_BE_TRANSMITTING, name, Severity.CRITICAL, message, remedy, blocks
            )


def change_overs(station: Station) -> Iterator[Notice]:
    for group in station.relay_groups if station.interlock.owns_change_over else ():
        if trouble := group.change_over_trouble:
            message = f"{group.name} cannot change over: {trouble}"
            remedy = "Check its relays and their board. stationd keeps trying."
            yield Notice(
                Condition.CHANGE_OVER_FAILED, group.name, Severity.WARNING, message, remedy
            )


def _sending(station: Station, antenna: Antenna | None, radios: list[Radio]) -> Blocks:
    """All that would put a carrier into an antenna, or with None into any."""
    fed = [each for each in station.antennas.values() if antenna in (None, each)]
    names = [each.name for each in fed if not each.analyser]
    return merged(_keying(radios), dict.fromkeys(names, ("tune", "sweep")))


def _keying(radios: list[Radio]) -> Blocks:
    return {radio.name: [TRANSMIT] for radio in radios}
