"""Reads a station's history as its users do, and fills one quickly."""

import json
import random
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import islice

from stationd.core.notice import Severity
from stationd.core.sender import Interface, Sender
from stationd.store.history import FILE_NAME, Entry, Kind
from stationd.store.history.file import HistoryFile
from stationd.store.history.table import Row

BEGAN = datetime(2024, 6, 1, tzinfo=UTC)


async def history(station, **wanted):
    return (await station.send("station", "history", json.dumps(wanted)).done())["events"]


async def said(station, key="message", **wanted):
    return [entry[key] for entry in await history(station, **wanted)]


def lived(count, every_s=60):
    """What a busy station might store: mostly commands, with a fault now and then."""
    chance = random.Random(1)
    for number in range(count):
        name, roll = chance.choice(["quad", "larae", "foursquare", "dipole"]), chance.random()
        if roll < 0.9:
            entry = _command(chance, name)
        elif roll < 0.96:
            message = f"{name} is offline: its cable was unplugged, or it has lost power"
            entry = Entry(Kind.NOTICE, name, "offline", message, Severity.WARNING)
        elif roll < 0.9999:
            entry = Entry(Kind.EVENT, name, "parked", "parked after 600 s without use")
        else:
            entry = Entry(Kind.SYSTEM, "station", "started", "stationd 0.1.0 started")
        entry.time = (BEGAN + timedelta(seconds=number * every_s)).isoformat()
        yield entry


def _command(chance, name):
    if name == "dipole":
        verb, arguments = "tune", {}
        result = {"swr": round(chance.uniform(1, 1.5), 2), "inductance_uh": 3.2, "readings": 9}
    else:
        verb, arguments = "point", {"bearing": chance.randrange(360)}
        result = arguments | {"target": arguments["bearing"], "moving": False}
    words = " ".join([verb, *(f"{key}={value}" for key, value in arguments.items())])
    details = {"verb": verb, "arguments": arguments, "result": result}
    interface = chance.choice([Interface.PANEL, Interface.N1MM, Interface.HTTP])
    return Entry(
        Kind.COMMAND,
        name,
        "command",
        f"{words}: done",
        details=details | {"ended_at": BEGAN.isoformat()},
        sender=Sender(interface, "192.168.1.20"),
        outcome="done",
        series=f"{interface} {name}",
    )


def fill(folder, entries, at_once=5000):
    """Store them as a run that then shut down would have."""
    rows = (Row.of(entry, number) for number, entry in enumerate(entries, 1))
    with closing(HistoryFile(folder / FILE_NAME)) as file:
        file.open()
        while some := [*islice(rows, at_once)]:
            file.write(some, alive=None, most=10**8)


def in_the_file(folder, sql):
    with closing(sqlite3.connect(folder / FILE_NAME, isolation_level=None)) as db:
        return db.execute(sql).fetchall()
