"""One client's WebSocket: it sends the station's changes, and receives commands."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from aiohttp import WSMsgType, web

from stationd.core.concurrency import cancel, now
from stationd.core.failure import Code, Failure
from stationd.core.fair_queue import Client
from stationd.core.jobs import failed
from stationd.core.payload import LARGEST_BYTES, Payload, read_payload
from stationd.core.sender import Sender
from stationd.core.target import Json
from stationd.interfaces.web.access import Level
from stationd.interfaces.web.feed import Outbox, message
from stationd.interfaces.web.requests import Requests

LARGEST_FRAME_BYTES = 4 * LARGEST_BYTES  # up to here, one that is too large is still answered

_LONGEST_NAME = 1000
_MOST_READS_SET_ASIDE = 1000
_BEAT_S = 1
_LATE_S = 5
_SEND_TIMEOUT_S = 30
_BATCH_S = 0.04  # no eye needs more than 25 changes a second


class WebSocketSession:
    """All of its work takes turns with other clients', except a command that changes something."""

    def __init__(
        self,
        socket: web.WebSocketResponse,
        outbox: Outbox,
        requests: Requests,
        level: Level,
        sender: Sender,
    ) -> None:
        self._socket = socket
        self._outbox = outbox
        self._requests = requests
        self._level = level
        self._sender = sender
        self._wait_for_turn = partial(requests.queue.wait, Client())
        self._reads: asyncio.Queue[str] = asyncio.Queue(_MOST_READS_SET_ASIDE)

    async def run(self, hello: Json, signed_out: Callable[[], Awaitable[object]]) -> None:
        """Serve the client until it leaves, signs out or falls far behind. Its jobs carry on."""
        greeting = message("hello", **hello, **_timestamps())
        loops = self._send(greeting), self._send_beats(), self._receive(), self._submit_reads()
        tasks = [asyncio.ensure_future(each) for each in (*loops, signed_out())]
        try:
            ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            with suppress(ConnectionError, TimeoutError):
                ended.pop().result()
        finally:
            await cancel(*tasks)

    async def _send(self, hello: str) -> None:
        texts = [hello]
        while not self._outbox.has_overflowed:
            async with asyncio.timeout(_SEND_TIMEOUT_S):
                for text in texts:
                    await self._socket.send_str(text)
            await asyncio.sleep(_BATCH_S)
            await self._outbox.wait()
            await self._wait_for_turn()
            texts = self._outbox.take()

    async def _send_beats(self) -> None:
        while True:
            await self._wait_for_turn()
            self._outbox.replace((), message("beat", **_timestamps()))
            await asyncio.sleep(_BEAT_S)

    async def _receive(self) -> None:
        async for frame in self._socket:
            if frame.type is not WSMsgType.TEXT:
                await asyncio.sleep(0)
            elif self._level is Level.VIEW:
                await self._submit_in_turn(frame.data)
            elif self._requests.looks_like_a_read(frame.data) and not self._reads.full():
                self._reads.put_nowait(frame.data)  # a stop may be behind it
            else:
                self._submit_command(_envelope(frame.data.encode()))
                await asyncio.sleep(0)  # frames that are already buffered would not yield

    async def _submit_reads(self) -> None:
        while True:
            await self._submit_in_turn(await self._reads.get())

    async def _submit_in_turn(self, text: str) -> None:
        await self._wait_for_turn()
        self._submit_command(_envelope(text.encode()))

    def _submit_command(self, envelope: Payload) -> None:
        name, verb, beat = map(envelope.arguments.get, ("name", "verb", "beat"))

        def reply(body: Json) -> None:
            self._outbox.append(message("reply", **body))

        if not (isinstance(name, str) and isinstance(verb, str)):
            fault = envelope.fault or Failure(Code.MALFORMED, "a command needs a name and a verb")
            reply({"id": envelope.id, "name": None, "verb": None, **failed(fault)})
            return
        payload, requests, sender = _payload_in(envelope), self._requests, self._sender
        if verb not in ("stop", *requests.reading_verbs) and _is_late(beat):
            # A link that has only stalled delivers what it held, however much later.
            late = Failure(Code.LATE, "it was held up on the way here, so it was not carried out")
            reply(requests.refuse(name, verb, payload, sender, late))
        else:
            client = self._outbox.client
            requests.submit(client, self._level, name, verb, payload, reply, sender=sender)


def _payload_in(envelope: Payload) -> Payload:
    if envelope.fault or envelope.size > LARGEST_BYTES:
        return envelope
    text = json.dumps(envelope.arguments.get("arguments", {}), ensure_ascii=False)
    return replace(read_payload(text.encode(errors="replace")), id=envelope.id)


def _envelope(data: bytes) -> Payload:
    """Read a frame. A faulty or oversized one keeps its name, verb and id, as it may be a stop."""
    envelope = read_payload(data)
    if envelope.fault or envelope.size > LARGEST_BYTES:
        with suppress(ValueError, RecursionError, LookupError, TypeError):
            body = json.loads(data)
            address = {key: body[key][:_LONGEST_NAME] for key in ("name", "verb")}
            command_id = read_payload(json.dumps({"id": body.get("id")}).encode()).id
            return replace(envelope, id=command_id, arguments=address)
    return envelope


def _is_late(beat: object) -> bool:
    return isinstance(beat, int | float) and beat < now() - _LATE_S


def _timestamps() -> Json:
    return {"beat": round(now(), 3), "time": round(time.time(), 3)}
