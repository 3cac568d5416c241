"""`ports`: the serial ports, by the names to give in a station file."""

import json
from dataclasses import asdict

from stationd.cli.common import AsJson


def ports(as_json: AsJson = False) -> None:
    """List the serial ports by names that survive a replug. None is opened."""
    from stationd.station.commissioning.serial_ports import serial_ports

    found = serial_ports()
    if as_json:
        print(json.dumps([asdict(each) for each in found]))
        return
    for each in found:
        details = [
            each.description,
            f"now {each.device}" * (each.device != each.port),
            "keep it in this USB socket" * each.tied_to_socket,
        ]
        print(each.port)
        if any(details):
            print("   ", "; ".join(filter(None, details)))
    if not found:
        print("There are no serial ports. Is the adapter plugged in, and its driver installed?")
