import asyncio
import gc
import json
import socket as sockets
import tracemalloc

import aiohttp
import pytest

from stationd.interfaces.web import replay
from stationd.interfaces.web.api import MOST_SOCKETS
from stationd.store import FILE_NAME
from tests.support.virtual_time import elapse, until
from tests.support.web import heard

SELECT = {"name": "foursquare", "verb": "select", "arguments": "SW"}


async def test_a_command_is_answered_after_the_state_that_it_led_to(serve):
    socket = await (await serve()).socket()
    await socket.send_json(SELECT | {"id": 7})
    states = {}
    while (message := await socket.receive_json()).get("status") != "done":
        states[message.get("name")] = message.get("state") or states.get(message.get("name"))
    assert states["foursquare"]["position"] == "SW"
    assert (await heard(socket, type="reply", status="done"))["id"] == 7


@pytest.mark.parametrize(
    "text", ["", "SW", "[]", "{", '{"name": 1, "verb": NaN}', '{"name": "foursquare"}']
)
async def test_nonsense_is_answered_and_the_socket_carries_on(serve, text):
    site = await serve()
    socket = await site.socket()
    await socket.send_str(text)
    assert (await heard(socket, type="reply"))["error"]["code"] == "malformed"
    assert site.station.nothing_moved()
    await socket.send_json(SELECT)
    await heard(socket, type="reply", status="done")


async def test_a_command_that_was_held_up_is_not_carried_out_unless_it_is_stop(serve):
    site = await serve()
    socket = await site.socket()
    beat = (await heard(socket, type="beat"))["beat"]
    await elapse(6)
    await socket.send_json(SELECT | {"beat": beat})
    assert (await heard(socket, type="reply"))["error"]["code"] == "late"
    await socket.send_json({"name": "station", "verb": "stop", "beat": beat})
    await heard(socket, type="reply", verb="stop", status="done")
    assert site.station.nothing_moved()


async def test_a_late_comer_gets_a_scan_so_far(serve):
    site = await serve()
    scan = site.station.send("quad", "scan")
    await until(lambda: sum("point" in each for each in scan.replies) > 20)
    socket = await site.socket()
    first = next(each["point"] for each in scan.replies if "point" in each)
    assert (await heard(socket, type="job", message="scanning"))["point"] == first
    await site.command("quad/stop")


@pytest.mark.parametrize(("antenna", "bearing"), [("larae", 70), ("quad", 40), ("foursquare", 135)])
async def test_the_predicted_lobe_is_where_the_world_has_it(serve, antenna, bearing):
    site = await serve()
    await site.command(f"{antenna}/point", str(bearing))
    levels = (await heard(await site.socket(), type="lobe", name=antenna))["levels_db"]
    best = site.station.true_gain(antenna, bearing)
    for at in range(bearing - 30, bearing + 31, 3):
        truth = site.station.true_gain(antenna, at) - best
        assert truth < -12 or levels[2 * at] == pytest.approx(truth, abs=1.5), at


async def test_a_browser_that_stops_reading_is_dropped_and_costs_bounded_memory(serve):
    site = await serve("polarization")
    loop, reader = asyncio.get_running_loop(), await site.socket()
    with sockets.socket() as stuck:
        stuck.setblocking(False)
        await loop.sock_connect(stuck, ("127.0.0.1", site.port))
        upgrade = (
            "GET /api/ws HTTP/1.1\r\nHost: localhost\r\n"
            "Connection: Upgrade\r\nUpgrade: websocket\r\n"
            f"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n"
        )
        await loop.sock_sendall(stuck, upgrade.encode())
        assert b"101" in await loop.sock_recv(stuck, 20)
        listeners = site.station.station._listeners
        listeners.remove(site.station.events.append)
        listeners.remove(site.station.said.hear)
        tracemalloc.start()
        for number in range(600):  # 24 MB, to each
            for tell in listeners:
                tell({"name": "rig", "event": "alarm", "message": f"{number:20000}"})
            if number % 40 == 39:
                await heard(reader, type="event", message=f"{number:20000}")
        gc.collect()
        held, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert held < 8e6
        assert (await site.command("station/stop"))[0] == 200
        with pytest.raises(ConnectionResetError):
            await until(lambda: stuck.send(b"\x8a\x80\0\0\0\0") < 0)


async def test_past_the_limit_a_panel_is_refused_and_stop_still_gets_through(serve):
    site = await serve("polarization")
    await asyncio.gather(*(site.socket() for _ in range(MOST_SOCKETS)))
    with pytest.raises(aiohttp.WSServerHandshakeError, match="429"):
        await site.socket()
    assert (await site.command("station/stop"))[0] == 200


async def test_the_log_has_what_was_found_at_start_though_a_device_held_that_up(serve, tmp_path):
    site = await serve()
    await site.station.fault("north", "silence")
    await site.aclose()
    await site.station.shut_down()
    (tmp_path / FILE_NAME).write_bytes(b"garbage" * 999)
    site.station.radio.inhibit.drive(True)
    await site.station.boot()
    await site.open()
    await until(lambda: len(site.station.events) == 2)
    _, reply = await site.command("station/history")
    assert {"store_damaged", "inhibit_found_on"} <= {
        each["event"] for each in reply["result"]["events"]
    }


async def replayed_jobs(site):
    socket, jobs = await site.socket(), []
    await heard(socket, type="beat")
    await socket.send_json({"name": "station", "verb": "runs"})
    while (message := await socket.receive_json())["type"] != "reply":
        jobs += [message] if message["type"] == "job" else []
    return jobs


async def test_a_new_socket_is_sent_the_last_finished_job_of_each_name_and_verb(serve, monkeypatch):
    site = await serve()
    await (tune := site.station.send("rig", "tune")).done()
    for position in ("SW", "NW"):
        await site.station.send("foursquare", "select", position).done()
    await site.station.send("foursquare", "select", "sideways").failed("bad_argument")
    jobs = await replayed_jobs(site)
    *of_tune, accepted, done = [each for each in jobs if each["status"] != "progress"]
    assert [each["recipient"] for each in of_tune] == ["dipole"] * 2
    assert sum("swr" in each for each in jobs) == len(tune.readings) > 0
    assert (accepted["status"], done["result"]["position"]) == ("accepted", "NW")

    so_far = sum(len(json.dumps(each, separators=(",", ":"))) for each in jobs)
    monkeypatch.setattr(replay, "MOST_FINISHED_BYTES", so_far)
    await site.station.send("lamp", "on").done()
    assert {each["verb"] for each in await replayed_jobs(site)} == {"select", "on"}
