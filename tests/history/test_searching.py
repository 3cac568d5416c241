"""Finding entries: by the verb, as CSV over HTTP, and from the command line."""

import asyncio
import csv
import getpass
import io
import json
import random
import re

import pytest

from stationd.examples import example
from stationd.store.history import FILE_NAME, Entry, Kind
from tests.support.cli import invoke
from tests.support.history import fill, history, lived, said
from tests.support.mqtt import operator, running_daemon
from tests.support.peers import free_port
from tests.support.web import LOGINS

STORED = 700


@pytest.fixture
async def busy(start, tmp_path):
    fill(tmp_path, lived(STORED, every_s=600))
    return await start("one-rotator")


async def every_page(station, **wanted):
    entries, before = [], None
    while before or not entries:
        page = await station.send(
            "station", "history", json.dumps(wanted | {"before": before})
        ).done()
        entries += page["events"]
        if not (before := page["older"]):
            break
    return entries


def meets(entry, key, value):
    text = " ".join(str(entry.get(e)) for e in ("name", "event", "message", "interface", "sender"))
    return {
        "search": lambda: all(
            re.search(rf"(?i)\b{word}" + r"\b" * word.isdigit(), text) for word in value.split()
        ),
        "severity": lambda: entry["severity"] != "info",
        "since": lambda: entry["time"] >= value,
        "until": lambda: entry["time"][: len(value)] <= value,
    }.get(key, lambda: entry.get(key) == value)()


async def test_any_mix_of_filters_gives_just_what_reading_everything_would(busy):
    for bearing in (45, 120):  # these are not yet in the file
        busy.send("beam", "point", bearing)
    await busy.send("beam", "stop").done()
    everything = await history(busy, limit=1000)
    numbers = [each["number"] for each in everything]
    assert len(numbers) == STORED + 4 and numbers == sorted({*numbers}, reverse=True)
    choices = {
        "search": ["point", "UNPL", "45", "quad 120", "n1mm tune", "nothing-has-this"],
        "name": ["quad", "beam", "qua"],
        "kind": ["command", "notice", "system"],
        "event": ["parked", "command"],
        "interface": ["panel", "n1mm"],
        "severity": ["warning"],
        "since": ["2024-06-03", "2024-06-02T10:30:00"],
        "until": ["2024-06-04", "2024-06-03T07:15:00"],
    }
    chance, found = random.Random(2), 0
    for _ in range(60):
        keys = chance.sample([*choices], chance.randint(1, 3))
        wanted = {key: chance.choice(choices[key]) for key in keys}
        expected = [e for e in everything if all(meets(e, *each) for each in wanted.items())]
        assert await every_page(busy, limit=150, **wanted) == expected, wanted
        found += bool(expected)
    assert found > 25


async def test_what_is_searched_for_is_only_ever_words(busy):
    await busy.send("beam", "point", "Zürich-Süd").failed("bad_argument")
    for search in ("zurich", "ZÜR sud", "Zu\u0308rich", '"süd" (zürich)*', "bad_argument"):
        assert await said(busy, "name", search=search) == ["beam"], search
    for search in ('"', "*", "NEAR(a b)", "text: quad", "quad OR x", "%", "\0", "aᦰb"):
        assert await history(busy, search=search) == [], search
    assert len(await history(busy, since="1h")) == 2
    for wrong in ({"since": "last week"}, {"until": "2024-13-01"}, {"limit": 0}, {"kind": "x"}):
        await busy.send("station", "history", **wrong).failed("bad_argument")


async def test_a_wrong_clock_changes_no_order(start, tmp_path):
    times = ["2025-03-01", "2031-01-01", "1970-01-01", "2025-03-02", "2025-03-01"]
    fill(
        tmp_path,
        (
            Entry(Kind.EVENT, "x", "e", str(n), time=f"{t}T12:00:00+00:00")
            for n, t in enumerate(times)
        ),
    )
    station = await start("one-rotator")
    assert await said(station, name="x") == [*"43210"]
    assert await said(station, until="2025-03-01") == [*"40"]
    assert await said(station, since="2025-03-01T13:00+01:00", until="2025-03-02") == [*"430"]
    assert await said(station, until="1999-01-01") == ["2"]


