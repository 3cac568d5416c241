"""Looks at, and works, the example station `common`."""

from tests.support.virtual_time import elapse

FREE = True, None, False  # a `verdict`


def connected(station):
    antenna = station.world.switches["rig"].connected
    return next((name for name, each in station.world.antennas.items() if each is antenna), None)


def record_rf(station):
    """Returns a set that gathers each antenna and frequency that RF is sent to from now on."""
    sent = set()

    def note():
        if station.radio.drive_w:
            sent.add((connected(station), station.radio.mhz))

    station.radio.on_rf.append(note)
    for relay in station.world.boards["remote"].relays:
        relay.on_change.append(note)
    return sent


def verdict(station):
    state = station.state("rig")
    return state["may_transmit"], state["reason_code"], state["inhibited"]


async def dial(station, mhz):
    station.radio.mhz = mhz
    await elapse(2.5)
