"""Gives a station its schedule and idle parking."""

from stationd.antennas.steerable import Steerable
from stationd.automation.activity import Activity
from stationd.automation.outcomes import Outcomes
from stationd.automation.parking import Parker
from stationd.automation.schedule import Schedule
from stationd.core.clock import WallClock
from stationd.station.commands import Commands
from stationd.station.station import Station


def start_schedule(station: Station, commands: Commands, clock: WallClock) -> Schedule:
    activity = Activity(station)
    commands.watch(activity.note)
    outcomes = Outcomes(station, activity, clock)
    commands.observe(outcomes.hear)
    parkers = [
        Parker(station, antenna, activity, outcomes, after_s)
        for antenna in station.parts
        if isinstance(antenna, Steerable) and (after_s := station.config.station.park_after_s)
    ]
    schedule = Schedule(station, commands, activity, outcomes, parkers, clock)
    station.notices.add_source(schedule.notices)
    station.background_tasks += [schedule.run, outcomes.keep_saved, *(e.run for e in parkers)]
    return schedule
