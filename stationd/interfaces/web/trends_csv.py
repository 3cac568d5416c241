"""Sends the trends as CSV."""

import asyncio
from itertools import chain

from aiohttp import web

from stationd.core.fair_queue import Client
from stationd.core.tables import csv_lines
from stationd.features.trends import COLUMNS, table_of
from stationd.interfaces.web.history_csv import result_of
from stationd.station.commands import Commands

_HEADERS = {"Content-Disposition": 'attachment; filename="trends.csv"'}


async def send_trends(request: web.Request, commands: Commands) -> web.Response:
    """The address takes the arguments of `trends`."""
    client = Client()
    try:
        result = await result_of(commands, client, "trends", dict(request.query))
    finally:
        client.leave()
    text = await asyncio.to_thread(csv_lines, chain([COLUMNS], table_of(result)))
    # Without the mark, Excel takes UTF-8 for its own code page.
    body = text.encode("utf-8" if text.isascii() else "utf-8-sig")
    return web.Response(body=body, content_type="text/csv", charset="utf-8", headers=_HEADERS)
