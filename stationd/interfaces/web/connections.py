"""Limits open connections by dropping old ones, because a new one may carry a stop."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from aiohttp import web

MOST_CONNECTIONS = 384  # well over the limit on WebSockets, so that none need be dropped

_NEWEST_SPARED = 64  # they may not have had time to say what they want


class Use(IntEnum):
    """What a connection is doing. The lowest is dropped first."""

    IDLE = 0
    AWAITING_REPLY = 1  # its job carries on
    WEBSOCKET = 2


class Connections:
    def __init__(self) -> None:
        self._uses: dict[object, Use] = {}

    @contextmanager
    def using(self, request: web.Request, use: Use) -> Iterator[None]:
        self._uses[request.protocol] = use
        try:
            yield
        finally:
            del self._uses[request.protocol]

    def accept(self, server: web.Server) -> web.RequestHandler:
        """Make the handler for a new connection. Past the limit, drop the oldest in least use."""
        live = [
            (self._uses.get(each, Use.IDLE), each.transport)
            for each in server.connections
            if each.transport and not each.transport.is_closing()
        ]
        if (excess := len(live) + 1 - MOST_CONNECTIONS) > 0:
            for _, transport in sorted(live[:-_NEWEST_SPARED], key=lambda each: each[0])[:excess]:
                transport.abort()
        return server()
