"""Finding things on the panel as its user does: by what they are, and what they are called."""

import asyncio
import re
from contextlib import asynccontextmanager, suppress

import pytest
from axe_playwright_python.async_playwright import Axe

from tests.support.station import fast

FAST = fast("north", "centre", "south", "tower")
IN_A_BROWSER = [pytest.mark.real_time, pytest.mark.asyncio(loop_scope="module")]
OVERFLOW = "[...document.querySelectorAll('html, main')].some(e => e.scrollWidth > e.clientWidth)"


def card(page, title):
    return page.get_by_role("region", name=title, exact=True)


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def node(page, name):
    """An antenna's button in the drawing of the path."""
    return card(page, "RF path").get_by_role("button", name=re.compile(f"^{name}\\b"))


def readout(page, name):
    return page.get_by_role("banner").get_by_role("group", name=name, exact=True)


def figure(within, label):
    return within.locator(f"dt:text-is('{label}') + dd")


def is_firefox(page):
    return page.context.browser.browser_type.name == "firefox"


async def tap(control):
    """Firefox makes no click out of a touch that WebDriver fakes."""
    await (control.click() if is_firefox(control.page) else control.tap())


async def violations(page):
    """What axe-core finds wrong, in words."""
    axe = Axe(axe_script="null") if await page.evaluate("'axe' in window") else Axe()
    found = await axe.run(page, options={"resultTypes": ["violations"], "reporter": "no-passes"})
    return found.generate_report() if found.violations_count else ""


class Network:
    """Between a browser and the daemon. While it is not `flowing` it holds bytes, as Wi-Fi does."""

    def __init__(self, port):
        self.flowing = asyncio.Event()
        self.flowing.set()
        self._port = port
        self._carriers = set()

    @asynccontextmanager
    async def carrying(self):
        async with await asyncio.start_server(self._carry, "127.0.0.1", 0) as server:
            self.url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            yield self
        for carrier in self._carriers:
            carrier.cancel()
        await asyncio.gather(*self._carriers, return_exceptions=True)

    async def _carry(self, near_in, near_out):
        self._carriers.add(asyncio.current_task())
        with suppress(asyncio.CancelledError):
            far_in, far_out = await asyncio.open_connection("127.0.0.1", self._port)
            await asyncio.gather(self._pass_on(near_in, far_out), self._pass_on(far_in, near_out))

    async def _pass_on(self, reader, writer):
        try:
            with suppress(ConnectionError):
                while data := await reader.read(65536):
                    await self.flowing.wait()
                    writer.write(data)
        finally:
            writer.close()
