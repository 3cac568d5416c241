"""The whole station, on a disk that fails."""

import json
import resource
import urllib.error
import urllib.request

import pytest

from stationd.cli import describe
from stationd.examples import example
from stationd.store import FILE_NAME, store
from tests.support import disk
from tests.support.cli import serving
from tests.support.peers import free_port
from tests.support.station import fast
from tests.support.virtual_time import elapse, until

PATTERN = {"antenna": "model", "points": [[at, -at / 10] for at in range(360)]}


def events(station):
    return [each["event"] for each in station.events]


async def recovered(station):
    await until(lambda: station.state("station")["store"]["error"] is None)
    assert station.state("station")["store"]["unwritten"] == 0


async def test_on_a_full_disk_what_is_measured_is_handed_over_and_stored_later(start):
    demo = await start("demo", fast("tower"))
    await demo.send("station", "import", **PATTERN).done()
    await disk.fill(demo.station.store)
    await demo.send("station", "import", **PATTERN).failed("store")
    scan = demo.send("quad", "scan")
    assert "it was measured, but" in await scan.failed("store")
    measured = (await scan)["result"]
    assert len(measured["points"]) > 50 and "run" not in measured
    assert (await demo.tune_at(3.55))["remembered"]  # it needs no new page
    await elapse(25)
    assert "disk is full" in demo.notices()["store", "station"]["message"]
    assert events(demo) == ["store_failed"]

    await disk.make_room(demo.station.store)
    await recovered(demo)
    assert events(demo) == ["store_failed", "store_recovered"]
    assert measured.items() <= (await demo.send("station", "run", 2).done()).items()


async def test_on_a_read_only_disk_nothing_is_keyed_and_nothing_claims_to_be_stored(
    start, tmp_path, monkeypatch
):
    disk.read_only(monkeypatch)
    demo = await start("demo", fast("tower"))
    demo.radio.mhz = 3.55
    for verb in ("tune", "sweep"):
        await demo.send("dipole", verb).failed("store")
    assert not demo.radio.transmissions
    log = demo.send("foursquare", "compare", against="SW", rounds=2, minutes=0.5, interval_s=15)
    await log.failed("store")
    assert len((await log)["result"]["points"]) > 1
    scan = demo.send("quad", "scan")
    await until(lambda: sum("point" in each for each in scan.replies) > 10)
    await demo.send("quad", "stop").done()
    await scan.failed("stopped")
    assert (await scan)["result"]["complete"] is False
    entry = {"frequency_mhz": 3.6, "bypassed": True}
    await demo.send("dipole", "import", memories=[entry]).failed("store")
    for command in (
        demo.send("rig", "calibrate", steps=[[0, -3], [10, -14], [20, -26]]),
        demo.send("dipole", "lock"),
    ):
        assert "NOT STORED" in describe.result(await command.done())
    assert (await demo.send("station", "runs").done())["runs"] == []
    assert events(demo) == ["store_failed"] and demo.is_given_back()

    monkeypatch.undo()
    await recovered(demo)
    assert events(demo) == ["store_failed", "store_recovered"]
    assert disk.behind_its_back(tmp_path, "SELECT * FROM owed") == []
    await demo.shut_down()
    await demo.boot()
    assert demo.state("dipole")["locked"] and demo.state("rig")["calibrated"]
    runs = (await demo.send("station", "runs").done())["runs"]
    assert [each["kind"] for each in runs] == ["scan", "compare"]


async def test_an_alarm_and_a_sign_in_do_not_need_the_disk(serve, monkeypatch):
    disk.read_only(monkeypatch)
    site = await serve("demo", {"web.password": "correct horse", "antennas.dipole.alarm_swr": 3})
    async with site.client.post("/api/session", json={"password": "correct horse"}) as response:
        (cookie,) = response.cookies.values()
    await site.station.send("sim", "load", antenna="dipole", broken=True).done()
    site.station.key(watts=100)
    await until(lambda: "alarm" in events(site.station))
    site.station.key(False)
    monkeypatch.undo()  # with no time to try again before the restart
    await site.restart()
    _, state = await site.ask("GET", "/api/state/dipole", Cookie=f"{cookie.key}={cookie.value}")
    assert "SWR" in state["alarm"]


async def test_damage_is_announced_at_start_and_when_it_is_found_later(start, tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"garbage" * 999)
    station = await start("polarization")
    for _ in range(3):
        await station.send("station", "import", **PATTERN).done()
    assert events(station) == ["store_damaged"]
    disk.behind_its_back(tmp_path, "UPDATE runs SET result = '[' WHERE run = 2")
    runs = (await station.send("station", "runs").done())["runs"]
    assert [each["run"] for each in runs] == [3, 1]
    await until(lambda: events(station) == ["store_damaged"] * 2)
    assert "runs: 2" in station.events[1]["message"]
    assert len(station.state("station")["store"]["set_aside"]) == 2


async def test_at_the_store_s_limit_a_new_run_is_refused_before_anything_moves(demo, monkeypatch):
    for _ in range(2):
        await demo.send("station", "import", **PATTERN).done()
    ((pages,),) = await demo.station.store.query("PRAGMA page_count")
    monkeypatch.setattr(store, "LARGEST_STORE_BYTES", pages * 4096)
    assert "delete some runs" in await demo.send("quad", "scan").failed("too_large")
    await demo.send("dipole", "sweep").failed("too_large")
    await demo.send("foursquare", "compare", "SW").failed("too_large")
    await demo.send("station", "import", **PATTERN).failed("too_large")
    assert demo.nothing_moved()
    await demo.send("station", "delete", 1).done()
    await demo.send("station", "import", **PATTERN).done()


async def test_a_memory_that_makes_room_is_announced_and_is_never_the_new_one(start):
    station = await start("demo")
    entries = [
        {"frequency_mhz": 5 * 1.001**n, "bypassed": True, "swr": 1.1, "time": "2999-01-01"}
        for n in range(2000)
    ]
    await station.send("dipole", "import", memories=entries).done()
    await station.tune_at(3.55)
    assert (await station.send("dipole", "memories", 3.55).done())["memories"]
    assert events(station) == ["memory_dropped"]
    assert "5 MHz, bypassed, resistance 50 Ω" in station.events[0]["message"]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_real_daemon_whose_files_cannot_grow_loses_nothing_to_kill_9(tmp_path):
    port, file = free_port(), tmp_path / "station.toml"
    head = f"mqtt.port = {free_port()}\nweb.port = {port}\n"
    file.write_text(head + example("tuner").read_text())

    def send(address, **arguments):
        url = f"http://127.0.0.1:{port}/api/cmd/{address}"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = direct.open(url, json.dumps(arguments).encode())
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return json.load(response)

    with serving("run", file, "--simulate", "--state-dir", tmp_path, folder=tmp_path) as daemon:
        resource.prlimit(daemon.pid, resource.RLIMIT_FSIZE, (100_000, 100_000))
        replies = [send("station/import", **PATTERN) for _ in range(20)]
        acknowledged = [each["result"]["run"] for each in replies if each["status"] == "done"]
        assert acknowledged and replies[-1]["error"]["code"] == "store"
        assert send("station/delete", run=acknowledged.pop())["status"] == "done"
        assert "stored" not in send("dipole/lock")["result"]
        daemon.kill()
    folder = next(tmp_path.rglob(FILE_NAME)).parent
    assert disk.behind_its_back(folder, "SELECT run FROM runs") == [(n,) for n in acknowledged]
    assert ("true",) in disk.behind_its_back(folder, "SELECT value FROM preferences")
    assert disk.behind_its_back(folder, "PRAGMA integrity_check") == [("ok",)]
