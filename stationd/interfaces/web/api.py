"""The routes under /api, which mirror the MQTT topics."""

import asyncio
import json
from collections import Counter
from contextlib import suppress
from functools import cached_property, partial
from urllib.parse import quote

from aiohttp import web

from stationd.core.encoding import encode
from stationd.core.failure import Code, Failure, suggest
from stationd.core.fair_queue import Client
from stationd.core.jobs import is_final
from stationd.core.payload import LARGEST_BYTES, Payload, read_payload
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.interfaces.web.access import SESSION_S, Access, Level
from stationd.interfaces.web.connections import Connections, Use
from stationd.interfaces.web.downloads import FORMS, Downloads
from stationd.interfaces.web.feed import Feed
from stationd.interfaces.web.history_csv import send_history
from stationd.interfaces.web.layout import layout_of
from stationd.interfaces.web.openapi import describe_api
from stationd.interfaces.web.requests import Requests, sender_of
from stationd.interfaces.web.statuses import status_of
from stationd.interfaces.web.trends_csv import send_trends
from stationd.interfaces.web.websocket import LARGEST_FRAME_BYTES, WebSocketSession
from stationd.station.commands import Commands
from stationd.station.station import Station

MOST_SOCKETS = 128

_PING_S = 30
_STOP_BODY_S = 0.25
_AFTER_THE_ANSWER_S = 0.005


