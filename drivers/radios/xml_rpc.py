"""XML-RPC calls over a port."""

import re
import xmlrpc.client
from functools import partial
from http.client import HTTPException, parse_headers
from io import BytesIO
from typing import NamedTuple
from urllib.parse import urlsplit
from xml.parsers.expat import ExpatError

from drivers.errors import BadReply, Refused, Silence, unreadable
from drivers.port import Port
from drivers.turns import Turns

_TIMEOUT_S = 3.0  # flrig can spend 1 s on a PTT, and as long waiting for its turn at the radio

Argument = str | int | float


class NoSuchMethod(Refused):
    """The server answered with a fault."""


class _Response(NamedTuple):
    body: bytes
    is_last: bool  # the server will now hang up


class XmlRpc:
    def __init__(self, port: Port, program: str) -> None:
        self._program = program
        self._port = port
        self._turns = Turns()

    async def call(self, method: str, *arguments: Argument, urgent: bool = False) -> object:
        exchange = partial(self._exchange, self._request(method, arguments), urgent)
        try:
            body = await self._turns.take(exchange, urgent)
        except Silence as error:
            raise Silence(f"{self._program} does not answer", f"sent {method}") from error
        except BadReply as error:
            raise BadReply(f"{self._program}'s answer is unreadable", error.detail) from error
        try:
            (result,), _ = xmlrpc.client.loads(body)
        except xmlrpc.client.Fault as fault:
            raise NoSuchMethod(
                f"{self._program} refuses the command; it may be too old",
                f"{method}: {str(fault.faultString)[:80]}",
            ) from fault
        except (ExpatError, xmlrpc.client.Error, ValueError, TypeError, LookupError) as error:
            raise unreadable(body, "the port number") from error
        return result

    async def send(self, method: str, *arguments: Argument) -> None:
        """Make a call at once, and expect no reply."""
        await self._port.send(self._request(method, arguments), urgent=True)

    async def _exchange(self, request: bytes, urgent: bool) -> bytes:
        response = await self._port.ask(
            request, _parse_response, urgent=urgent, timeout_s=_TIMEOUT_S, tries=1
        )
        if response.is_last:
            self._port.close()
            await self._port.open()
        return response.body

    def _request(self, method: str, arguments: tuple[Argument, ...]) -> bytes:
        body = xmlrpc.client.dumps(arguments, method).encode()
        headers = (
            "POST /RPC2 HTTP/1.1",
            f"Host: {urlsplit(self._port.url).netloc}",
            "Content-Type: text/xml",
            f"Content-Length: {len(body)}",
        )
        return "\r\n".join(headers).encode() + b"\r\n\r\n" + body


def _parse_response(received: bytes) -> _Response | None:
    if b"\r\n\r\n" not in received:
        return None
    stream = BytesIO(received)
    if not (status := re.match(rb"HTTP/1\.([01]) 200\b", stream.readline())):
        raise unreadable(received, "the port number")
    try:
        headers = parse_headers(stream)
        length = int(headers.get("Content-Length", ""))
    except (HTTPException, ValueError, TypeError) as error:
        raise unreadable(received, "the port number") from error
    if len(body := stream.read()) < length:
        return None
    usual = "close" if status[1] == b"0" else "keep-alive"
    return _Response(body, str(headers.get("Connection", usual)).lower() == "close")
