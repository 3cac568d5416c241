"""The rotctld server of one antenna. No client can hold up another, or the station."""

import asyncio
import re
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import cast

from stationd.core.failure import Failure
from stationd.core.sender import Interface, Sender
from stationd.core.validation import brief
from stationd.interfaces.programs.port import Port
from stationd.interfaces.programs.rotator_adapter import Adapter
from stationd.interfaces.programs.rotctld_commands import Foreign, answer, read_request

_MOST_CLIENTS = 16
_LONGEST_LINE = 256
_WHOLE_WITHOUT_NEWLINE = (b"p", b"S")
_LINE_END = re.compile(rb"[\r\n]")
_PRINTABLE = re.compile(rb"[\t -~]*")


@asynccontextmanager
async def serving(port: Port, adapter: Adapter) -> AsyncIterator[None]:
    clients: list[_Client] = []  # longest silent first
    welcome = partial(_Client, port, adapter, clients, _Queue())
    server = await asyncio.get_running_loop().create_server(welcome, sock=port.listen())
    try:
        yield
    finally:
        server.close()
        while clients:
            clients[0].hang_up()
        await asyncio.sleep(0)  # for their sockets to close


class _Queue:
    """One turn in each round of the event loop, because a stop needs several to reach the wire."""

    def __init__(self) -> None:
        self._turns: deque[Callable[[], None]] = deque()

    def join(self, turn: Callable[[], None]) -> None:
        if not self._turns:
            asyncio.get_running_loop().call_soon(self._serve)
        self._turns.append(turn)

    def _serve(self) -> None:
        turn = self._turns.popleft()
        if self._turns:
            asyncio.get_running_loop().call_soon(self._serve)
        turn()


class _Client(asyncio.BufferedProtocol):
    """Its buffer is small, so that even a flood makes only short turns."""

    def __init__(
        self, port: Port, adapter: Adapter, clients: list["_Client"], queue: _Queue
    ) -> None:
        self._port = port
        self._adapter = adapter
        self._clients = clients
        self._queue = queue
        self._buffer = bytearray(_LONGEST_LINE)
        self._rest = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        peer = transport.get_extra_info("peername")
        if not (peer and self._port.admits(peer[0])):
            self.hang_up()
            return
        if len(self._clients) >= _MOST_CLIENTS:
            # Refusing the newcomer would let connections that were left open lock everyone out.
            self._port.complain(f"over {_MOST_CLIENTS} clients, so the longest silent was dropped")
            self._clients[0].hang_up()
        self._sender = peer[0]
        self._clients.append(self)

    def get_buffer(self, sizehint: int) -> bytearray:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self._transport.pause_reading()
        self._queue.join(partial(self._hear, bytes(self._buffer[:nbytes])))

    def eof_received(self) -> None:
        if self._rest.strip():
            self._turn_away(self._rest)
        self.hang_up()

    def pause_writing(self) -> None:
        self._transport.pause_reading()

    def resume_writing(self) -> None:
        self._transport.resume_reading()

    def connection_lost(self, exc: Exception | None) -> None:
        self.hang_up()

    def hang_up(self) -> None:
        if self in self._clients:
            self._clients.remove(self)
        self._transport.abort()  # closing would wait for a client that does not read

    def _hear(self, data: bytes) -> None:
        self._transport.resume_reading()
        *lines, self._rest = _LINE_END.split(self._rest + data)
        if self._rest in _WHOLE_WITHOUT_NEWLINE and len(data) < _LONGEST_LINE:
            lines, self._rest = [*lines, self._rest], b""
        try:
            for line in lines:
                if self._transport.is_closing():
                    return
                if (text := _text(line)) and not text.startswith("#"):
                    self._obey(text)
            _text(self._rest)
        except Foreign as foreign:
            self._turn_away(foreign.args[0])

    def _obey(self, line: str) -> None:
        def complain(failure: Failure) -> None:
            self._port.complain(f"refused {brief(line)} from {self._sender}: {failure}")

        self._clients.remove(self)
        self._clients.append(self)
        if (request := read_request(line)).name == "quit":
            self.hang_up()
        else:
            reply = answer(
                request, self._adapter, Sender(Interface.ROTCTLD, self._sender), complain
            )
            # In one write, because gpredict reads only once.
            self._transport.write(reply.encode())

    def _turn_away(self, said: object) -> None:
        """A web page can post to this port, with commands of its choice after the first line."""
        self._port.complain(f"hung up on {self._sender}: {brief(said)} is not rotctld")
        self.hang_up()


def _text(line: bytes) -> str:
    if len(line) > _LONGEST_LINE or not _PRINTABLE.fullmatch(line):
        raise Foreign(line)
    return line.decode().strip()
