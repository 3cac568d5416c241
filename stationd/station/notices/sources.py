"""Adds the sources of notices that look at the whole station. A target may have its own too."""

from functools import partial

from stationd.core.clock import WallClock
from stationd.station.commands import Commands
from stationd.station.notices import computer, equipment, transmitting
from stationd.station.notices.needs import Needs
from stationd.station.station import Station


def add_notice_sources(station: Station, commands: Commands, clock: WallClock) -> None:
    needs = Needs(station, commands)
    station.notices.widen = needs.passed_on
    station.interlock.path.changed.listen(station.notices.refresh)
    for source in (
        partial(transmitting.unknown_ptt, station, needs),
        partial(equipment.debts, station),
        partial(transmitting.alarms, station),
        partial(transmitting.found_on, station),
        partial(transmitting.permissions, station),
        partial(transmitting.change_overs, station),
        partial(equipment.offline, station, needs),
        partial(computer.storage, station),
        partial(computer.unset_clock, clock),
    ):
        station.notices.add_source(source)
