"""Notices of equipment that does not answer, or that stationd has yet to stop or put back."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.devices.device import Device
from stationd.devices.radio import Radio
from stationd.safety.ptt import declare_off
from stationd.station.debts import Debt
from stationd.station.notices.needs import Needs, merged
from stationd.station.station import Station

_CONNECTING_S = 2.5
_CODES = {
    "unkey": Condition.MAY_BE_TRANSMITTING,
    "stop": Condition.MAY_BE_TURNING,
    "put_back": Condition.PUT_BACK,
}
_REMEDIES = {
    "unkey": "Unkey it or switch it off, by hand. stationd keeps trying to.",
    "stop": "Stop it at its controller, or switch that off. stationd keeps trying to stop it.",
    "put_back": "stationd puts it back as soon as it answers and the radios are receiving.",
}
_SEEN_TO = Action("I have seen to it", "station", "clear", {"what": "owed"})


def debts(station: Station) -> Iterator[Notice]:
    return map(_of_debt, station.debts)


def offline(station: Station, needs: Needs) -> Iterator[Notice]:
    for device in station.devices.values():
        if device.online:
            continue
        if not device.tried.is_set():
            yield _still_connecting(device.name)
        elif isinstance(device, Radio):
            yield _of_radio(station, needs, device)
        else:
            yield _of_device(station, needs, device)


def _still_connecting(name: str) -> Notice:
    message, remedy = f"{name} is offline: still connecting", "Wait a moment."
    return Notice(Condition.OFFLINE, name, Severity.WARNING, message, remedy, after_s=_CONNECTING_S)


def _of_debt(debt: Debt) -> Notice:
    severity = Severity.WARNING if debt.what == "put_back" else Severity.CRITICAL
    code = _CODES[debt.what]
    if debt.is_orphaned:
        remedy = "stationd cannot reach it any more. Look at it yourself, and then say so."
        return Notice(code, debt.device, severity, debt.message, remedy, actions=[_SEEN_TO])
    return Notice(code, debt.device, severity, debt.message, _REMEDIES[debt.what])


def _of_device(station: Station, needs: Needs, device: Device[Any]) -> Notice:
    remedy = "stationd reconnects by itself."
    if ";" not in (device.error or ""):  # after which an error gives advice of its own
        remedy = f"Check its power and its cable. {remedy}"
    if any(output.board is device for output in station.inhibits.outputs):
        remedy = f"It carries the inhibit, without which relays will not move. {remedy}"
    return Notice(
        Condition.OFFLINE,
        device.name,
        Severity.WARNING,
        f"{device.name} is offline: {device.error}",
        remedy,
        needs.blocked_without(device),
    )


def _of_radio(station: Station, needs: Needs, radio: Radio) -> Notice:
    name, lost = radio.name, _of_device(station, needs, radio)
    if radio.off == "declared":
        remedy = "Relays move without waiting for it, so say when you switch it on again."
        again = Action("It is on again", name, "on")
        message = f"{name} is declared off"
        return Notice(
            Condition.DECLARED_OFF, name, Severity.INFO, message, remedy, lost.blocks, [again]
        )
    if radio.off and radio.supply:
        remedy = "Relays move without waiting for it."
        on = Action(f"Turn {radio.supply.name} on", radio.supply.name, "on")
        message = f"{name} is off, because {radio.supply.name} is"
        return Notice(Condition.SUPPLY_OFF, name, Severity.INFO, message, remedy, lost.blocks, [on])
    if radio.transmitting is not None:
        return lost
    off = declare_off(radio)
    remedy = f"{lost.remedy} If you have switched it off, declare it off."
    if not station.interlock.waits_for_silent(radio):
        return replace(lost, remedy=remedy, actions=[off])
    remedy = f"It could be transmitting, so relays wait for it. {remedy}"
    blocks = merged(lost.blocks, needs.held_up_by(radio))
    return replace(lost, remedy=remedy, blocks=blocks, actions=[off])
