import asyncio
import time

import aiohttp
import pytest

from stationd.config.loader import ConfigError, parse_config
from stationd.interfaces.web.access import SESSION_S
from tests.support.station import document
from tests.support.virtual_time import elapse, until
from tests.support.web import LOGINS, heard

PRIVATE = ["/api/state", "/api/state/rig", "/api/runs/1.csv", "/api/openapi.json", "/api/ws"]


def bearer(key):
    return {"Authorization": f"Bearer {LOGINS[key]}"}


async def sign_in(site, password):
    async with site.client.post("/api/session", json={"password": password}) as response:
        (cookie,) = response.cookies.values()
    assert (cookie["httponly"], cookie["samesite"]) == (True, "Strict")
    return {"Cookie": f"{cookie.key}={cookie.value}"}


@pytest.mark.parametrize(
    ("web", "words"),
    [
        ({"host": "0.0.0.0"}, 'add a line such as password = "'),
        ({"host": "shack.local"}, "password = "),
        ({"allowed_hosts": ["shack.example"]}, "password = "),
        ({"password": "secret"}, "at least 8 characters"),
        ({"password": 12345678}, "text in quotes"),
        ({"password": "secret one", "view_password": "secret one "}, "would give control"),
    ],
)
def test_a_file_that_would_let_strangers_in_is_refused(web, words):
    with pytest.raises(ConfigError, match=words) as refusal:
        parse_config(document("demo", {"web": web}))
    assert "secret" not in str(refusal.value) and "12345678" not in str(refusal.value)


async def test_without_the_secret_there_is_only_the_page(serve):
    site = await serve("demo", LOGINS)
    forged = {"Cookie": f"stationd-{site.port}=99999999999.{'0' * 64}"}
    for headers in ({}, forged):
        assert [(await site.ask("GET", path, **headers))[0] for path in PRIVATE] == [401] * 5
    assert (await site.command("foursquare/select", "SW", Authorization="Bearer guess"))[0] == 401
    assert site.station.nothing_moved()
    async with site.client.get("/") as page:
        assert page.status == 200
        assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert (await site.command("foursquare/select", "SW", **bearer("web.token")))[0] == 200


async def test_a_viewer_can_read_and_can_change_nothing(serve):
    site = await serve("demo", LOGINS)
    viewer = await sign_in(site, LOGINS["web.view_password"])
    socket = await site.socket(**viewer)
    hello = await heard(socket, type="hello")
    allowed = set()
    for name, verbs in hello["layout"]["verbs"].items():
        for verb in verbs:
            await socket.send_json({"name": name, "verb": verb})
            reply = await heard(socket, type="reply", name=name, verb=verb)
            status, _ = await site.command(f"{name}/{verb}", **viewer)
            assert (status == 403) == (reply.get("error", {}).get("code") == "forbidden")
            allowed |= {verb} if status != 403 else set()
    assert allowed == {"history", "memories", "run", "runs", "table", "trends", "truth"}
    assert site.station.nothing_moved()


async def test_a_session_outlives_a_restart_but_not_its_time_or_password(serve, monkeypatch):
    site = await serve("demo", LOGINS)
    session = await sign_in(site, LOGINS["web.password"])
    await site.restart()
    assert (await site.ask("GET", "/api/session", **session))[1]["access"] == "control"
    expired_at = time.time() + SESSION_S + 1
    with monkeypatch.context() as later:
        later.setattr(time, "time", lambda: expired_at)
        assert (await site.ask("GET", "/api/state", **session))[0] == 401
    changed = await serve("demo", LOGINS | {"web.password": "a new password"})
    cookie = session["Cookie"].replace(f"-{site.port}=", f"-{changed.port}=")
    assert (await changed.ask("GET", "/api/state", Cookie=cookie))[0] == 401


async def test_guessing_is_slowed_but_whoever_is_signed_in_can_still_stop(serve):
    site = await serve("demo", LOGINS)
    session = await sign_in(site, LOGINS["web.password"])
    guesses = [*(f"guess {n}" for n in range(5)), LOGINS["web.password"]]
    answers = [(await site.ask("POST", "/api/session", {"password": each}))[0] for each in guesses]
    assert answers == [401] * 5 + [429]
    assert (await site.command("station/stop", **session))[0] == 200
    await elapse(61)
    await sign_in(site, LOGINS["web.password"])


