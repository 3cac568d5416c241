"""A small station, and days of transmitting on it."""

from datetime import timedelta

from stationd.rf.matching.drift import Spot
from stationd.store.trends import Day, Series, TrendTable
from tests.support.virtual_time import elapse

WIRE = {
    "station": {"allow_transmit": True},
    "devices": {
        "rig": {"driver": "rigctld", "port": "socket://127.0.0.1:4532"},
        "meter": {"driver": "lp100a", "port": "/dev/meter"},
    },
    "antennas": {"dipole": {"kind": "fixed", "meter": "meter"}},
}


async def over(station, mhz, seconds=4, watts=100):
    station.radio.dial(mhz)
    await elapse(0.3)
    station.key(watts=watts)
    await elapse(seconds)
    station.key(False)
    await elapse(2.5)


async def trends_of(station, **which):
    return (await station.send("station", "trends", **which).done())["trends"]


async def stock(station, series, swrs):
    """Store a day for each SWR, the last of them yesterday. None is a day with no reading."""
    table, today = TrendTable(station.station.store), station.clock().date()
    for ago, swr in zip(range(len(swrs), 0, -1), swrs, strict=True):
        spots = [Spot(3.8, swr, 100, "meter", readings=50)] if swr else []
        await table.write(Series(*series), Day(today - timedelta(ago), 600, spots))
