"""Debian's Chromium, at the panel of a simulated station that lives in this process."""

from contextlib import AsyncExitStack

import pytest_asyncio
from playwright.async_api import async_playwright, expect

from tests.support.peers import program
from tests.support.station import simulated_station
from tests.support.web import Site

_OFF_THE_INTERNET = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-quic",
    "--disable-gpu",
]
# Chromium draws its address bar's pop-ups for every page, which takes a second of CPU.
_POP_UPS = "PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup"
# The flag replaces Playwright's own, so it must again name the features that use the network.
_ONLINE = "AimEnabled,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch"
_FLAGS = [*_OFF_THE_INTERNET, f"--disable-features={_POP_UPS},{_ONLINE},PaintHolding"]

expect.set_options(timeout=60_000)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    chromium = program("chromium")
    async with (
        async_playwright() as playwright,
        await playwright.chromium.launch(executable_path=chromium, args=_FLAGS) as browser,
    ):
        yield browser


@pytest_asyncio.fixture(loop_scope="module")
async def serve(tmp_path):
    """As everywhere, but on the browser's event loop."""
    async with AsyncExitStack() as stack:

        async def serve(example="demo", changes=None):
            station = simulated_station(example, changes or {}, tmp_path)
            site = Site(await stack.enter_async_context(station))
            return await (await stack.enter_async_context(site)).open()

        yield serve


@pytest_asyncio.fixture(loop_scope="module")
async def visit(browser, serve):
    """`await visit(url)` is a page, with cookies and storage of its own.

    No script may fail on it, and it may ask nothing of others.
    """
    troubles = []
    async with AsyncExitStack() as stack:

        async def visit(url, width=1440, height=900, **options):
            def note_request(request):
                if not request.url.startswith(url.partition("#")[0]):
                    troubles.append(request.url)

            page = await browser.new_page(viewport={"width": width, "height": height}, **options)
            stack.push_async_callback(page.close)
            page.set_default_timeout(60_000)
            page.on("pageerror", lambda error: troubles.append(error.stack))
            page.on("request", note_request)
            await page.goto(url)
            return page

        yield visit
    assert troubles == []
