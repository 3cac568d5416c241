"""What goes into the history, and who is said to have sent it."""

import asyncio
import json

import pytest

from stationd.interfaces.programs import serving_programs
from stationd.station.recovery import recover_devices
from tests.interfaces.programs.test_loggers import turn
from tests.support.history import history, said
from tests.support.peers import free_port
from tests.support.programs import Logger, Tracker
from tests.support.virtual_time import elapse, until
from tests.support.web import LOGINS, heard

SLOW_TUNE = {"devices.atu.meter_lag_s": 5}


def bearer(key):
    return {"Authorization": f"Bearer {LOGINS[key]}"}


async def test_a_command_is_one_entry_from_its_start_to_however_it_ends(demo):
    turning = demo.send("quad", "point", 170)
    (entry,) = await history(demo, kind="command")
    assert (entry["outcome"], entry["arguments"]) == ("running", {"bearing": 170})
    await demo.send("quad", "stop").done()
    await turning.failed("stopped")
    await demo.send("quad", "point", "Atlantis").failed("bad_argument")
    await demo.send("foursquare", "select", "SW").done()
    await demo.send("station", "runs").done()
    await demo.shut_down()
    await demo.boot()
    chosen, refused, stop, ended = await history(demo, kind="command")
    assert (chosen["message"], chosen["result"]["position"]) == ("select position=SW: done", "SW")
    assert (refused["outcome"], refused["error"]["code"]) == ("refused", "bad_argument")
    assert stop["result"]["ended"] == [{"name": "quad", "verb": "point"}]
    assert (ended["number"], ended["outcome"]) == (entry["number"], "ended")
    assert await said(demo, "event", kind="system") == ["started", "shut_down", "started"]


async def test_a_command_that_a_radio_passes_on_is_found_under_both_names(start):
    station = await start("common")
    await station.send("rig", "connect", "beam").done()
    await station.send("rig", "point", 20).done()
    for name in ("rig", "beam"):
        assert await said(station, "recipient", name=name, search="point") == ["beam"]


async def test_a_notice_is_stored_as_it_appears_and_as_it_clears(demo):
    await demo.fault("north", "unplug")
    await until(lambda: demo.state("station")["notices"])
    await demo.fault("north", "none")
    await until(lambda: not demo.state("station")["notices"])
    demo.station.announce("quad", "park_failed", "it did not park")
    event, cleared, appeared = (e for e in await history(demo) if e["name"] in ("north", "quad"))
    assert (appeared["event"], appeared["severity"]) == ("offline", "warning")
    assert (cleared["event"], cleared["code"]) == ("cleared", "offline")
    assert (event["kind"], event["message"]) == ("event", "it did not park")


async def test_the_web_names_its_senders_and_stores_what_it_turns_away(serve):
    site = await serve("four-square", LOGINS)
    name = next(iter(site.station.station.antennas))
    select = {"name": name, "verb": "select", "arguments": "SW"}
    await site.command(f"{name}/select", "NE", **bearer("web.token"))
    await site.command("station/stop", **bearer("web.view_password"))
    for more, headers in (({}, {"Origin": site.url}), ({"beat": -99}, {})):
        socket = await site.socket(**bearer("web.token"), **headers)
        await socket.send_json(select | more)
        await heard(socket, type="reply", status="failed" if more else "done")
    assert [
        (e["interface"], e["sender"], e["arguments"], e.get("error", {}).get("code"))
        for e in await history(site.station, kind="command")
    ] == [
        ("websocket", "127.0.0.1", {"position": "SW"}, "late"),
        ("panel", "127.0.0.1", {"position": "SW"}, None),
        ("http", "127.0.0.1", {}, "forbidden"),
        ("http", "127.0.0.1", {"position": "NE"}, None),
    ]