def rows_of(data):
    return [*csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""))]


async def test_csv_has_every_entry_and_no_formula(serve, tmp_path):
    fill(tmp_path, lived(STORED))
    site = await serve("one-rotator", LOGINS)
    await site.station.send("=1+1", "@verb", '{"to": "é, \\"x\\""}').failed("unknown_name")

    async def get(query="", secret="only looking"):
        login = {"Authorization": f"Bearer {secret}"}
        async with site.client.get(f"/api/history.csv{query}", headers=login) as response:
            return response.status, await response.read()

    rows = rows_of((await get())[1])
    assert len({row["number"] for row in rows}) == len(rows) == STORED + 2
    assert (rows[0]["name"], rows[0]["verb"], rows[0]["message"][:2]) == ("'=1+1", "'@verb", "'@")
    assert (json.loads(rows[0]["arguments"]), rows[0]["code"]) == ({"to": 'é, "x"'}, "unknown_name")
    some = rows_of((await get("?kind=command&name=quad&limit=3"))[1])
    assert some == [row for row in rows if (row["kind"], row["name"]) == ("command", "quad")][:3]
    assert rows_of((await get("?search=nothing-has-this"))[1]) == []
    for query in ("?limit=x", "?limit=0", "?since=x", "?colour=red"):
        assert (await get(query))[0] == 400
    assert (await get(secret="a wrong one"))[0] == 401


async def test_a_long_file_is_read_a_page_at_a_time_between_other_work(serve, tmp_path):
    fill(tmp_path, lived(3000))
    site = await serve("one-rotator")
    async with site.client.get("/api/history.csv") as response:
        whole = asyncio.create_task(response.read())
        assert (await site.command("station/history", {"limit": 1}))[0] == 200
        assert not whole.done()
        assert len(rows_of(await whole)) == 3001


@pytest.mark.real_time
async def test_the_command_line_asks_the_daemon_or_else_reads_the_file(tmp_path, monkeypatch):
    state, port = tmp_path / "state", free_port()
    state.mkdir()
    fill(state, lived(STORED))
    file = tmp_path / "station.toml"
    text = example("one-rotator").read_text().replace("[station]", '[station]\nstate_dir = "state"')
    file.write_text(f"{text}\n[mqtt]\nport = {port}\n")
    monkeypatch.setenv("STATIOND_CONFIG", str(file))
    changes = {"mqtt.port": port, "web.enabled": False}

    async def run(*words):
        return await asyncio.to_thread(invoke, *words)

    async with running_daemon("one-rotator", changes, state), operator(port) as mqtt:
        await mqtt.do("beam", "stop")
        await run("send", "tower", "stop")
        live = await run("history", "stop")
        assert (await run("history", "--export", tmp_path / "all.csv")).stdout.startswith("exp")
    newest, older = live.stdout.splitlines()
    assert f"tower  stop: done (command line, {getpass.getuser()}@" in newest
    assert older.endswith("beam   stop: done (mqtt)") and not live.stderr
    assert len(rows_of((tmp_path / "all.csv").read_bytes())) == STORED + 3

    before = {each: each.read_bytes() for each in state.iterdir()}
    stored = await run("history", "stop")
    assert stored.stdout == live.stdout and f"this is from {state}" in stored.stderr
    trouble = await run("history", "--state-dir", state, "--trouble", "--limit", 3, "--json")
    assert [each["event"] for each in json.loads(trouble.stdout)["events"]] == ["offline"] * 3
    assert {each: each.read_bytes() for each in state.iterdir()} == before

    (state / FILE_NAME).write_bytes(b"garbage" * 999)
    for words, status, problem in [
        (["--since", "soon"], 2, "12h"),
        (["--state-dir", tmp_path], 1, "there is no history in"),
        (["--export", tmp_path / "all.csv"], 1, "cannot read"),
    ]:
        ended = await run("history", *words)
        assert ended.returncode == status and problem in ended.stderr
    assert len(rows_of((tmp_path / "all.csv").read_bytes())) == STORED + 3
