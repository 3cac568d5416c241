"""A whole station, the real Apprise, and a web server on loopback in place of the service."""

import asyncio
import json
import logging
import os
import tomllib
from contextlib import asynccontextmanager

import psutil
import pytest
import tomli_w
from aiohttp import web

from stationd.config.loader import ConfigError, load_config, parse_config
from stationd.files.station_copy import repointed
from stationd.station.alerts import delivery
from tests.support.cli import invoke
from tests.support.station import document
from tests.support.virtual_time import until

SECRET = "s3cret-topic"


@asynccontextmanager
async def service():
    """It takes what is sent to /json or as ntfy does, refuses /refuse, and never answers /hang."""
    heard, hung = [], []

    async def answer(request):
        if "hang" in request.path:
            hung.append(request)
            await asyncio.Event().wait()
        heard.append(await request.json())
        return web.json_response({"error": SECRET}, status=403 if "refuse" in request.path else 200)

    app = web.Application()
    app.router.add_post("/{path:.*}", answer)
    runner = web.AppRunner(app, access_log=None, handler_cancellation=True)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    try:
        yield f"127.0.0.1:{runner.addresses[0][1]}", heard, hung
    finally:
        await runner.cleanup()


def senders():
    """The command lines of the processes that are running Apprise."""
    found = (each.info for each in psutil.process_iter(["ppid", "cmdline"]))
    lines = (each["cmdline"] or [] for each in found if each["ppid"] == os.getpid())
    return [" ".join(line) for line in lines if "apprise_child" in "".join(line)]


@pytest.mark.real_time
async def test_a_hanging_service_holds_up_nothing_and_no_secret_is_shown(start, caplog, tmp_path):
    caplog.set_level(logging.DEBUG, "stationd")
    async with service() as (address, heard, hung):
        changes = {
            "alerts.dead.url": f"json://{address}/hang/{SECRET}?rto=40",
            "alerts.phone.url": f"ntfy://{address}/{SECRET}?mode=private",
        }
        station = await start("one-rotator", changes)
        station.station.alerts.tell_of_crash("stationd crashed, and left µ as it was")
        await until(lambda: heard and hung)
        assert heard[0]["topic"] == SECRET
        assert heard[0]["title"] == "Simulated station: started again after a crash"
        assert heard[0]["message"] == "stationd crashed, and left µ as it was."
        await station.send("station", "stop").done()
        assert senders() and SECRET not in str(senders())
        await station.shut_down()
        assert senders() == [] and len(hung) == 1
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("*.sqlite3*"))
    assert SECRET not in caplog.text + json.dumps(station.station.states) + repr(stored)


@pytest.mark.real_time
async def test_a_test_alert_says_why_it_failed(start):
    async with service() as (address, heard, _):
        station = await start(
            "one-rotator", {"alerts.phone.url": f"json://{address}/refuse/{SECRET}"}
        )
        assert "did you mean 'phone'" in await station.send("station", "test_alert", "phon").failed(
            "bad_argument"
        )
        message = await station.send("station", "test_alert").failed("offline")
        assert message == "the test did not reach phone: the service does not accept its login"
        assert heard[0]["message"] == "Alerts from your station reach you here."
        assert "phone" in (await station.notice("alerts_failing", "station"))["message"]


async def test_a_lost_rotator_and_a_crash_reach_the_phone(start, monkeypatch):
    messages = []

    async def deliver(url, message):
        messages.extend([message.body] if message else [])

    monkeypatch.setattr(delivery, "deliver", deliver)
    keys = {"alerts.phone.url": "json://127.0.0.1", "alerts.phone.wait_s": 1}
    station = await start("one-rotator", keys)
    (rotator,) = station.world.rotators
    await station.fault(rotator, "unplug")
    await until(lambda: messages)
    await station.kill()
    await station.boot()
    await until(lambda: len(messages) > 1, within_s=10)
    assert rotator in messages[0] and "crash" in messages[1] and rotator not in messages[1]
    assert (await station.send("station", "test_alert").done()) == {"sent_to": "phone"}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"url": f"ntfy.sh/{SECRET}"}, "should be an Apprise URL"),
        ({"url": [f"json://127.0.0.1/{SECRET}"]}, "should be text in quotes"),
        ({"url": f"json://127.0.0.1/{SECRET}, json://127.0.0.1"}, "a section of its own"),
        ({"urls": f"json://127.0.0.1/{SECRET}"}, "did you mean 'url'"),
        ({"severity": f"json://127.0.0.1/{SECRET}"}, "that goes under url"),
        ({"url": "json://127.0.0.1", "never": ["ofline"]}, "did you mean 'offline'"),
        ({"url": "json://127.0.0.1", "never": ["towr/offline"]}, "did you mean 'tower'"),
        (f"json://127.0.0.1/{SECRET}", "written as [alerts.NAME]"),
    ],
)
def test_a_fault_in_the_section_is_named_without_its_url(table, words):
    with pytest.raises(ConfigError) as error:
        parse_config(document("demo", {"alerts.phone": table}))
    assert words in str(error.value) and SECRET not in str(error.value)


def test_check_asks_apprise_and_a_simulators_copy_has_no_url(tmp_path, monkeypatch):
    file = tmp_path / "station.toml"
    file.write_text(tomli_w.dumps(document("demo", {"alerts.phone.url": f"nosuch://{SECRET}"})))
    ended = invoke("check", file)
    assert ended.returncode == 2 and SECRET not in ended.stderr
    assert "alerts.phone.url: Apprise does not understand its URL" in ended.stderr
    config = load_config(file)
    assert "alerts" not in tomllib.loads(repointed(file, config, config, tmp_path))
    assert f"nosuch://{SECRET}" in config.secrets

    monkeypatch.setattr(delivery, "find_spec", lambda name: None)
    for command in ("check", "run"):
        ended = invoke(command, file)
        assert ended.returncode == 2 and "Apprise, which is not installed" in ended.stderr
