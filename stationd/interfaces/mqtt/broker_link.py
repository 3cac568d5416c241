"""One client's socket, as the embedded broker sees it. amqtt itself sets no limit on a client."""

import asyncio
import io
import logging
from collections.abc import Callable

from amqtt.adapters import ReaderAdapter, StreamWriterAdapter

from stationd.interfaces.mqtt.connection import LARGEST_PACKET

log = logging.getLogger(__name__)

_MOST_UNREAD_BYTES = 2 * LARGEST_PACKET
_LENGTH_DIGITS = 4


class Link(ReaderAdapter, StreamWriterAdapter):
    """It reads a packet only once the last has been dealt with, so a flood waits at its source."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(writer)
        self._reader = reader
        self._packet = io.BytesIO()
        self._name = "a client"
        self._is_busy: Callable[[], bool] | None = None

    def admit(self, name: str, is_busy: Callable[[], bool]) -> None:
        """Until now, only its first packet could be read."""
        self._name, self._is_busy = name, is_busy

    async def read(self, n: int = -1) -> bytes:
        if (data := self._packet.read(n)) or n == 0:
            return data
        if self._is_busy:
            await asyncio.sleep(0)
            while self._is_busy() and not self.is_closed:  # noqa: ASYNC110
                await asyncio.sleep(0)
        elif self._packet.tell():
            return b""
        self._packet = io.BytesIO(await self._next_packet())
        return self._packet.read(n)

    def feed_eof(self) -> None:
        self._reader.feed_eof()

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if transport.is_closing():
            return
        if transport.get_write_buffer_size() + len(data) > _MOST_UNREAD_BYTES:
            self.hang_up(f"it has left {_MOST_UNREAD_BYTES} bytes unread")
        else:
            transport.write(data)

    async def drain(self) -> None:
        """Nobody waits for a slow client."""

    async def close(self) -> None:
        self.hang_up()

    def hang_up(self, why: str | None = None) -> None:
        if why and not self.is_closed:
            log.warning("the embedded broker hung up on %s: %s", self._name, why)
        self.is_closed = True
        self._writer.transport.abort()

    async def _next_packet(self) -> bytes:
        if self.is_closed:
            return b""
        header, length = await self._reader.readexactly(1), 0
        for place in range(_LENGTH_DIGITS):
            header += await self._reader.readexactly(1)
            length += header[-1] % 128 * 128**place
            if header[-1] < 128:
                break
        if length > LARGEST_PACKET or header[-1] >= 128:
            self.hang_up(f"it sent {length} bytes at once; the limit is {LARGEST_PACKET}")
            return b""
        return header + await self._reader.readexactly(length)
