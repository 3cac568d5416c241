"""The HTTP server: it opens the port, and checks the host and origin of every request."""

import asyncio
import errno
import logging
import secrets
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from aiohttp import web
from aiohttp.typedefs import Handler

from stationd.config.general import WebConfig
from stationd.core import causes
from stationd.core.concurrency import cancel
from stationd.core.failure import Code, Failure
from stationd.core.fair_queue import Client
from stationd.core.jobs import failed
from stationd.core.payload import LARGEST_BYTES
from stationd.interfaces.web.access import Access
from stationd.interfaces.web.api import Api
from stationd.interfaces.web.connections import MOST_CONNECTIONS
from stationd.interfaces.web.feed import Feed
from stationd.interfaces.web.monitoring import Monitoring
from stationd.interfaces.web.pages import page_routes
from stationd.interfaces.web.sign_outs import SignOuts
from stationd.interfaces.web.statuses import status_of
from stationd.station.commands import Commands
from stationd.station.station import Station

log = logging.getLogger(__name__)

_IDLE_S = 30
_SHUTDOWN_S = 0.1
_HEADERS = {
    # No script but the panel's own, and no other site's frame round its buttons.
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def listening_socket(config: WebConfig) -> socket.socket:
    """Open the port. If the default one is in use, take any free one instead."""
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    try:
        return socket.create_server((config.host, config.port), family=family)
    except OSError as error:
        problem = f"cannot serve the panel on {config.host}, port {config.port}"
        if error.errno != errno.EADDRINUSE:
            raise Failure(Code.REFUSED, f"{problem}: {causes.of_serving(error)}") from error
        if "port" in config.model_fields_set:
            raise Failure(Code.REFUSED, f"{problem}: it is in use; choose another") from error
        log.warning("port %d is in use, so the panel takes another", config.port)
        return socket.create_server((config.host, 0), family=family)


def panel_address(config: WebConfig, listener: socket.socket) -> str:
    host = socket.gethostname() if config.host in ("0.0.0.0", "::") else config.host
    return f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"


@asynccontextmanager
async def serving_web(
    station: Station, commands: Commands, listener: socket.socket
) -> AsyncIterator[None]:
    """Serve the panel and the API."""
    feed = Feed(station, commands)  # before any await, or it would miss what was found at start
    port, key = listener.getsockname()[1], await _signing_key(station)
    access = Access(station.config.web, port, key, SignOuts(station.preferences))
    api = Api(station, commands, access, feed)

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            access.require_own_host(request)
            if request.path.startswith("/api/"):
                access.require_own_page(request)
            if "verb" not in request.match_info:  # a command waits only if it is not urgent
                await api.requests.queue.wait(Client())
            return await handler(request)
        except Failure as failure:
            reply = failed(failure)
            challenge = {"WWW-Authenticate": "Bearer"} if failure.code == Code.UNAUTHORIZED else {}
            return web.json_response(reply, status=status_of(reply), headers=challenge)

    app = web.Application(middlewares=[guard], client_max_size=LARGEST_BYTES)
    app.add_routes([*api.routes, *await asyncio.to_thread(page_routes)])
    monitoring = Monitoring(station, commands, access)
    app.add_routes(monitoring.routes)
    app.on_response_prepare.append(_add_headers)
    runner = web.AppRunner(
        app,
        access_log=None,
        handler_cancellation=True,  # of a request whose client has gone, not of its job
        keepalive_timeout=_IDLE_S,
        shutdown_timeout=_SHUTDOWN_S,
    )
    await runner.setup()
    assert runner.server
    accept = partial(api.connections.accept, runner.server)
    loop = asyncio.get_running_loop()
    server = await loop.create_server(accept, sock=listener, backlog=MOST_CONNECTIONS)
    lag_timer = asyncio.create_task(monitoring.metrics.measure_loop_lag())
    try:
        yield
    finally:
        server.close()
        await cancel(lag_timer)
        await runner.cleanup()


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


async def _signing_key(station: Station) -> str:
    """The key that signs sessions. It is stored, so that a restart signs nobody out."""
    key: str = station.preferences.get("station", "session_key") or secrets.token_hex()
    await station.preferences.set("station", "session_key", key)
    return key
