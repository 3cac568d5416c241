"""A real browser, at the panel of a simulated station that lives in this process."""

from contextlib import AsyncExitStack

import pytest_asyncio
from playwright.async_api import expect

from tests.support.browsers import launched, open_page
from tests.support.station import simulated_station
from tests.support.web import Site

expect.set_options(timeout=60_000)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser(pytestconfig):
    async with launched(pytestconfig.getoption("browser")) as browser:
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

        async def visit(url, *size, **options):
            page = await open_page(browser, url, troubles, *size, **options)
            stack.push_async_callback(page.close)
            return page

        yield visit
    assert troubles == []