async def test_loggers_trackers_and_the_schedule_are_named(start):
    with Logger() as n1mm, Logger() as pst:
        ports = {"rotctld_port": free_port(), "n1mm_rotor": "beam", "pstrotator_port": pst.port}
        changes = {f"antennas.beam.{key}": value for key, value in ports.items()} | {
            "programs.n1mm_rotor_port": n1mm.port,
            "programs.n1mm_heading_port": n1mm.port + 1,
            "schedule": [{"at": "00:01", "send": "beam point 10"}],
        }
        station = await start("scheduled", changes)
        await elapse(65)
        async with serving_programs(station.station, station.commands):
            tracker = Tracker(*await asyncio.open_connection("127.0.0.1", ports["rotctld_port"]))
            await tracker.ask("P 20 0")
            n1mm.send(turn("beam", 30))
            await elapse(1)
            pst.send("<PST><AZIMUTH>40</AZIMUTH></PST>")
            await elapse(1)
            tracker.writer.close()
    entries = await history(station, search="point")
    assert [(e["interface"], e["sender"], e["message"][:16]) for e in entries] == [
        ("pstrotator", "127.0.0.1", "point bearing=40"),
        ("n1mm", "127.0.0.1", "point bearing=30"),
        ("rotctld", "127.0.0.1", "point bearing=20"),
        ("schedule", "at 00:01", "point bearing=10"),
    ]


async def test_no_secret_is_stored_and_nothing_long_or_unprintable(start, tmp_path):
    token = "CANARY-" + "t" * 80  # longer than a refusal quotes
    station = await start("one-rotator", {"web.token": token})
    for name, verb, payload in [
        ("beam", "point", token),
        (token, token, ""),
        ("beam", "point", '{"password": "CANARY", "to": "mqtt://me:CANARY@host"}'),
        ("beam", "point", json.dumps({"to": [token], "more": {"secret": "CANARY"}})),
        ("beam", "point", json.dumps({f"k{n}" * 999: "v" * 9999 for n in range(50)})),
        ("beam", "point", '{"bearing": NaN, "to": 1e999, "n": ' + "9" * 400 + "}"),
        ("\x1b[2J\ud800", "a\nb\0", '"\\ud800\\u0000"'),
    ]:
        assert (await station.send(name, verb, payload))["status"] == "failed"
    entries = await history(station, kind="command")
    assert len(entries) == 7 and max(len(json.dumps(each)) for each in entries) < 5000
    assert all((each["name"] + each["message"]).isprintable() for each in entries)
    await station.shut_down()
    assert not any(b"canary" in each.read_bytes().lower() for each in tmp_path.glob("history*"))


@pytest.mark.parametrize("by_the_stop_hook", [False, True])
async def test_a_crash_is_recorded_with_what_it_cut_short_and_what_recovery_did(
    start, tmp_path, by_the_stop_hook
):
    station = await start("demo", SLOW_TUNE)
    station.send("dipole", "tune")
    station.send("quad", "point", 170)
    await until(lambda: station.radio.keyed and station.world.rotators["tower"].powered)
    await elapse(1)
    await station.kill()
    if by_the_stop_hook:
        await recover_devices(station.shack.config, tmp_path)
    await station.boot()
    await elapse(8)
    assert station.is_given_back()

    assert await said(station, "outcome", kind="command") == ["interrupted"] * 2
    _, crash, *after = reversed(await history(station, kind="system"))
    assert crash["event"] == "crashed" and crash["last_alive"][11:19] in crash["message"]
    assert {each["message"] for each in after if each["event"] == "recovered"} == {
        "rig was unkeyed, and its settings were put back",
        "tower was stopped",
        "atu was put back",
    }
    await station.shut_down()
    await recover_devices(station.shack.config, tmp_path)
    await station.boot()
    starts = await history(station, event="started")
    assert [each.get("after_crash") for each in starts] == [None, crash["message"], None]
    assert len(await history(station, event="crashed")) == 1


async def test_recovery_does_not_claim_what_it_left_alone_or_could_not_do(start, tmp_path):
    station = await start("demo", SLOW_TUNE)
    station.send("dipole", "tune")
    station.send("quad", "point", 170)
    await until(lambda: station.radio.keyed and station.world.rotators["tower"].powered)
    await station.kill()
    station.radio.mode, station.cables["tower"].fault = "CW", "silence"
    await recover_devices(station.shack.config, tmp_path)
    await station.boot()
    assert "so they stay" in (await said(station, name="rig", event="recovered"))[0]
    events = await said(station, "event", name="tower", kind="system")
    assert events == ["unfinished", "not_recovered", "unfinished"]
    station.cables["tower"].fault = None
