"""SWR and transmit time, from a simulated operator's overs on virtual days."""

import csv
import io
import random
from dataclasses import replace
from datetime import timedelta

import pytest

from simulators.world import loads
from simulators.world.overs import send_over
from stationd.config.loader import parse_config
from stationd.station.stored.trends import WRITE_EVERY_S
from stationd.store import trends as table
from tests.support.station import document
from tests.support.trends import WIRE, over, trends_of
from tests.support.virtual_time import elapse, until

TUNED = WIRE | {
    "devices": WIRE["devices"] | {"atu": {"driver": "kat500", "port": "/dev/atu"}},
    "antennas": {"dipole": {"kind": "fixed", "tuner": "atu", "meter": "meter"}},
}


@pytest.fixture(autouse=True)
def _written_soon(monkeypatch):
    monkeypatch.setattr("stationd.station.stored.trends.WRITE_EVERY_S", 4)


async def days(station, loads_by_day, mhz=3.8, each_morning=None):
    for load in loads_by_day:
        station.set_clock(station.clock() + timedelta(days=2))
        station.world.antennas["dipole"].load = load
        if each_morning:
            await each_morning()
        await over(station, mhz)
    await elapse(4.1)


def drift_notices(station):
    return [e for e in station.state("station")["notices"] if e["code"] == "swr_drift"]


async def test_water_that_lowers_swr_is_noticed_until_it_is_taken_as_normal(start):
    station = await start(WIRE)
    await days(station, [loads.dipole_80m] * 3 + [loads.lossy(loads.dipole_80m, 2)] * 4, 3.88)
    assert not drift_notices(station)
    await days(station, [loads.lossy(loads.dipole_80m, 2)], 3.88)
    (trend,) = await trends_of(station)
    assert trend["days"][-1]["swr"] == pytest.approx(station.true_swr(), abs=0.06)
    assert [day["change_percent"] for day in trend["days"][:3]] == [None] * 3
    dry_swr = loads.swr(loads.reflection(loads.dipole_80m(3.88)))
    assert trend["drift_percent"] == pytest.approx(100 * (station.true_swr() / dry_swr - 1), abs=3)
    await station.shut_down()
    await station.boot()
    await until(lambda: drift_notices(station), within_s=1)
    (notice,) = drift_notices(station)
    assert "dipole's SWR on 80m has fallen by" in notice["message"] and "water" in notice["remedy"]

    (action,) = notice["actions"]
    await station.send(action["name"], action["verb"]).done()
    assert not drift_notices(station)
    await days(station, [loads.lossy(loads.dipole_80m, 2)], 3.88)
    (trend,) = await trends_of(station)
    assert len(trend["days"]) == 9 and trend["days"][-1]["change_percent"] is None


async def test_retuning_hides_no_drift_and_a_tune_or_a_sweep_is_not_counted(start):
    station = await start(TUNED)
    station.radio.mhz = 3.85
    await station.send("dipole", "sweep", points=3).done()
    await station.tune_at(3.85)
    assert await trends_of(station) == []
    await days(station, [loads.dipole_80m] * 3, 3.85)
    station.world.antennas["dipole"].load = stretched = loads.detuned(loads.dipole_80m, 0.025)
    await station.tune_at(3.85)
    await days(station, [stretched] * 5, 3.85)
    (trend,) = await trends_of(station)
    assert max(day["swr"] for day in trend["days"]) < 1.3
    true_swrs = [loads.swr(loads.reflection(e(3.85))) for e in (loads.dipole_80m, stretched)]
    assert [trend["days"][n]["antenna_swr"] for n in (0, -1)] == pytest.approx(true_swrs, rel=0.25)
    assert "has drifted" in drift_notices(station)[0]["message"]


async def test_only_the_live_antenna_and_position_are_counted_with_or_without_a_meter(demo):
    await over(demo, 3.8)
    await demo.send("rig", "connect", "foursquare").done()
    await demo.send("foursquare", "select", "SW").done()
    await over(demo, 7.1, seconds=3)
    found = [
        (each["antenna"], each["position"], each["band"], each["transmit_s"], each["usual_mhz"])
        for each in await trends_of(demo)
    ]
    assert found == [
        ("dipole", None, "80m", pytest.approx(4, abs=0.5), 3.8),
        ("foursquare", "SW", "40m", pytest.approx(3, abs=0.5), None),
    ]


async def test_what_would_mislead_is_left_out(start):
    station = await start(WIRE)
    dipole = station.world.antennas["dipole"]
    await over(station, 3.6, watts=1)
    for _ in range(4):  # an amplifier's relay closes late on each short over
        dipole.load = loads.broken
        station.key(watts=100)
        await elapse(0.4)
        dipole.load = loads.dipole_80m
        station.key(False)
        await elapse(2.4)
    assert (await trends_of(station))[0]["usual_mhz"] is None

    station.radio.mhz, station.radio.split_mhz, station.radio.mode = 3.51, 3.53, "CW"
    await send_over(station.radio, "cw", 10, random.Random(1))
    await elapse(2.5)
    ((day,),) = (each["days"] for each in await trends_of(station))
    assert (day["frequency_mhz"], day["swr"]) == (3.53, pytest.approx(station.true_swr(), rel=0.06))


