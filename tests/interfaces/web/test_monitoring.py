"""/health and /metrics, against what happened in the simulated world."""

from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.station import fast
from tests.support.virtual_time import elapse, until
from tests.support.web import LOGINS

MANUAL = Path(__file__).parents[3] / "docs" / "service.md"


async def scrape(site):
    """Each sample, by its name and then its labels' values."""
    async with site.client.get("/metrics") as response:
        assert response.status == 200
        families = text_string_to_metric_families(await response.text())
    return {
        (sample.name.removeprefix("stationd_"), *sample.labels.values()): sample.value
        for family in families
        for sample in family.samples
    }


async def test_wear_is_counted_as_it_happened(serve):
    site = await serve("demo", fast("tower"))
    station = site.station
    for position in ("NW", "omni", "SE"):
        await station.send("foursquare", "select", position).done()
    await station.tune_at(3.52)
    await station.send("quad", "point", 170).done()
    station.key()
    await elapse(7)
    station.key(False)
    await elapse(1)

    seen = await scrape(site)
    counted = {".".join(k[1:]): n for k, n in seen.items() if k[0] == "relay_operations_total"}
    assert +Counter(counted) == Counter(each.relay for each in site.world.operations)
    for by, is_operator in ("operator", True), ("stationd", False):
        overs = [each for each in station.radio.transmissions if each.by_operator is is_operator]
        true_s = sum(each.ended - each.began for each in overs)
        assert seen["key_down_seconds_total", by, "rig"] == pytest.approx(true_s, abs=0.3)
        assert seen["transmissions_total", by, "rig"] == len(overs)
    assert seen["turning_seconds_total", "tower"] == pytest.approx(170 / 60, abs=0.7)
    assert seen["commands_total", "done", "select"] == 3
    assert seen["link_latency_seconds_count", "rig"] > 10 and seen["loop_lag_seconds_count",] > 7
    assert seen["process_resident_memory_bytes",] > 0 and seen["healthy",] == 1


async def test_a_lost_link_shows_in_both_until_it_is_mended(serve):
    site = await serve()
    assert await site.ask("GET", "/health") == (
        200,
        {"status": "ok", "problems": [], "notices": []},
    )
    site.station.send("quad", "point", 170)
    await until(lambda: site.world.rotators["tower"].powered)
    await site.station.fault("tower", "silence")
    await elapse(3)
    status, health = await site.ask("GET", "/health")
    assert (status, health["status"]) == (503, "degraded")
    found = [(each["name"], each["problem"]) for each in health["problems"]]
    assert found == [("tower", "left_running"), ("tower", "offline")]
    seen = await scrape(site)
    assert seen["link_errors_total", "tower"] >= 1 and seen["link_errors_total", "rig"] == 0
    assert seen["device_online", "tower"] == 0 and seen["problem", "tower", "offline"] == 1
    site.station.cables["tower"].fault = None
    await site.station.online("tower")
    assert (await site.ask("GET", "/health"))[0] == 200


async def test_a_disk_that_is_filling_is_a_problem(serve, monkeypatch):
    site = await serve("coax-switch")
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=3_000_000))
    (problem,) = (await site.ask("GET", "/health"))[1]["problems"]
    assert (problem["problem"], problem["message"]) == (
        "disk_full",
        "the state folder has 3 MB free",
    )


async def test_a_client_cannot_add_labels_and_the_manual_lists_every_figure(serve):
    site = await serve("coax-switch")
    before = await scrape(site)
    for number in range(5):
        await site.station.send(f"name{number}", f"verb{number}")
    after = await scrape(site)
    assert after.keys() - before.keys() == {("commands_total", "unknown_name", "unknown")}
    async with site.client.get("/metrics") as response:
        lines = (await response.text()).splitlines()
    names = [line.split()[2] for line in lines if line.startswith("# TYPE stationd_")]
    assert names and [name for name in names if f"`{name}`" not in MANUAL.read_text()] == []


async def test_without_a_login_there_is_only_the_verdict(serve):
    site = await serve("coax-switch", LOGINS)
    assert await site.ask("GET", "/health") == (200, {"status": "ok"})
    assert (await site.ask("GET", "/metrics"))[0] == 401
    assert (await site.ask("GET", "/health", Authorization="Bearer wrong"))[0] == 401
    assert (await site.ask("GET", "/health", Host="other.example"))[0] == 403
    viewer = {"Authorization": f"Bearer {LOGINS['web.view_password']}"}
    assert (await site.ask("GET", "/health", **viewer))[1]["problems"] == []
    async with site.client.get("/metrics", headers=viewer) as response:
        assert response.status == 200
