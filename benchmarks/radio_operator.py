"""A simulated operator of the demo's beam, four-square and dipole, through every kind of client."""

import asyncio
import random
import uuid
from collections import Counter

import aiohttp

from stationd.config.loader import Config
from stationd.core.concurrency import cancel, now
from stationd.interfaces.mqtt.client import station_client
from tests.support.programs import Tracker

_SWITCHED_OFF = ("rig", "atu", "tower")
_BREAKABLE = (*_SWITCHED_OFF, "box_c")
_RECONNECTING_S = 20
_MEAN_PAUSE_S = 10


class Operator:
    def __init__(self, config: Config, rng: random.Random) -> None:
        self.outcomes: Counter[str] = Counter()
        self._config = config
        self._rng = rng
        self._url = f"http://127.0.0.1:{config.web.port}"
        self._activities = {
            self._compare_directions: 30,
            self._transmit: 20,
            self._change_frequency: 15,
            self._turn: 8,
            self._watch_the_panel: 8,
            self._track: 3,
            self._tune: 3,
            self._inject_a_fault: 3,
            self._scan: 1,
        }

    async def switch_on(self) -> None:
        for device in _SWITCHED_OFF:
            await self._send("sim", "fault", device=device, kind="none")
        await asyncio.sleep(_RECONNECTING_S)

    async def work(self, seconds: float) -> None:
        """Operate for a time, then switch off every device but the relay board."""
        end = now() + seconds
        await self._send("dipole", "follow")
        while now() < end:
            (activity,) = self._rng.choices([*self._activities], [*self._activities.values()])
            await activity()
            await asyncio.sleep(self._rng.expovariate(1 / _MEAN_PAUSE_S))
        await self._send("dipole", "follow", on=False)
        for device in _SWITCHED_OFF:
            await self._send("sim", "fault", device=device, kind="unplug")

    async def _send(self, name: str, verb: str, **arguments: object) -> None:
        """Send a command on a new connection, as `stationd send` and curl do."""
        if self._rng.random() < 0.25:
            async with station_client(self._config.mqtt) as client:
                reply = await client.send(name, verb, arguments, lambda _: None)
        else:
            address, patient = f"{self._url}/api/cmd/{name}/{verb}", aiohttp.ClientTimeout()
            body = {"id": uuid.uuid4().hex, **arguments}
            async with aiohttp.request("POST", address, json=body, timeout=patient) as answer:
                reply = await answer.json()
        failure = f" failed as {reply['error']['code']}" if "error" in reply else ""
        self.outcomes[verb + failure] += 1

    async def _compare_directions(self) -> None:
        for position in self._rng.sample(["NE", "SE", "SW", "NW", "omni"], 4):
            await self._send("foursquare", "select", position=position)
            await asyncio.sleep(2)

    async def _transmit(self) -> None:
        await self._send("sim", "key", down=True)
        await asyncio.sleep(self._rng.uniform(2, 15))
        await self._send("sim", "key", down=False)

    async def _change_frequency(self) -> None:
        await self._send("sim", "frequency", mhz=round(self._rng.uniform(3.51, 3.99), 3))

    async def _turn(self) -> None:
        await self._send("quad", "point", bearing=self._rng.randrange(360))

    async def _tune(self) -> None:
        await self._send("dipole", "tune")

    async def _scan(self) -> None:
        await self._send("quad", "scan")

    async def _watch_the_panel(self) -> None:
        async def read(socket: aiohttp.ClientWebSocketResponse) -> None:
            async for _ in socket:
                pass

        async with aiohttp.ClientSession(self._url) as browser:
            await (await browser.get("/")).read()
            # It leaves without a goodbye, as a closed laptop does.
            reading = asyncio.create_task(read(await browser.ws_connect("/api/ws")))
            await self._turn()
            await self._compare_directions()
            await cancel(reading)

    async def _track(self) -> None:
        port, start = self._config.antennas["quad"].rotctld_port, self._rng.randrange(300)
        tracker = Tracker(*await asyncio.open_connection("127.0.0.1", port))
        for second in range(60):
            await tracker.ask(f"P {start + second} 0")
            await tracker.ask("p")
            await asyncio.sleep(1)
        await tracker.ask("S")
        tracker.writer.close()
        self.outcomes["tracked passes"] += 1

    async def _inject_a_fault(self) -> None:
        device = self._rng.choice(_BREAKABLE)
        kind = self._rng.choice(["silence", "garbage", "unplug"])
        await self._send("sim", "fault", device=device, kind=kind)
        await self._rng.choice([self._turn, self._tune, self._compare_directions])()
        await self._send("sim", "fault", device=device, kind="none")
        await asyncio.sleep(_RECONNECTING_S)
