"""The history stays bounded, outlives a kill, and never stands in the station's way."""

import asyncio
import random
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from stationd.store import FILE_NAME as STORE
from stationd.store.history import FILE_NAME, Entry, History, Kind, Query, file, table
from stationd.store.history import history as limits
from stationd.store.history.file import HistoryFile, read_history
from tests.support import disk
from tests.support.cli import invoke
from tests.support.history import fill, history, in_the_file, lived, said
from tests.support.systemd import TOKEN, installed
from tests.support.virtual_time import elapse, until

RELEASED = Path(__file__).parents[1] / "compatibility/de256f8"


@pytest.fixture
def writes(monkeypatch):
    """How many entries went into each write."""
    counts, write = [], HistoryFile.write
    monkeypatch.setattr(
        HistoryFile, "write", lambda *given: counts.append(len(given[1])) or write(*given)
    )
    return counts


def notices(station):
    return [each["code"] for each in station.state("station")["notices"]]


def is_whole(folder):
    in_the_file(folder, "INSERT INTO words (words) VALUES ('integrity-check')")
    counts = "SELECT count(*) FROM entries", "SELECT sum(count) FROM tallies"
    indexed = "SELECT count(*) FROM words('0k*')"
    return len({in_the_file(folder, each)[0] for each in (*counts, indexed)}) == 1


async def test_a_flood_is_counted_and_seldom_written_and_hides_nothing_else(start, writes):
    station = await start("one-rotator")
    for number in range(1000):
        station.send(f"nobody{number}", "point")
        await elapse(0.03)
    flood = len(writes)
    station.send("beam", "point", 90)
    await elapse(0.1)
    assert flood < limits.PROMPT_AT_ONCE + 10 and len(writes) == flood + 1
    refusals = await history(station, search="unknown_name", limit=1000)
    assert refusals[0]["name"] == "nobody999" and "more like it" in str(refusals[:2])
    assert sum(1 + each["repeats"] for each in refusals) == 1000
    assert len(refusals) < limits.KEPT_AT_ONCE + 30


async def test_at_its_limit_a_flapping_device_pushes_out_only_its_own_entries(tmp_path):
    fill(tmp_path, lived(150))
    before = read_history(tmp_path, Query(limit=1000))["events"]
    async with (kept := History(tmp_path, most_entries=1000)).keeping():
        for number in range(1500):
            kept.add(Entry(Kind.EVENT, "rig", "flapped", f"for time {number}"))
            await elapse(2)
    after = read_history(tmp_path, Query(limit=2000))["events"]
    assert 990 <= len(after) <= 1000 and is_whole(tmp_path)
    assert (after[0]["message"], after[-len(before) :]) == ("for time 1499", before)
    assert read_history(tmp_path, Query(search="time 7"))["events"] == []


async def test_a_lower_limit_gives_the_room_back(start, tmp_path):
    fill(tmp_path, lived(6000))
    was = (tmp_path / FILE_NAME).stat().st_size
    station = await start("one-rotator", {"station.history_entries": 1000})
    await elapse(1)
    await station.shut_down()
    assert in_the_file(tmp_path, "SELECT count(*) FROM entries")[0][0] <= 1000
    assert (tmp_path / FILE_NAME).stat().st_size < 0.7 * was and is_whole(tmp_path)


def test_it_leaves_the_last_of_a_disk_to_the_store(tmp_path, monkeypatch):
    fill(tmp_path, lived(1500))
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5_000_000))
    fill(tmp_path, lived(500))
    ((count, newest),) = in_the_file(tmp_path, "SELECT count(*), max(number) FROM entries")
    assert count <= 1500 and newest == 2000


async def test_a_history_that_hangs_holds_up_no_start_carrier_or_stop(start, monkeypatch):
    mended, open_file = threading.Event(), HistoryFile.open
    monkeypatch.setattr(HistoryFile, "open", lambda self: mended.wait(120) and open_file(self))
    loop = asyncio.get_running_loop()
    loop.threads_working -= 1  # so that virtual time does not wait for that thread
    try:
        station = await start("relay-tuner")
        await station.tune_at(3.55)
        await station.send("station", "stop").done()
    finally:
        loop.threads_working += 1
        mended.set()
    assert await said(station, "verb", kind="command") == ["stop", "tune"]


@pytest.mark.parametrize("fault", ["full", "read-only", "locked"])
async def test_what_cannot_be_written_is_found_and_is_written_later(
    start, tmp_path, monkeypatch, fault
):
    fill(tmp_path, lived(5))
    connect = sqlite3.connect
    with monkeypatch.context() as broken, closing(connect(tmp_path / FILE_NAME)) as other:
        broken.setattr(file, "_LOCK_WAIT_S", 0)
        if fault == "full":
            other.execute("VACUUM")
            broken.setattr(file, "_SETTINGS", "PRAGMA max_page_count = 1")
        elif fault == "locked":
            other.execute("BEGIN EXCLUSIVE")
        else:
            disk.read_only(broken)
        station = await start("one-rotator")
        for _ in range(40):
            station.send("beam", "point", "x" * 200)
        await station.send("beam", "point", 20).done()
        assert notices(station) == ["store" if fault == "read-only" else "history"]
        found = await history(station, kind="command")
        assert len(found) >= 44 and found[0]["message"] == "point bearing=20: done"
    await until(lambda: not notices(station))
    await station.shut_down()
    assert read_history(tmp_path, Query(kind="command"))["events"] == found


