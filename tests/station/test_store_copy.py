"""The recent copy of the store, and restoring from it."""

import asyncio
import json
import os
import sqlite3
from contextlib import asynccontextmanager, closing

import pytest

from stationd.core.concurrency import cancel
from stationd.store import FILE_NAME, Store, copying, recent_copy
from stationd.store.memories import Memories
from stationd.store.owed import Note, Owed
from stationd.store.pages import Pages
from stationd.store.preferences import Preferences
from tests.station.test_store import (
    NEWEST,
    PAGE,
    RUNS,
    overwrite,
    points,
    spoil_page_of,
    whole_runs,
    written_by,
)
from tests.support import disk
from tests.support.virtual_time import elapse, until

COPY = f"{FILE_NAME}.copy"
ALL = set(range(1, RUNS + 1))


@asynccontextmanager
async def running(folder):
    """A store as the daemon has it. `store.events` gathers what it announces."""
    async with Store(folder) as store:
        store.events = []
        task = asyncio.create_task(store.maintain(lambda *e: store.events.append(e)))
        await elapse(0.01)
        try:
            yield store
        finally:
            await cancel(task)


@pytest.fixture
async def path(tmp_path):
    """A store that has been copied."""
    path = written_by(NEWEST, tmp_path)
    async with running(tmp_path) as store:
        await until(lambda: store.state()["copied"])
    return path


async def kept(store):
    await (preferences := Preferences(store)).load()
    memories = await Memories(store, "dipole").find()
    return await whole_runs(store), preferences.get("atu", "lock"), len(memories)


def add_run_since(path, run):
    result = json.dumps({"points": points(run)})
    disk.behind_its_back(
        path.parent, f"INSERT INTO runs VALUES ({run}, 'a', 'scan', '', '{result}', NULL)"
    )


@pytest.mark.parametrize("page", range(1, 11))
async def test_whichever_page_is_spoilt_nothing_is_lost(path, page):
    overwrite(path, (page - 1) * PAGE, b"\xa5" * PAGE)
    async with running(path.parent) as store:
        await until(lambda: store.events)  # the copying finds what the start does not read
        assert await kept(store) == (ALL, True, 1)
        assert (await store.add_run("quad", "scan", {}))["run"] == RUNS + 2


@pytest.mark.parametrize("ruin", [b"", b"garbage" * 999, None], ids=["empty", "garbage", "missing"])
async def test_a_ruin_is_restored_but_no_old_note_of_what_is_owed_comes_back(path, ruin):
    os.utime(path.with_name(COPY), (1_750_000_000, 1_750_000_000))
    path.unlink() if ruin is None else path.write_bytes(ruin)
    async with running(path.parent) as store:
        assert await kept(store) == (ALL, True, 1)
        assert await store.query("SELECT * FROM owed") == []
    ((event, message),) = store.events
    assert event == "store_damaged" and "copy made at 2025-06-15 15:06 UTC" in message
    assert "runs: 40 (40 from the copy), memories: 1 (1 from the copy)" in message


async def test_what_is_newer_than_the_copy_wins(path):
    add_run_since(path, 50)
    disk.behind_its_back(path.parent, "UPDATE runs SET title = 'new' WHERE run = 3")
    disk.behind_its_back(path.parent, "UPDATE preferences SET value = 'false'")
    disk.behind_its_back(path.parent, "DELETE FROM tuner_memories")
    spoil_page_of(path, 9)
    overwrite(path, PAGE, bytes(PAGE))
    async with running(path.parent) as store:
        assert await kept(store) == (ALL | {50}, False, 0)
        assert (await store.run(3))["title"] == "new"
        assert len(await store.query("SELECT * FROM owed")) == 1
    assert "runs: 41 (2 from the copy)" in store.events[0][1]


def hide_a_run(path):
    """Lower a page's count of rows. Every query still succeeds."""
    page = path.read_bytes().index(b'{"points": [[9, 0]') // PAGE
    overwrite(path, page * PAGE + 3, b"\0\1")


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: spoil_page_of(path, 9),
        lambda path: overwrite(path, path.read_bytes().index(b"[[9, 0]"), b"]"),
        hide_a_run,
    ],
    ids=["page", "run", "count"],
)
@pytest.mark.parametrize("running_s", [0, 10])
async def test_damage_that_no_command_has_met_never_reaches_the_copy(path, spoil, running_s):
    spoil(path)
    async with running(path.parent):
        await elapse(running_s)
    path.write_bytes(b"")
    async with Store(path.parent) as store:
        assert await whole_runs(store) == ALL


