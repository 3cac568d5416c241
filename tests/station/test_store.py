import os
import random
import sqlite3
from contextlib import closing

import pytest

from stationd.core.failure import Failure
from stationd.store import FILE_NAME, Store, database, schema
from stationd.store.memories import Memories
from stationd.store.owed import Note, Owed
from stationd.store.preferences import Preferences
from stationd.store.schema import MIGRATIONS
from tests.support import disk

PAGE = 4096
RUNS = 40
NEWEST = len(MIGRATIONS)
BORROWED = {"mode": "LSB", "passband_hz": 2400, "power": 1, "hertz": None}
MEMORY = "'dipole', '', 3.55, 4.5, 600, 'load', 0, 1.1, 20, -90, 0, '2025-01-01T00:00:00+00:00'"


def points(run):
    return [[run, level] for level in range(150)]


def written_by(version, folder, runs=RUNS):
    """A store as that version left it. The newest run has been deleted."""
    with closing(sqlite3.connect(folder / FILE_NAME)) as db:
        db.executescript(f"BEGIN; {''.join(MIGRATIONS[:version])} PRAGMA user_version = {version};")
        db.executemany(
            "INSERT INTO runs (antenna, kind, time, result) VALUES ('quad', 'scan', 'then', ?)",
            [(f'{{"points": {points(run)}}}',) for run in range(1, runs + 2)],
        )
        db.execute("DELETE FROM runs WHERE run > ?", (runs,))
        if version < 4:
            db.execute(
                "INSERT INTO borrowed_radios (port, mode, passband_hz, power)"
                " VALUES ('COM3', 'LSB', 2400, 1)"
            )
        else:
            note = Note(duty="unkey", name="COM3", details=BORROWED)
            db.execute("INSERT INTO owed VALUES (?, ?)", (note.key, note.model_dump_json()))
        if version >= 2:
            db.execute("INSERT INTO preferences VALUES ('atu', 'lock', 'true')")
            db.execute(f"INSERT INTO tuner_memories VALUES ({MEMORY})")
        db.commit()
    return folder / FILE_NAME


async def whole_runs(store):
    runs = [await store.run(each["run"]) for each in await store.summaries()]
    assert all(each["points"] == points(each["run"]) for each in runs)
    return {each["run"] for each in runs}


async def require_the_rest(store, version=3):
    await (owed := Owed(store)).load()
    assert owed.get("unkey", "COM3").details == BORROWED
    if version >= 2:
        await (preferences := Preferences(store)).load()
        assert preferences.get("atu", "lock") is True
        assert [each.swr for each in await Memories(store, "dipole").find()] == [1.1]


def overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)


def spoil_page_of(path, run):
    page = path.read_bytes().index(f'{{"points": [[{run}, 0]'.encode()) // PAGE
    overwrite(path, page * PAGE, b"\xff" * PAGE)


async def test_runs_outlive_a_restart_and_a_migration(tmp_path, monkeypatch):
    async with Store(tmp_path / "new" / "folder") as first:
        kept = await first.add_run("it's; DROP", "scan", {"points": [[0, 1.5]]})
        await first.add_run("other", "scan", {})
    monkeypatch.setattr(schema, "MIGRATIONS", (*MIGRATIONS, "CREATE TABLE later (x);"))
    async with Store(tmp_path / "new" / "folder") as second:
        assert await second.run(antenna="it's; DROP") == kept
        assert (await second.run())["antenna"] == "other"


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
async def test_a_store_of_each_version_opens_whole(tmp_path, version):
    written_by(version, tmp_path)
    async with Store(tmp_path) as store:
        assert len(await whole_runs(store)) == RUNS
        await require_the_rest(store, version)
        await store.rename_run(7, "before the storm")
        assert (await store.run(7))["title"] == "before the storm"
        assert store.state() == {"error": None, "unwritten": 0, "set_aside": [], "copied": None}


async def test_a_released_store_s_turns_and_pulses_become_notes_of_what_is_owed(tmp_path):
    written_by(3, tmp_path)
    rows = """('station', 'turning', '["north", "south"]'), ('lamp', 'pulsing', 'true')"""
    disk.behind_its_back(
        tmp_path, f"INSERT INTO preferences VALUES {rows}, ('fan', 'pulsing', 'null')"
    )
    async with Store(tmp_path) as store:
        await (owed := Owed(store)).load()
        assert await store.query("SELECT key FROM preferences") == [("lock",)]
    keys = {note.key for note in owed.unclaimed}
    assert keys == {"unkey COM3", "stop north", "stop south", "pulse lamp"}


@pytest.mark.parametrize("version", range(1, NEWEST + 1))
async def test_one_that_cannot_be_written_is_read_and_is_written_once_it_can_be(
    tmp_path, monkeypatch, version
):
    before = written_by(version, tmp_path).read_bytes()
    disk.read_only(monkeypatch)
    async with Store(tmp_path) as store:
        assert len(await whole_runs(store)) == RUNS
        await require_the_rest(store, version)
        assert "read-only" in store.state()["error"]
        with pytest.raises(Failure, match="read-only"):
            await store.add_run("quad", "scan", {})
        assert store.path.read_bytes() == before
        monkeypatch.undo()
        assert (await store.add_run("quad", "scan", {}))["run"] == RUNS + 2


