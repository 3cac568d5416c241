"""Gives a station its schedule and idle parking."""

from stationd.antennas.steerable import Steerable
from stationd.automation.activity import Activity
from stationd.automation.parking import Parker
from stationd.automation.schedule import Schedule
from stationd.core.clock import WallClock
from stationd.station.commands import Commands
from stationd.station.station import Station


def start_schedule(station: Station, commands: Commands, clock: WallClock) -> Schedule:
    activity = Activity(station)
    commands.watch(activity.note)
    schedule = Schedule(station, commands, activity, clock)
    station.background_tasks.append(schedule.run)
    if after_s := station.config.station.park_after_s:
        for antenna in station.parts:
            if isinstance(antenna, Steerable):
                station.background_tasks.append(Parker(station, antenna, activity, after_s).run)
    return schedule
