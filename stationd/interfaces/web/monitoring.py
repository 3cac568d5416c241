"""The routes /health and /metrics."""

import asyncio

from aiohttp import web

from stationd.core.failure import Failure
from stationd.core.fair_queue import Client
from stationd.interfaces.health import problems_of
from stationd.interfaces.web.access import Access
from stationd.interfaces.web.metrics import CONTENT_TYPE, Metrics, exposition
from stationd.station.commands import Commands
from stationd.station.station import Station


class Monitoring:
    def __init__(self, station: Station, commands: Commands, access: Access) -> None:
        self.metrics = Metrics(station, commands)
        self._station = station
        self._reads = commands.reads.queue
        self._access = access

    @property
    def routes(self) -> list[web.RouteDef]:
        return [web.get("/health", self._health), web.get("/metrics", self._scrape)]

    async def _health(self, request: web.Request) -> web.Response:
        """Give anyone the status, so that a monitor needs no password. The details need one."""
        may_look = self._may_look(request)
        await self._station.disk_space.measure()
        problems = [each._asdict() for each in problems_of(self._station)]
        details = {"problems": problems, "notices": self._station.notices.current}
        verdict, status = ("degraded", 503) if problems else ("ok", 200)
        return web.json_response(
            {"status": verdict, **(details if may_look else {})}, status=status
        )

    async def _scrape(self, request: web.Request) -> web.Response:
        self._access.level_of(request)
        free_bytes = await self._station.disk_space.measure()
        async with self._reads.turn(Client()):
            snapshot = list(self.metrics.snapshot(problems_of(self._station), free_bytes))
            body = await asyncio.to_thread(exposition, snapshot)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})

    def _may_look(self, request: web.Request) -> bool:
        try:
            self._access.level_of(request)
        except Failure:
            if "Authorization" in request.headers:
                raise
            return False
        return True