@pytest.mark.parametrize(
    ("spoil", "least_runs"),
    [
        pytest.param(lambda path: overwrite(path, 0, bytes(PAGE)), RUNS, id="first page"),
        pytest.param(lambda path: overwrite(path, PAGE, bytes(PAGE)), RUNS, id="root of runs"),
        pytest.param(lambda path: overwrite(path, 100, b"\xff" * 40), RUNS, id="schema"),
        pytest.param(lambda path: os.truncate(path, 22 * PAGE + 9), RUNS // 2, id="truncated"),
        pytest.param(lambda path: spoil_page_of(path, RUNS), RUNS - 2, id="newest runs"),
        pytest.param(lambda path: spoil_page_of(path, 9), RUNS - 2, id="older runs"),
        pytest.param(
            lambda path: disk.behind_its_back(
                path.parent, "UPDATE runs SET result = '{\"poi' WHERE run = 9"
            ),
            RUNS - 1,
            id="run",
        ),
        pytest.param(
            lambda path: disk.behind_its_back(
                path.parent, "INSERT INTO preferences VALUES ('a', 'b', CAST(x'ff' AS TEXT))"
            ),
            RUNS,
            id="preference",
        ),
    ],
)
async def test_a_damaged_one_is_set_aside_and_what_can_be_read_is_carried_over(
    tmp_path, spoil, least_runs
):
    spoil(path := written_by(NEWEST, tmp_path))
    damaged = path.read_bytes()
    async with Store(tmp_path) as store:
        assert len(await whole_runs(store)) >= least_runs
        await require_the_rest(store)
        assert (await store.add_run("quad", "scan", {}))["run"] == RUNS + 2
        (name,) = store.state()["set_aside"]
    assert (tmp_path / name).read_bytes() == damaged
    assert disk.behind_its_back(tmp_path, "PRAGMA integrity_check") == [("ok",)]


@pytest.mark.parametrize("version", range(1, NEWEST))
async def test_a_damaged_one_of_an_older_version_is_carried_over_too(tmp_path, version):
    overwrite(written_by(version, tmp_path), PAGE, b"\xff" * PAGE)
    async with Store(tmp_path) as store:
        assert len(await whole_runs(store)) == RUNS
        await require_the_rest(store, version)


async def test_each_ruin_is_kept_with_its_journal(tmp_path, caplog):
    ruins = [b"something else " * 100, b"", b"S"]
    for ruin in ruins:
        (tmp_path / FILE_NAME).write_bytes(ruin)
        (tmp_path / f"{FILE_NAME}-journal").write_bytes(b"journal of " + ruin)
        async with Store(tmp_path) as store:
            assert (await store.add_run("quad", "scan", {}))["run"] == 1 + ruins.index(ruin)
    names = store.state()["set_aside"]
    assert [(tmp_path / name).read_bytes() for name in names] == ruins
    for name, ruin in zip(names, ruins, strict=True):
        assert (tmp_path / f"{name}-journal").read_bytes() == b"journal of " + ruin
        assert f"is kept as {name}" in caplog.text


@pytest.mark.parametrize("seed", range(12))
async def test_no_bytes_out_of_place_keep_it_from_working(tmp_path, seed):
    path, rng = written_by(3, tmp_path, runs=8), random.Random(seed)
    for _ in range(rng.choice([2, 30])):
        overwrite(path, rng.randrange(100, path.stat().st_size), rng.randbytes(rng.choice([1, 99])))
    async with Store(tmp_path) as store:
        await store.summaries()
        await Preferences(store).load()
        added = await store.add_run("quad", "scan", {"points": points(0)})
        assert await store.run(added["run"]) == added


async def test_opening_reads_no_old_run_and_a_guest_sets_nothing_aside(tmp_path):
    spoil_page_of(path := written_by(3, tmp_path), 9)
    async with Store(tmp_path) as daemon, Store(tmp_path, create=False) as guest:
        assert await guest.run(30) == await daemon.run(30)
        with pytest.raises(Failure, match="garbled"):
            await guest.run(9)
    overwrite(path, 0, bytes(PAGE))
    with pytest.raises(Failure, match="not a store"):
        await Store(tmp_path, create=False).__aenter__()
    assert list(tmp_path.glob("*damaged*")) == []


async def test_a_damaged_one_stays_where_it_is_until_a_new_one_can_be_made(tmp_path, monkeypatch):
    spoil_page_of(path := written_by(NEWEST, tmp_path), RUNS)
    damaged = path.read_bytes()
    disk.read_only(monkeypatch)
    async with Store(tmp_path) as store:
        assert "is damaged" in store.state()["error"] and path.read_bytes() == damaged
        readable = await whole_runs(store)
        monkeypatch.undo()
        await store.delete_run(1)
        assert await whole_runs(store) == readable - {1}
        assert (tmp_path / store.state()["set_aside"][0]).read_bytes() == damaged


@pytest.mark.parametrize(
    ("sql", "words"),
    [("PRAGMA user_version = 999", "newer stationd"), ("BEGIN EXCLUSIVE", "locked")],
)
async def test_one_that_is_newer_or_locked_is_left_as_it_is(tmp_path, monkeypatch, sql, words):
    monkeypatch.setattr(database, "_LOCK_WAIT_S", 0)
    path = written_by(3, tmp_path)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(sql)
        changed_at = path.stat().st_mtime_ns
        with pytest.raises(Failure, match=words):
            await Store(tmp_path).__aenter__()
    assert (list(tmp_path.iterdir()), path.stat().st_mtime_ns) == ([path], changed_at)


async def test_one_that_cannot_be_opened_at_all_is_not_taken_for_damaged(tmp_path):
    (tmp_path / FILE_NAME).mkdir()  # even root cannot read this as a file
    with pytest.raises(Failure, match="cannot use"):
        await Store(tmp_path).__aenter__()
    assert [each.name for each in tmp_path.iterdir()] == [FILE_NAME]


async def test_a_commit_is_synced_with_its_journal(tmp_path):
    async with Store(tmp_path) as store:
        assert await store.query("PRAGMA journal_mode") == [("persist",)]
        assert await store.query("PRAGMA synchronous") == [(3,)]
