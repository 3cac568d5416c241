"""The routes under /api, which mirror the MQTT topics."""

import asyncio
from collections.abc import Callable
from functools import cached_property, partial
from urllib.parse import quote

from aiohttp import web

from stationd.core.failure import Code, Failure, suggest
from stationd.core.jobs import failed, is_final
from stationd.core.payload import LARGEST_BYTES, Payload, read_payload
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.interfaces.web.access import SESSION_S, Access, Level
from stationd.interfaces.web.connections import Connections, Use
from stationd.interfaces.web.downloads import FORMS, Downloads
from stationd.interfaces.web.feed import Feed
from stationd.interfaces.web.layout import layout_of
from stationd.interfaces.web.openapi import describe_api
from stationd.interfaces.web.statuses import status_of
from stationd.interfaces.web.websocket import LARGEST_FRAME_BYTES, WebSocketSession
from stationd.station.commands import Commands
from stationd.station.station import Station

MOST_SOCKETS = 128

_PING_S = 30
_STOP_BODY_S = 0.25


class Api:
    def __init__(self, station: Station, commands: Commands, access: Access, feed: Feed) -> None:
        self.connections = Connections()
        self._station = station
        self._commands = commands
        self._access = access
        self._feed = feed
        self._downloads = Downloads(station.store)

    @property
    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/state", self._states),
            web.get("/api/state/{name}", self._state),
            web.post("/api/cmd/{name}/{verb}", self._command),
            web.get("/api/ws", self._websocket),
            web.get(rf"/api/runs/{{run:[1-9][0-9]{{0,14}}}}.{{form:{'|'.join(FORMS)}}}", self._run),
            web.get("/api/openapi.json", self._openapi),
            web.get("/api/session", self._session),
            web.post("/api/session", self._sign_in),
            web.delete("/api/session", self._sign_out),
        ]

    @cached_property
    def _layout(self) -> Json:
        return layout_of(self._station, self._commands)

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
        level, wait = self._access.level_of(request), request.query.get("wait", "true")
        name, verb = request.match_info["name"], request.match_info["verb"]
        if verb != "stop" and (wait not in ("true", "false") or request.query.keys() - {"wait"}):
            problem = "arguments go in the body; the address takes only wait=true or wait=false"
            raise Failure(Code.BAD_ARGUMENT, problem)
        payload = await (_payload_of_stop if verb == "stop" else _payload)(request)
        newest: Json = {}
        ended = asyncio.Event()

        def keep_reply(reply: Json) -> None:
            newest.clear()
            newest.update(reply)
            if is_final(reply):
                ended.set()

        if self._submit(level, name, verb, payload, keep_reply) and wait != "false":
            with self.connections.using(request, Use.AWAITING_REPLY):
                await ended.wait()
        return web.json_response(newest, status=status_of(newest))

    def _submit(
        self, level: Level, name: str, verb: str, payload: Payload, send: Callable[[Json], None]
    ) -> bool:
        """Submit a command if this level of access allows it. Return whether a job has begun."""
        if level is Level.CONTROL or self._commands.reads_only(verb):
            return self._commands.submit(name, verb, payload, send) is not None
        refusal = Failure(Code.FORBIDDEN, "you are signed in only to look")
        send({"id": payload.id, "name": name, "verb": verb, **failed(refusal)})
        return False

    async def _websocket(self, request: web.Request) -> web.WebSocketResponse:
        level = self._access.level_of(request)
        if len(self._feed.outboxes) >= MOST_SOCKETS:
            raise Failure(Code.OVERLOADED, f"{MOST_SOCKETS} panels are open already")
        # Compression would cost each client a third of a megabyte.
        socket = web.WebSocketResponse(
            heartbeat=_PING_S, max_msg_size=LARGEST_FRAME_BYTES, compress=False
        )
        await socket.prepare(request)
        hello = {"access": level, "layout": self._layout, "log": list(self._feed.log)}
        try:
            with self.connections.using(request, Use.WEBSOCKET), self._feed.subscribed() as outbox:
                submit = partial(self._submit, level)
                await WebSocketSession(self._station, socket, outbox, submit).run(hello)
        finally:
            if request.transport and not socket.closed:
                request.transport.abort()  # a polite close would wait on a client that is stuck
        return socket

    async def _run(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        form = request.match_info["form"]
        name, body = await self._downloads.make(int(request.match_info["run"]), form)
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return web.Response(body=body, content_type=FORMS[form], headers=headers)

    async def _openapi(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        description = await asyncio.to_thread(describe_api, self._station, self._commands)
        return web.json_response(description)

    async def _session(self, request: web.Request) -> web.Response:
        level = self._access.level_of(request)
        return web.json_response({"access": level, "signed_in": self._access.needs_login})

    async def _sign_in(self, request: web.Request) -> web.Response:
        password = (await _payload(request)).arguments.get("password")
        if not isinstance(password, str):
            raise Failure(Code.BAD_ARGUMENT, 'send {"password": "..."}')
        response = web.Response(status=204)
        response.set_cookie(
            self._access.cookie,
            self._access.sign_in(password, request),
            max_age=SESSION_S,
            httponly=True,
            samesite="Strict",
            secure=request.headers.get("Origin", "").startswith("https:"),
        )
        return response

    async def _sign_out(self, request: web.Request) -> web.Response:
        response = web.Response(status=204)
        response.del_cookie(self._access.cookie)
        return response


async def _payload(request: web.Request) -> Payload:
    try:
        return read_payload(await request.read())
    except web.HTTPRequestEntityTooLarge:
        return Payload(size=request.content_length or LARGEST_BYTES + 1)


async def _payload_of_stop(request: web.Request) -> Payload:
    """Read a stop's body if it comes quickly. Only its id is used, and the stop must not wait."""
    try:
        async with asyncio.timeout(_STOP_BODY_S):
            return await _payload(request)
    except (TimeoutError, web.RequestPayloadError):
        return Payload()