async def test_a_damaged_copy_gives_what_it_can_and_is_then_replaced(path):
    spoil_page_of(path.with_name(COPY), 9)
    path.write_bytes(b"")
    async with running(path.parent) as store:
        assert await whole_runs(store) == ALL - {9, 10}
    with closing(sqlite3.connect(path.with_name(COPY))) as copy:
        assert copy.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


async def test_writes_go_on_during_a_copy_and_one_cut_short_leaves_the_old_one(path, monkeypatch):
    monkeypatch.setattr(recent_copy, "SMALL_BYTES", 0)
    before, runs_after, loop = (
        path.with_name(COPY).read_bytes(),
        copying._runs_after,
        asyncio.get_running_loop(),
    )

    def interrupted(file, run):
        if run:
            writing = store.add_run("quad", "scan", {"points": points(RUNS + 2)})
            asyncio.run_coroutine_threadsafe(writing, loop).result(timeout=30)
            raise OSError("the card was pulled")
        return runs_after(file, run)

    monkeypatch.setattr(copying, "_runs_after", interrupted)
    async with running(path.parent) as store:
        await until(lambda: store.events)
        assert await whole_runs(store) == ALL | {RUNS + 2}
    assert path.with_name(COPY).read_bytes() == before and not [*path.parent.glob("*.draft")]


async def test_a_copy_never_takes_the_last_room_and_is_made_once_there_is_some(path, monkeypatch):
    monkeypatch.setattr(copying, "_SPARE_BYTES", 2**60)
    before = path.with_name(COPY).stat().st_ino
    async with running(path.parent) as store:
        await elapse(200)
        assert [event for event, _ in store.events] == ["store_not_copied"]
        assert store.state()["error"] is None
        monkeypatch.undo()
        await until(lambda: path.with_name(COPY).stat().st_ino != before)


async def test_copying_is_rationed_and_notes_of_what_is_owed_cause_none(path, monkeypatch):
    sizes, steps = [], copying.copy_in_steps
    monkeypatch.setattr(
        recent_copy, "copy_in_steps", lambda file, size: sizes.append(size) or steps(file, size)
    )
    monkeypatch.setattr(recent_copy, "_BYTES_AT_ONCE", 200_000)
    async with running(path.parent) as store:
        await elapse(5)
        await Owed(store).require(Note(duty="stop", name="tower"))
        await elapse(60)
        assert len(sizes) == 1
        for second in range(60):
            await store.rename_run(1, str(second))
            await elapse(1)
        assert 600_000 < sum(sizes[1:]) <= 200_000 + 60 * 10_000 + sizes[-1]


async def test_the_copy_is_as_private_as_the_store(path):
    path.chmod(0o600)
    async with Store(path.parent) as store:
        await store.delete_run(1)
    assert path.with_name(COPY).stat().st_mode == path.stat().st_mode


@pytest.mark.parametrize("page_bytes", [512, PAGE])
def test_pages_give_the_rows_that_sqlite_wrote_and_none_that_it_deleted(tmp_path, page_bytes):
    numbers = [0, 1, -1, 200, -(2**20), 2**30, 2**40, -(2**63), 1.5, None, b"\0\1"]
    lengths = [*range(440, 500), *range(4030, 4080), 8150, 100_000]
    rows = {n**8: [numbers[n % 11], "é" + "x" * length] for n, length in enumerate(lengths, 1)}
    with closing(sqlite3.connect(tmp_path / "any")) as db:
        db.executescript(
            f"PRAGMA page_size = {page_bytes}; PRAGMA secure_delete = OFF; CREATE TABLE t (a, b)"
        )
        insert = "INSERT INTO t (rowid, a, b) VALUES (?, ?, ?)"
        db.executemany(insert, [(rowid, *fields) for rowid, fields in rows.items()])
        db.commit()
        db.executemany("DELETE FROM t WHERE rowid = ?", [(rowid,) for rowid in [*rows][20:50]])
        db.commit()
        left = {rowid: rows[rowid] for (rowid,) in db.execute("SELECT rowid FROM t")}
    with (tmp_path / "any").open("rb") as file:
        assert dict(Pages(file).records()) == left
