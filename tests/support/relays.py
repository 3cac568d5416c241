"""A section of a station file for each kind of relay board."""

from drivers.relays import RELAY_BOARDS

_SWITCHES = [f"relay_{n}" for n in range(1, 9)]
_NEEDS = {
    "modbus_tcp": {"port": "socket://127.0.0.1:502"},
    "tasmota": {"port": "mqtt://127.0.0.1", "topic": "shed"},
    "esphome": {"port": "mqtt://127.0.0.1", "topic": "shed", "switches": _SWITCHES},
}


def board(driver, **keys):
    return {"driver": driver, "port": "/dev/ttyUSB9", **_NEEDS.get(driver, {}), **keys}


BOARDS = {name: board(name) for name in RELAY_BOARDS} | {
    "mute lcus": board("lcus", read_back=False)
}


def four_square_on(table, changes=None):
    """Changes that put the four-square on `box`, and leave inhibit to a board of its own."""
    guard = {"driver": "kmtronic", "port": "/dev/ttyUSB8", "channels": 4}
    return {"devices.box": table, "devices.guard": guard, "station.inhibit": "guard.1"} | (
        changes or {}
    )


def position(station):
    """None while a contact travels."""
    found = station.world.antennas["foursquare"].position
    return found and found.name


def is_inhibited(station):
    return station.radio.inhibit.contact


async def select(station, name):
    await station.send("foursquare", "select", name).done()
    assert position(station) == station.state("foursquare")["position"] == name
