"""Picks out the notices that would bring someone out to the site."""

from typing import NamedTuple

from stationd.core.notice import Condition
from stationd.station.station import Station

# Each such notice's code, and the `problem` that /health calls it.
_PROBLEMS: dict[str, str] = {
    Condition.MAY_BE_TRANSMITTING: "left_running",
    Condition.MAY_BE_TURNING: "left_running",
    Condition.INHIBIT_FOUND_ON: "inhibited",
    Condition.DECLARED_OFF: "offline",
    Condition.SUPPLY_OFF: "offline",
} | {
    code: code.value
    for code in (
        *(Condition.OFFLINE, Condition.ALARM, Condition.INHIBIT_FAILED, Condition.UNKNOWN_PTT),
        *(Condition.STALLED, Condition.NO_POSITION, Condition.RELAY_FAILED, Condition.PUT_BACK),
        *(Condition.CHANGE_OVER_FAILED, Condition.STORE, Condition.DISK_FULL, Condition.NO_BROKER),
    )
}


class Problem(NamedTuple):
    name: str
    problem: str
    message: str


def problems_of(station: Station) -> list[Problem]:
    """The worst first."""
    station.publish_changes()
    return [
        Problem(each["name"], _PROBLEMS[each["code"]], each["message"])
        for each in station.notices.current
        if each["code"] in _PROBLEMS
    ]
