"""Ways for the store's disk to fail, which SQLite meets for itself and which need no privilege."""

import sqlite3
from contextlib import closing

from stationd.store import FILE_NAME


async def fill(store):
    """The file can have no more pages, and none that it has is free."""
    await store.query("VACUUM")
    await store.query("PRAGMA max_page_count = 1")


async def make_room(store):
    await store.query("PRAGMA max_page_count = 1000000")


def read_only(monkeypatch):
    """Stores are opened as on a disk that is mounted read-only. Root would ignore their mode."""
    connect = sqlite3.connect

    def connect_to_read(name, **options):
        if hasattr(name, "as_uri"):
            return connect(f"{name.as_uri()}?mode=ro", uri=True, **options)
        return connect(name, **options)

    monkeypatch.setattr(sqlite3, "connect", connect_to_read)


def behind_its_back(folder, sql):
    with closing(sqlite3.connect(folder / FILE_NAME, isolation_level=None)) as db:
        return db.execute(sql).fetchall()