class Api:
    def __init__(self, station: Station, commands: Commands, access: Access, feed: Feed) -> None:
        self.connections = Connections()
        self.requests = Requests(commands)
        self._station = station
        self._commands = commands
        self._access = access
        self._feed = feed
        self._downloads = Downloads(station.store, commands.reads.queue)
        self._sockets: Counter[Level] = Counter()

    @property
    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/state", self._states),
            web.get("/api/state/{name}", self._state),
            web.post("/api/cmd/{name}/{verb}", self._command),
            web.get("/api/ws", self._websocket),
            web.get(rf"/api/runs/{{run:[1-9][0-9]{{0,14}}}}.{{form:{'|'.join(FORMS)}}}", self._run),
            web.get("/api/history.csv", self._history, allow_head=False),
            web.get("/api/trends.csv", self._trends),
            web.get("/api/openapi.json", self._openapi),
            web.get("/api/session", self._session),
            web.post("/api/session", self._sign_in),
            web.delete("/api/session", self._sign_out),
        ]

    @cached_property
    def _layout(self) -> Json:
        return layout_of(self._station, self._commands)

    @cached_property
    def _description(self) -> str:
        return json.dumps(describe_api(self._station, self._commands))

    async def _states(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        return web.json_response(self._station.states)

    async def _state(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        name, states = request.match_info["name"], self._station.states
        if name not in states:
            problem = f"nothing is called {brief(name)}; {suggest(name, states)}"
            raise Failure(Code.UNKNOWN_NAME, problem)
        return web.json_response(states[name])

    async def _command(self, request: web.Request) -> web.Response:
        name, verb = request.match_info["name"], request.match_info["verb"]
        if verb == "stop":
            return await self._stop(request, name)
        level, wait = self._access.level_of(request), request.query.get("wait", "true")
        if wait not in ("true", "false") or request.query.keys() - {"wait"}:
            problem = "arguments go in the body; the address takes only wait=true or wait=false"
            raise Failure(Code.BAD_ARGUMENT, problem)
        is_urgent = self.requests.is_urgent(level, verb)
        payload = await (_payload if is_urgent else self._payload_in_turn)(request)
        return await self._answer(request, level, name, verb, payload)

    async def _stop(self, request: web.Request, name: str) -> web.Response:
        if self._access.must_hide_verdict(request):
            if self._access.has_control_token(request):
                # Not before the answer has gone, or its delay would give the verdict away.
                stop = partial(
                    self._commands.submit,
                    name,
                    "stop",
                    Payload(),
                    lambda _: None,
                    sender=sender_of(request),
                )
                asyncio.get_running_loop().call_later(_AFTER_THE_ANSWER_S, stop)
            problem = (
                "too many wrong passwords to say if this one is right; if it is, the stop runs"
            )
            raise Failure(Code.OVERLOADED, problem)
        level = self._access.level_of(request, to_stop=True)
        payload = await (_payload_of_stop if level is Level.CONTROL else self._payload_in_turn)(
            request
        )
        return await self._answer(request, level, name, "stop", payload)

    async def _answer(
        self, request: web.Request, level: Level, name: str, verb: str, payload: Payload
    ) -> web.Response:
        """Submit a command, and give its final reply unless the client asked not to wait."""
        client, ended = Client(), asyncio.Event()
        newest = web.Response()

        def keep_reply(reply: Json) -> None:
            nonlocal newest
            if reply["status"] != "progress":
                newest = web.json_response(text=encode(reply), status=status_of(reply))
            if is_final(reply):
                ended.set()

        try:
            is_accepted = self.requests.submit(
                client, level, name, verb, payload, keep_reply, sender=sender_of(request)
            )
            if is_accepted and request.query.get("wait") != "false":
                with self.connections.using(request, Use.AWAITING_REPLY):
                    await ended.wait()
        finally:
            client.leave()
        return newest

    async def _payload_in_turn(self, request: web.Request) -> Payload:
        with suppress(web.HTTPRequestEntityTooLarge):
            await request.read()  # first, since a turn ends at the next wait
            await self.requests.queue.wait(Client())
            return await _payload(request)
        return _too_large(request)

    async def _websocket(self, request: web.Request) -> web.WebSocketResponse:
        level = self._access.level_of(request)
        signed_out = self._access.end_of_session(request)
        # Each level has its own count, so that visitors cannot keep the operator out.
        if self._sockets[level] >= MOST_SOCKETS:
            raise Failure(Code.OVERLOADED, f"{MOST_SOCKETS} panels are open already")
        largest = LARGEST_FRAME_BYTES if level is Level.CONTROL else LARGEST_BYTES
        # Compression would cost each client a third of a megabyte.
        socket = web.WebSocketResponse(heartbeat=_PING_S, max_msg_size=largest, compress=False)
        await socket.prepare(request)
        hello = {"access": level, "layout": self._layout}
        self._sockets[level] += 1
        try:
            with self.connections.using(request, Use.WEBSOCKET), self._feed.subscribed() as outbox:
                session = WebSocketSession(socket, outbox, self.requests, level, sender_of(request))
                await session.run(hello, signed_out)
        finally:
            self._sockets[level] -= 1
            if request.transport and not socket.closed:
                request.transport.abort()  # a polite close would wait on a client that is stuck
        return socket

    async def _run(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        form = request.match_info["form"]
        name, body = await self._downloads.make(int(request.match_info["run"]), form)
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return web.Response(body=body, content_type=FORMS[form], headers=headers)

    async def _trends(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        return await send_trends(request, self._commands)

    async def _history(self, request: web.Request) -> web.StreamResponse:
        self._access.level_of(request)
        with self.connections.using(request, Use.AWAITING_REPLY):
            return await send_history(request, self._commands)

    async def _openapi(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        async with self._commands.reads.queue.turn(Client()):
            return web.json_response(text=await asyncio.to_thread(lambda: self._description))

    async def _session(self, request: web.Request) -> web.Response:
        level = self._access.level_of(request)
        return web.json_response({"access": level, "signed_in": self._access.needs_login})

    async def _sign_in(self, request: web.Request) -> web.Response:
        password = (await self._payload_in_turn(request)).arguments.get("password")
        if not isinstance(password, str):
            raise Failure(Code.BAD_ARGUMENT, 'send {"password": "..."}')
        response = web.Response(status=204)
        response.set_cookie(
            self._access.cookie,
            await self._access.sign_in(password, request),
            max_age=SESSION_S,
            httponly=True,
            samesite="Strict",
            secure=request.headers.get("Origin", "").startswith("https:"),
        )
        return response

    async def _sign_out(self, request: web.Request) -> web.Response:
        await self._access.sign_out(request)
        response = web.Response(status=204)
        response.del_cookie(self._access.cookie)
        return response


async def _payload(request: web.Request) -> Payload:
    try:
        return read_payload(await request.read())
    except web.HTTPRequestEntityTooLarge:
        return _too_large(request)


def _too_large(request: web.Request) -> Payload:
    return Payload(size=request.content_length or LARGEST_BYTES + 1)


async def _payload_of_stop(request: web.Request) -> Payload:
    """Read a stop's body if it comes quickly. Only its id is used, and the stop must not wait."""
    try:
        async with asyncio.timeout(_STOP_BODY_S):
            return await _payload(request)
    except (TimeoutError, web.RequestPayloadError):
        return Payload()