async def test_with_no_path_only_a_meter_of_its_own_tells_which_antenna_it_is(start):
    station = await start(WIRE, {"antennas.vertical": {"kind": "fixed"}})
    await over(station, 3.8)
    assert [(e["antenna"], e["usual_mhz"]) for e in await trends_of(station)] == [("dipole", 3.8)]


async def test_a_meter_ahead_of_the_amplifier_says_nothing_of_the_antenna(start):
    station = await start("relay-tuner", {"antennas.dipole.meter": "rig"})
    await over(station, 3.74, seconds=3)
    (trend,) = await trends_of(station)
    assert trend["usual_mhz"] is None and trend["transmit_s"] > 2


async def test_an_inhibited_radio_transmits_nothing(start):
    station = await start("relay-tuner")
    station.radio.mhz = 3.5
    station.key()
    await elapse(3)
    assert station.radio.drive_w == 0
    assert sum(each["transmit_s"] for each in await trends_of(station)) < 1


async def test_few_writes_and_a_day_adds_up_through_a_restart_and_a_crash(start, monkeypatch):
    station = await start(WIRE)
    writes, write = [], table.TrendTable.write
    monkeypatch.setattr(table.TrendTable, "write", lambda *each: writes.append(1) or write(*each))
    monkeypatch.setattr("stationd.station.stored.trends.WRITE_EVERY_S", WRITE_EVERY_S)
    await over(station, 3.8)
    await over(station, 3.8)
    await trends_of(station)
    assert not writes
    await station.shut_down()
    assert len(writes) == 1
    monkeypatch.setattr("stationd.station.stored.trends.WRITE_EVERY_S", 5)
    await station.boot()
    await over(station, 3.8)
    await over(station, 3.8, seconds=1)
    await station.kill()
    await station.boot()
    ((day,),) = (each["days"] for each in await trends_of(station))
    assert day["transmit_s"] == pytest.approx(12, abs=0.8)


async def test_the_oldest_days_make_room_and_the_copy_restores_the_rest(start, monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 2)
    station = await start(WIRE)
    await days(station, [loads.dipole_80m] * 3)
    before = await trends_of(station)
    assert [day["day"] for day in before[0]["days"]] == ["2025-03-07", "2025-03-09"]
    path = station.station.store.path
    await station.shut_down()
    sound = path.read_bytes()
    for damaged in (
        sound.replace(b'"swr"', b'"swq"'),
        b"gone",
        sound.replace(b"2025-03", b"2025-99"),
    ):
        path.write_bytes(damaged)
        await station.boot()
        assert await trends_of(station) == before and station.state("station")["store"]["set_aside"]
        await station.shut_down()


async def test_a_renamed_antenna_or_position_can_be_given_its_trends(start):
    station = await start("four-square")
    await over(station, 7.1, seconds=2)
    await station.shut_down()
    tables = document("four-square")
    tables["antennas"]["array"] = tables["antennas"].pop("foursquare")
    tables["antennas"]["array"]["positions"][0]["name"] = "Europe"
    renamed = parse_config(tables)
    await station.boot(replace(renamed, devices=station.shack.config.devices))
    await over(station, 7.1, seconds=3)
    (orphan,) = station.state("station")["orphans"]
    assert orphan == {"name": "foursquare", "has": ["its trends"], "could_be": ["array"]}
    await station.send("station", "adopt", orphan="foursquare", to="array").done()
    await station.send("station", "adopt", orphan="array/NE", to="array/Europe").done()
    await over(station, 7.1, seconds=1)
    (trend,) = await trends_of(station)
    assert (trend["position"], trend["transmit_s"]) == ("Europe", pytest.approx(6, abs=0.8))

    await station.shut_down()
    await station.boot()
    await station.send("station", "forget", orphan="array").done()
    assert await trends_of(station) == [] == station.state("station")["orphans"]


async def test_csv_and_bad_requests(serve):
    site = await serve(WIRE)
    await over(site.station, 3.8)
    async with site.client.get("/api/trends.csv?antenna=dipole&days=7") as response:
        (row,) = csv.DictReader(io.StringIO(await response.text()))
    assert (row["band"], row["day"], row["frequency_mhz"]) == ("80m", "2025-03-03", "3.8")
    assert float(row["swr"]) == pytest.approx(site.station.true_swr(), abs=0.06)
    assert await trends_of(site.station, band="40m") == []
    for query in ("antenna=dipol", "days=0", "band=81m", "colour=red"):
        status, reply = await site.ask("GET", f"/api/trends.csv?{query}")
        assert (status, reply["error"]["code"]) == (400, "bad_argument")
