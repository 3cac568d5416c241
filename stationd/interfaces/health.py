"""Picks out the notices that would bring someone out to the site."""

from typing import NamedTuple

from stationd.station.station import Station

# Each such notice's code, and the `problem` that /health calls it.
_PROBLEMS = {
    **dict.fromkeys(["may_be_transmitting", "may_be_turning"], "left_running"),
    **dict.fromkeys(["declared_off", "supply_off"], "offline"),
    "inhibit_found_on": "inhibited",
    **{
        code: code
        for code in (
            *("alarm", "change_over_failed", "disk_full", "no_broker", "no_position", "offline"),
            *("put_back", "relay_failed", "inhibit_failed", "stalled", "store", "unknown_ptt"),
        )
    },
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
