"""A simulated station with its panel open: what can be done to it, and how the page is read."""

import asyncio
import logging
import math
from collections import Counter
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from stationd.simulation import controls
from tests.support.browsers import open_page
from tests.support.station import simulated_station
from tests.support.virtual_time import now, skipping
from tests.support.web import Site

_SCREEN = Path(__file__).with_name("screen.js")
_BEAT_S = 1.1
_PATIENCE_S = 60

log = logging.getLogger(__name__)


@asynccontextmanager
async def open_shack(browser, station, changes, folder, seed=0, width=1280):
    """It needs the virtual-time loop. Time skips ahead only in `wait`."""
    async with AsyncExitStack() as stack:
        with skipping(True):
            simulated = simulated_station(station, changes, folder, seed)
            site = Site(await stack.enter_async_context(simulated))
        await (await stack.enter_async_context(site)).open()
        asyncio.get_running_loop().ports_for_others.add(site.port)
        shack = Shack(site)
        shack.page = await open_page(browser, site.url, shack.troubles, width, script=_SCREEN)
        try:
            await shack.page.get_by_role("navigation").wait_for()
            yield shack
        finally:
            await shack.page.close()
            await shack.clear_up()
            with skipping(True):
                await stack.aclose()


class Shack:
    def __init__(self, site):
        self.site, self.simulated, self.world = site, site.station, site.world
        self.page = None
        self.screen = None  # as last read
        self.health = []  # the notices that /health had then
        self.judged = None
        self.troubles = []
        self.tally = Counter()
        self.faults = {}  # each broken device's kind of fault
        self.disturbed_at = -math.inf  # the last change that stationd may be slow to find
        self._radios_up = [radio.is_up for radio in self.world.radios.values()]
        self.stalled_at = {}  # the position at which each mast was last jammed
        self.seen_to_stall = set()  # jammed masts over which a job has failed
        self.simulated.commands.observe(self._hear)
        # Whether relays are moved safely is for tests/safety to judge.
        self.simulated.hot_switches_expected = self.simulated.misconnections_expected = True

    @property
    def config(self):
        return self.simulated.shack.config

    def is_out_of_reach(self, device):
        radio = self.world.radios.get(device)
        is_cut_off = self.faults.get(device) in ("unplug", "silence", "garbage")
        return is_cut_off or bool(radio and not radio.is_up)

    def _hear(self, command, reply):
        if (error := reply.get("error")) and error["code"] == "stalled":
            jammed = (name for name, kind in self.faults.items() if kind == "stall")
            self.seen_to_stall.update(name for name in jammed if name in error["message"])

    async def wait(self, seconds):
        with skipping(True):
            await asyncio.sleep(seconds)

    async def look(self):
        """Read the page, once it has heard a beat that was sent after this call."""
        asked_at, radios_up = now(), [radio.is_up for radio in self.world.radios.values()]
        if radios_up != self._radios_up:  # as when a supply is switched
            self.disturbed_at, self._radios_up = asked_at, radios_up
        await self.wait(_BEAT_S)
        self.health = (await self.site.ask("GET", "/health"))[1]["notices"]
        async with asyncio.timeout(_PATIENCE_S):
            while True:
                self.screen = await self.page.evaluate("time => readScreen(time)", asked_at)
                if "No connection" not in self.screen["header"]["text"]:  # on a busy computer
                    return self.screen

    async def press(self, button):
        if place := await self.page.evaluate("number => placeOf(number)", button["number"]):
            self.tally["buttons pressed"] += 1
            await self.page.mouse.click(*place)

    async def type_in(self, text):
        field = self.page.get_by_role("combobox", name="Bearing, place")
        if await field.count():
            await field.fill(text)
            await field.press("Enter")

    async def go_to(self, view):
        self.tally["changes of view"] += 1
        await self.page.get_by_role("navigation").get_by_role("link", name=view).click()

    async def reload(self):
        self.tally["reloads"] += 1
        await self.page.reload()
        await self.page.get_by_role("navigation").wait_for()

    async def send(self, name, verb, arguments):
        """As another client."""
        self.tally["commands from elsewhere"] += 1
        self.simulated.send(name, verb, **arguments)

    async def key(self, name, down):
        radio, device = self.world.radios[name], self.simulated.station.devices[name]
        if not (down and device.off == "declared"):  # its operator keeps their word
            self.tally["keyings"] += down
            radio.key(down, by_operator=True)

    async def dial(self, name, mhz):
        self.tally["turns of the dial"] += 1
        self.world.radios[name].dial(mhz)

    async def fault(self, device, kind, relay=1):
        """In place of any that it has. `off` is a radio's own switch, and `none` mends it."""
        self.tally["faults"] += kind != "none"
        self.faults[device] = kind
        if kind != "unplug":  # which stationd learns of at once
            self.disturbed_at = now()
        self.seen_to_stall.discard(device)
        if kind == "none":
            del self.faults[device]
        if kind == "stall":
            self.stalled_at[device] = self.world.rotators[device].position
        if radio := self.world.radios.get(device):
            radio.switch(kind != "off")
        fault = controls.Fault(device=device, kind="none" if kind == "off" else kind, relay=relay)
        await controls.fault(None, controls.Controls(self.simulated.shack), fault).run(None)

    async def clear_up(self):
        """Mend everything, let go of every key, and stop every job."""
        for device in [*self.faults]:
            await self.fault(device, "none")
        for name in self.world.radios:
            await self.key(name, False)
        with skipping(True):
            await self.simulated.send("station", "stop")
