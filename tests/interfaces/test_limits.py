"""Past each limit comes a refusal, and `stop` still gets through."""

import asyncio
import io
import json
import logging
import os
import socket
import time
from contextlib import ExitStack, asynccontextmanager

import pytest

from stationd.antennas.steering_table import read_steering_table
from stationd.config.cty import read_cty
from stationd.config.loader import ConfigError, load_config
from stationd.core import jobs
from stationd.core.payload import Payload
from stationd.files.memories import read_memories
from stationd.files.patterns import read_pattern
from stationd.files.sweeps import read_sweep
from stationd.interfaces.programs import serving_programs
from stationd.interfaces.web.access import SESSION_S
from stationd.interfaces.web.connections import MOST_CONNECTIONS
from stationd.station.commands import answers, dispatch
from tests.support.peers import free_port
from tests.support.programs import Logger
from tests.support.virtual_time import elapse, until
from tests.support.web import heard

PADDING = "x" * 1_100_000


@asynccontextmanager
async def stops_the_beam(station):
    turn = station.send("quad", "point", 200)
    await until(lambda: station.world.rotators["tower"].moving)
    yield
    await turn.failed("stopped")
    await until(lambda: not station.world.rotators["tower"].moving, within_s=2)


async def test_a_runaway_program_is_refused_and_holds_up_nobody_else(demo, caplog):
    caplog.set_level(logging.INFO)
    codes = []
    for _ in range(dispatch.COMMANDS_AT_ONCE + 100):
        payload = Payload(size=9999)
        demo.commands.submit("quad", "park", payload, lambda r: codes.append(r["error"]["code"]))
    assert codes == ["too_large"] * dispatch.COMMANDS_AT_ONCE + ["overloaded"] * 100
    assert len(caplog.records) == 100
    assert "slow down" in await demo.send("quad", "park", id=1).failed("overloaded")
    async with stops_the_beam(demo):
        await demo.send("quad", "stop").done()
    await demo.send("quad", "park", id=1).done()
    await elapse(5)
    await demo.send("quad", "park", "x" * 9999).failed("too_large")
    assert "and 4950 more like it" in caplog.text


async def test_a_slider_that_sends_hundreds_a_second_is_never_refused(demo, monkeypatch):
    monkeypatch.setattr(dispatch, "COMMANDS_AT_ONCE", 1)  # so that only the steady rate helps
    await demo.shut_down()
    await demo.boot()
    sent = []
    for step in range(100):
        sent.append(demo.send("quad", "point", step / 10))
        await elapse(0.002)
    await sent.pop().done()
    assert {(await each).get("error", {}).get("code") for each in sent} <= {"superseded", None}


