"""Sends the history as CSV. Each page is a read of its own, so a long file holds nobody up."""

import asyncio
from functools import partial

from aiohttp import web

from stationd.core.failure import Code, Failure
from stationd.core.fair_queue import Client
from stationd.core.jobs import is_final
from stationd.core.payload import Payload
from stationd.core.target import Json
from stationd.station.commands import Commands
from stationd.store.history.export import HEADING, as_csv, pages

_HEADERS = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": 'attachment; filename="history.csv"',
}
_SEND_TIMEOUT_S = 30


async def send_history(request: web.Request, commands: Commands) -> web.StreamResponse:
    """The address takes the arguments of `history`. With no `limit`, all that is found is sent."""
    arguments, client = dict(request.query), Client()
    response = web.StreamResponse(headers=_HEADERS)
    ask = partial(result_of, commands, client, "history")
    try:
        async for entries in pages(ask, arguments, _limit(arguments.get("limit"))):
            async with asyncio.timeout(_SEND_TIMEOUT_S):
                if not response.prepared:
                    await response.prepare(request)
                    await response.write(HEADING)
                await response.write(await asyncio.to_thread(as_csv, entries))
    except (Failure, TimeoutError, ConnectionError):
        if not response.prepared:
            raise
        if request.transport:
            request.transport.abort()  # so that part of the file is not taken for all of it
    finally:
        client.leave()
    return response


async def result_of(commands: Commands, client: Client, verb: str, arguments: Json) -> Json:
    """Send one of the station's reading verbs, and return its result or raise its failure."""
    replies: asyncio.Queue[Json] = asyncio.Queue()
    commands.submit(
        "station", verb, Payload(arguments=arguments), replies.put_nowait, client=client
    )
    while not is_final(reply := await replies.get()):
        pass
    if error := reply.get("error"):
        raise Failure(Code(error["code"]), error["message"])
    result: Json = reply["result"]
    return result


def _limit(text: str | None) -> int | None:
    if text is not None and not (text.isdecimal() and len(text) < 10 and int(text)):
        raise Failure(Code.BAD_ARGUMENT, "the limit should be a whole number, at least 1")
    return int(text) if text else None
