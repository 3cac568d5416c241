"""Properties of WebSocket messages, and of the headers that say who is asking."""

import json
from contextlib import suppress
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from hypothesis import given

from stationd.config.general import WebConfig
from stationd.core.failure import Failure
from stationd.interfaces.web.access import Access
from stationd.interfaces.web.sign_outs import SignOuts
from stationd.store.preferences import Preferences
from tests.support.damage import examples, mistyped, slips, spoil
from tests.support.web import heard

SELECT = {"id": None, "name": "foursquare", "verb": "select", "beat": 1e9}


@pytest.fixture
async def socket(serve):
    return await (await serve("four-square")).socket()


@examples(0.4)
@given(mistyped(*(json.dumps(SELECT | {"arguments": a}) for a in ("SW", {"position": "NE"}))))
async def test_a_spoilt_message_is_carried_out_or_refused(socket, text):
    await socket.send_str(text)
    while (reply := await heard(socket, type="reply"))["status"] not in ("done", "failed"):
        pass
    assert reply.get("error", {}).get("code") != "internal"


@examples(0.5)
@given(slips)
async def test_a_spoilt_header_is_judged_and_a_spoilt_secret_refused(edits):
    access = Access(WebConfig(password="correct-horse"), 8573, "key", SignOuts(Preferences(None)))
    request = SimpleNamespace(host="localhost:8573", remote="127.0.0.1", headers={}, cookies={})
    session = await access.sign_in("correct-horse", request)

    request.headers = {"Origin": spoil("http://localhost:8573", edits)}
    with suppress(Failure):
        access.require_own_page(request)
        page = urlsplit("//" + request.headers["Origin"].partition("//")[2])
        assert (page.hostname, page.port) == ("localhost", 8573)
    request.host = spoil(request.host, edits)
    with suppress(Failure):
        access.require_own_host(request)

    request.cookies = {access.cookie: spoil(session, edits)}
    with suppress(Failure):
        access.level_of(request)
        assert request.cookies[access.cookie].strip() == session
    token = spoil("correct-horse", edits)
    request.headers = {"Authorization": f"Bearer {token}"}
    with suppress(Failure):
        access.level_of(request)
        assert token.strip() == "correct-horse"
