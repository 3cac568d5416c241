"""A small station, and days of transmitting on it."""

from tests.support.virtual_time import elapse

WIRE = {
    "station": {"allow_transmit": True},
    "devices": {
        "rig": {"driver": "rigctld", "port": "socket://127.0.0.1:4532"},
        "meter": {"driver": "lp100a", "port": "/dev/meter"},
    },
    "antennas": {"dipole": {"kind": "fixed", "meter": "meter"}},
}


def lossy(load, db):
    """With this much more loss in its feed line, each way."""

    def impedance(mhz):
        reflection = (load(mhz) - 50) / (load(mhz) + 50) * 10 ** (-db / 10)
        return 50 * (1 + reflection) / (1 - reflection)

    return impedance


async def over(station, mhz, seconds=4, watts=100):
    station.radio.dial(mhz)
    await elapse(0.3)
    station.key(watts=watts)
    await elapse(seconds)
    station.key(False)
    await elapse(2.5)


async def trends_of(station, **which):
    return (await station.send("station", "trends", **which).done())["trends"]