async def test_jobs_are_bounded(demo, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_JOBS", 10)
    async with stops_the_beam(demo):
        levels = [demo.send("rig", "level") for _ in range(10)]
        assert "10 jobs" in await levels.pop().failed("overloaded")
        demo.send("quad", "stop")
    for each in levels:
        await each.done()


async def test_a_flood_of_stops_takes_few_jobs_and_each_is_answered(demo, caplog):
    caplog.set_level(logging.INFO)
    stops, turns = [], []
    async with stops_the_beam(demo):
        for _ in range(30):
            stops += [demo.send("quad", "stop") for _ in range(20)]
            turns.append(demo.send("quad", "point", 100))
            assert sum(job.verb == "stop" for job in demo.station.jobs.running) <= 9
            await elapse(0.01)
        stops.append(demo.send("quad", "stop"))
    for each in stops:
        await each.done()
    for each in turns:
        await each.failed("stopped")
    assert len(caplog.records) < 200


async def test_a_stop_in_a_flood_halts_what_began_after_the_others(demo):
    async with stops_the_beam(demo):
        earlier = [demo.send("station", "stop") for _ in range(20)]
        await elapse(0.3)
        assert not any(each.finals for each in earlier)
        demo.radio.key(True, by_operator=False)
        await demo.send("station", "stop").done()
        assert not demo.radio.keyed


async def test_a_stop_past_every_limit_still_ends_the_job_before_it(demo, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_SHARING_A_STOP", 2)
    stops = [demo.send("quad", "stop") for _ in range(10)]
    turn = demo.send("quad", "point", 200)
    assert "is being stopped" in await demo.send("quad", "stop").failed("overloaded")
    await turn.failed("stopped")
    await asyncio.gather(*(each.done() for each in stops))
    assert demo.nothing_moved()


async def test_remembered_answers_are_bounded_in_bytes_too(demo, monkeypatch):
    monkeypatch.setattr(answers, "MOST_ANSWER_BYTES", 8000)
    points = [[at, -at / 10] for at in range(360)]
    runs = [
        (await demo.send("station", "import", id=n, antenna="a", points=points).done())["run"]
        for n in (1, 1, 2, 2, 1)
    ]
    assert runs == [1, 1, 2, 2, 3]


async def test_an_http_stop_gets_through_whatever_its_body_and_however_many_are_connected(serve):
    site, loop = await serve(), asyncio.get_running_loop()
    panel = await site.socket()
    with ExitStack() as stack:
        idlers = [stack.enter_context(socket.socket()) for _ in range(MOST_CONNECTIONS + 5)]
        for each in idlers:
            each.setblocking(False)
            await loop.sock_connect(each, ("127.0.0.1", site.port))
        async with stops_the_beam(site.station):
            assert (await site.command("quad/stop", io.BytesIO(PADDING.encode())))[0] == 200
        with pytest.raises(ConnectionError):
            await until(lambda: idlers[0].send(b"\r\n") < 0, within_s=1)
        async with stops_the_beam(site.station):
            head = (
                "POST /api/cmd/quad/stop HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n"
            )
            await loop.sock_sendall(idlers[-1], head.encode())  # and the body never comes
    await panel.send_json({"name": "station", "verb": "runs"})
    await heard(panel, type="reply", status="done")


async def test_an_oversized_frame_is_refused_by_its_id_unless_it_is_a_stop(serve):
    site = await serve()
    panel = await site.socket()
    await panel.send_json({"id": 3, "name": "quad", "verb": "point", "arguments": PADDING})
    assert (await heard(panel, type="reply", id=3))["error"]["code"] == "too_large"
    for odd in ({"arguments": PADDING}, {"id": []}):
        async with stops_the_beam(site.station):
            await panel.send_str(json.dumps({"name": "quad", "verb": "stop"} | odd))


async def test_a_program_s_stop_gets_through_a_crowd_and_a_flood(start, caplog):
    port = free_port()
    with Logger() as logger:
        changes = {"antennas.quad.rotctld_port": port, "antennas.quad.pstrotator_port": logger.port}
        station = await start("demo", changes)
        async with serving_programs(station.station, station.commands):
            async with stops_the_beam(station):
                clients = [await asyncio.open_connection("127.0.0.1", port) for _ in range(20)]
                clients[-2][1].write(b"P " + b"9" * 999)
                clients[-1][1].write(b"p\nS\n" * 500)
            async with stops_the_beam(station):
                for size in range(9000, 9030):
                    logger.send("x" * size)
                    await elapse(0.001)
                logger.send("<PST><STOP>1</STOP></PST>")
            for _, writer in clients:
                writer.transport.abort()
    assert len(caplog.records) < 10


@pytest.mark.parametrize(
    "read",
    [load_config, read_memories, read_sweep, read_cty, read_pattern, read_steering_table],
    ids=lambda read: read.__name__,
)
def test_a_file_of_any_size_is_refused_unread(tmp_path, read):
    (path := tmp_path / "huge.csv").touch()
    os.truncate(path, 2**31)
    more = {read_pattern: (None, None), read_steering_table: ([], 0)}.get(read, ())
    with pytest.raises((ValueError, ConfigError), match="larger than 4 MB"):
        read(path, *more)


async def test_a_sign_in_is_not_ended_or_lengthened_by_a_clock_that_jumps(serve, monkeypatch):
    site, today = await serve("polarization", {"web.password": "correct horse"}), time.time()

    async def sign_in(at):
        monkeypatch.setattr(time, "time", lambda: at)
        async with site.client.post("/api/session", json={"password": "correct horse"}) as response:
            (cookie,) = response.cookies.values()
        return f"{cookie.key}={cookie.value}"

    async def is_in(cookie, at):
        monkeypatch.setattr(time, "time", lambda: at)
        return (await site.ask("GET", "/api/session", Cookie=cookie))[0] == 200

    early, timely, ahead = [await sign_in(at) for at in (60, today, today + 1e9)]
    assert await is_in(early, today) and await is_in(timely, 60)
    await site.restart()
    assert await is_in(timely, today - 3600)
    assert not (await is_in(ahead, today) or await is_in(early, 60) or await is_in(timely, 60))
    newest = await sign_in(today)
    monkeypatch.setattr("stationd.interfaces.web.access.now", lambda: SESSION_S + 1000)
    assert not await is_in(newest, today)