async def test_memory_is_bounded_meanwhile_and_the_loss_is_told(start, monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNWRITTEN", 50)
    with monkeypatch.context() as broken:
        disk.read_only(broken)
        station = await start("one-rotator")
        await station.send("beam", "point", 20).done()
        for _ in range(200):
            station.send("nobody", "point")
        kept = len(await history(station, name="nobody", limit=1000))
    await elapse(limits.WRITE_EVERY_S + 1)
    assert kept <= 50 and await said(station, name="beam") == ["point bearing=20: done"]
    assert (await said(station, event="history_incomplete"))[0].startswith(f"{200 - kept} entries")


async def test_a_damaged_history_is_set_aside_and_its_newest_entries_kept(start, tmp_path):
    fill(tmp_path, lived(600))
    path = tmp_path / FILE_NAME
    data = path.read_bytes()
    page = data.index(b"2024-06-01T02:00:00+00:00") // 4096 * 4096
    path.write_bytes(data[:page] + b"\xff" * 4096 + data[page + 4096 :])
    station = await start("one-rotator")
    assert 400 < len(await history(station, limit=1000)) < 600
    assert "history.sqlite3.damaged" in (await said(station, event="history_damaged"))[0]
    await station.shut_down()
    assert is_whole(tmp_path) and path.with_name(f"{FILE_NAME}.damaged").exists()


async def test_no_damage_keeps_the_station_from_running_or_recording(start, tmp_path):
    fill(tmp_path, lived(200))
    path, chance = tmp_path / FILE_NAME, random.Random(3)
    good = path.read_bytes()
    ruins = [b"", b"garbage" * 999, good[: len(good) // 2]]
    for at in [*range(0, 4096, 1100), *chance.sample(range(len(good)), 8)]:
        ruins.append(good[:at] + chance.randbytes(200) + good[at + 200 :])
    station = await start("analyser", boot=False)
    for ruin in ruins:
        path.write_bytes(ruin)
        await station.boot()
        await station.send("station", "stop").done()
        await elapse(0.1)
        await history(station, search="point", limit=1000)
        assert await said(station, "verb", kind="command", limit=1) == ["stop"]
        assert not notices(station)
        await station.shut_down()


async def test_an_entry_that_is_not_sound_text_or_json_harms_no_other(tmp_path):
    async with (kept := History(tmp_path, most_entries=1000)).keeping():
        kept.add(Entry(Kind.EVENT, "rig", "odd", "caf\udce9", details={"swr": float("nan")}))
    (entry,) = read_history(tmp_path, Query())["events"]
    assert (entry["message"], entry["swr"], kept.error) == ("caf?", None, None)


async def test_a_released_store_gains_a_history_and_a_later_migration_keeps_it(
    start, tmp_path, monkeypatch
):
    shutil.copy(RELEASED / STORE, tmp_path)
    runs = disk.behind_its_back(tmp_path, "SELECT * FROM runs")
    station = await start("one-rotator")
    await station.send("beam", "point", 20).done()
    await station.shut_down()
    assert runs and disk.behind_its_back(tmp_path, "SELECT * FROM runs") == runs

    with monkeypatch.context() as later:
        later.setattr(file, "MIGRATIONS", (*table.MIGRATIONS, "CREATE TABLE later (x);"))
        await station.boot()
        assert await said(station, name="beam") == ["point bearing=20: done"]
        await station.shut_down()
    newer = (tmp_path / FILE_NAME).read_bytes()
    await station.boot()
    await station.send("beam", "point", 30).done()
    assert "newer stationd" in str(station.state("station")["notices"])
    assert await said(station, "event", name="beam") == ["command", "history_unreadable"]
    await station.shut_down()
    assert (tmp_path / FILE_NAME).read_bytes() == newer


@pytest.mark.real_time
async def test_a_real_kill_leaves_the_commands_that_it_cut_short(tmp_path):
    def stored(**wanted):
        return read_history(tmp_path / "state", Query(**wanted))["events"]

    async with installed(tmp_path) as service:
        with (tmp_path / "journal").open("w") as journal:
            with service.running("ExecStart", journal.fileno()) as daemon:
                await service.tells("READY=1")
                await service.ask("POST", "/api/cmd/quad/point", TOKEN)
                await service.get_busy()
                await until(lambda: stored(search="tune"))
                daemon.kill()
            left = await asyncio.to_thread(invoke, "history", "--state-dir", tmp_path / "state")
            assert "tune, not ended" in left.stdout and "has not shut down" in left.stderr
            with service.running("ExecStopPost", journal.fileno()) as hook:
                assert await asyncio.to_thread(hook.wait) == 0
    outcomes = [each["outcome"] for each in stored(interface="http")]
    assert outcomes == ["interrupted", "interrupted", "refused"]
    assert {each["name"] for each in stored(event="recovered")} == {"rig", "tower"}
    assert len(stored(event="crashed")) == 1 and "CANARY" not in str(stored())
