import sqlite3
from contextlib import closing

import pytest

from stationd.station import store
from stationd.station.failure import Failure
from stationd.station.store import Store


async def test_runs_outlive_a_restart_and_a_migration(tmp_path, monkeypatch):
    async with Store(tmp_path / "new" / "folder") as first:
        kept = await first.add_run("it's; DROP", "scan", {"points": [[0, 1.5]]})
        await first.add_run("other", "scan", {})
    monkeypatch.setattr(store, "MIGRATIONS", (*store.MIGRATIONS, "CREATE TABLE later (x);"))
    async with Store(tmp_path / "new" / "folder") as second:
        assert await second.run(antenna="it's; DROP") == kept
        assert (await second.run())["antenna"] == "other"


@pytest.mark.parametrize(
    ("is_newer", "words"), [(True, "newer stationd"), (False, "not a database")]
)
async def test_a_file_that_it_cannot_use_is_left_as_it_is(tmp_path, is_newer, words):
    path = tmp_path / store.FILE_NAME
    if is_newer:
        with closing(sqlite3.connect(path)) as db:
            db.execute("PRAGMA user_version = 999")
    else:
        path.write_bytes(b"something else " * 100)
    before = path.read_bytes()
    with pytest.raises(Failure, match=words):
        await Store(tmp_path).__aenter__()
    assert path.read_bytes() == before
