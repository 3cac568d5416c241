"""A port for a protocol that has no login: who is let in, and what is said of the rest."""

import asyncio
import errno
import logging
import math
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing, suppress
from typing import Any

from stationd.config.programs import ProgramsConfig
from stationd.core import causes
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.validation import brief

log = logging.getLogger(__name__)

_COMPLAINTS_A_MINUTE = 10

Receiver = Callable[[bytes, str], None]  # given a datagram and who sent it; may raise a Failure


class Port:
    def __init__(self, config: ProgramsConfig, number: int, key: str) -> None:
        self.number = number
        self._config = config
        self._key = key
        self._host = str(config.host)
        self._family = socket.AF_INET if config.host.version == 4 else socket.AF_INET6
        self._complaints: set[str] = set()
        self._complaining_since = -math.inf

    def admits(self, sender: str) -> bool:
        if not (is_admitted := self._config.admits(sender)):
            self.complain(f"ignored {sender}, which is not in programs.allow")
        return is_admitted

    def complain(self, message: str) -> None:
        """A program that polls would otherwise fill the log."""
        if now() > self._complaining_since + 60:
            self._complaints, self._complaining_since = set(), now()
        if message not in self._complaints and len(self._complaints) < _COMPLAINTS_A_MINUTE:
            self._complaints.add(message)
            log.warning("%s: %s", self._key, message)

    def listen(self) -> socket.socket:
        try:
            return socket.create_server((self._host, self.number), family=self._family)
        except OSError as error:
            raise self._cannot_open("TCP", error) from error

    @asynccontextmanager
    async def receiving(self, receive: Receiver, *, shared: bool = False) -> AsyncIterator[None]:
        with socket.socket(self._family, socket.SOCK_DGRAM) as inlet:
            inlet.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, shared)
            try:
                inlet.bind((self._host, self.number))
            except OSError as error:
                raise self._cannot_open("UDP", error) from error
            transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
                lambda: _Datagrams(self, receive), sock=inlet
            )
            with closing(transport):
                yield

    def send(self, text: str, host: str, port: int) -> None:
        """From a socket of its own: on Windows, a datagram that bounces breaks the next read."""
        with suppress(OSError), socket.socket(self._family, socket.SOCK_DGRAM) as outlet:
            outlet.setblocking(False)
            outlet.bind((self._host, 0))
            outlet.sendto(text.encode(), (host, port))

    def _cannot_open(self, kind: str, error: OSError) -> Failure:
        why = causes.of_serving(error)
        if error.errno == errno.EADDRNOTAVAIL:
            why = "programs.host is not an address of this computer"
        return Failure(
            Code.REFUSED,
            f"{self._key}: cannot open {kind} port {self.number} on {self._host}: {why}",
        )


class _Datagrams(asyncio.DatagramProtocol):
    def __init__(self, port: Port, receive: Receiver) -> None:
        self._port = port
        self._receive = receive

    def datagram_received(self, data: bytes, address: tuple[Any, ...]) -> None:
        if self._port.admits(sender := address[0]):
            try:
                self._receive(data, sender)
            except Failure as failure:
                self._port.complain(f"refused {brief(data)} from {sender}: {failure}")
