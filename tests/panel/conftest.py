"""A real browser, at the panel of a simulated station that lives in this process."""

from contextlib import AsyncExitStack

import pytest
import pytest_asyncio
from playwright.async_api import expect

from tests.support.browsers import launched, open_page
from tests.support.panel import is_firefox
from tests.support.station import simulated_station
from tests.support.virtual_time import until
from tests.support.web import Site

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture
def download(browser, downloads):
    """`await download(button)` presses it, and gives the name and the bytes of the file."""

    async def download(button):
        if is_firefox(button.page):  # it tells Playwright nothing of a file that a script makes
            before = {*downloads.iterdir()}
            await button.click()
            await until(lambda: any(_is_whole(each) for each in {*downloads.iterdir()} - before))
            (file,) = {*downloads.iterdir()} - before
            return file.name, file.read_bytes()
        async with button.page.expect_download() as downloading:
            await button.click()
        saved = await downloading.value
        return saved.suggested_filename, (await saved.path()).read_bytes()

    return download


def _is_whole(file):
    """Firefox writes under another name, beside an empty file."""
    return file.suffix != ".part" and file.stat().st_size > 0


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser(pytestconfig, downloads):
    async with launched(pytestconfig.getoption("browser"), downloads) as browser:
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