async def test_the_right_token_stops_however_many_were_wrong_but_guesses_learn_little(serve):
    site = await serve("demo", LOGINS)
    mast, wrong = site.world.rotators["tower"], {"Authorization": "Bearer a wrong guess"}

    async def stop_a_turn(*logins):
        """Return the answer to each stop. Only the last may stop the mast."""
        turn, answers = site.station.send("quad", "point", 200), []
        await until(lambda: mast.powered)
        for login in logins:
            await elapse(0.01)
            assert not turn.finals
            answers.append(await site.command("station/stop", **login))
        await until(lambda: not mast.powered, within_s=0.1)
        await turn.failed("stopped")
        await until(lambda: not site.station.state("station")["jobs"])
        return answers

    answers = await stop_a_turn(*[wrong] * 5, bearer("web.token"))
    assert [status for status, _ in answers] == [401] * 5 + [200]
    assert (await site.command("quad/park", **bearer("web.token")))[0] == 429
    answers = await stop_a_turn(*[wrong] * 20, bearer("web.view_password"), bearer("web.token"))
    assert answers[5:] == [answers[-1]] * 17 and answers[-1][0] == 429
    await elapse(61)
    assert (await site.command("station/stop", **bearer("web.token")))[0] == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://["},
        {"Sec-Fetch-Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Host": "127.0.0.1.rebound.example"},
    ],
    ids=str,
)
async def test_another_page_can_neither_command_nor_look(serve, headers):
    site = await serve()
    assert (await site.command("foursquare/select", "SW", **headers))[0] == 403
    assert (await site.ask("GET", "/api/state", **headers))[0] == 403
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        await site.socket(**headers)
    assert site.station.nothing_moved()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "localhost:9000", "Origin": "http://localhost:9000"},  # an SSH tunnel
        {"Host": "[::1]:8573", "Origin": "http://[::1]:8573"},
        {"Host": "shack.example", "Origin": "https://shack.example"},
        {"Origin": "https://shack.example"},  # a proxy that rewrites Host
    ],
    ids=str,
)
async def test_its_own_page_is_known_by_any_of_its_names(serve, headers):
    site = await serve("demo", LOGINS | {"web.allowed_hosts": ["Shack.example"]})
    assert (await site.command("station/stop", **headers, **bearer("web.token")))[0] == 200


async def test_signing_out_ends_that_browsers_sockets_and_cookie_for_good(serve):
    site = await serve("demo", LOGINS)
    shack, phone = [await sign_in(site, LOGINS["web.password"]) for _ in range(2)]
    tabs = [await site.socket(**shack) for _ in range(2)]
    others = [await site.socket(**phone), await site.socket(**shack, **bearer("web.token"))]
    assert (await site.ask("DELETE", "/api/session", **shack))[0] == 204
    for tab in tabs:
        await until_closed(tab)
    for socket in others:
        await socket.send_json({"name": "station", "verb": "stop"})
        await heard(socket, type="reply", status="done")
    for _ in range(2):
        assert (await site.command("foursquare/select", "SW", **shack))[0] == 401
        assert (await site.ask("GET", "/api/state", **phone))[0] == 200
        assert site.station.nothing_moved()
        await site.restart()
    assert (await site.ask("DELETE", "/api/session", **shack))[0] == 204


async def test_signing_in_again_ends_the_session_whose_cookie_it_replaces(serve):
    site = await serve("demo", LOGINS)
    first = await sign_in(site, LOGINS["web.password"])
    tab = await site.socket(**first)
    assert (await site.ask("POST", "/api/session", {"password": "mistyped"}, **first))[0] == 401
    assert (await site.ask("GET", "/api/state", **first))[0] == 200
    await site.ask("POST", "/api/session", {"password": LOGINS["web.view_password"]}, **first)
    await until_closed(tab)
    assert (await site.ask("GET", "/api/state", **first))[0] == 401


async def until_closed(socket):
    async with asyncio.timeout(5):
        async for _ in socket:
            pass
