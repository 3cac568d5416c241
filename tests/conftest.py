import asyncio
import gc
import os
from contextlib import AsyncExitStack

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support")

from tests.support import peers  # noqa: E402
from tests.support.station import simulated_station  # noqa: E402
from tests.support.virtual_time import VirtualTimeLoop  # noqa: E402
from tests.support.web import Site  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=3000)
settings.load_profile("seeded")  # pytest applies --hypothesis-profile after this


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")
    parser.addoption("--browser", choices=["chromium", "firefox"], default="chromium")


def pytest_collection_modifyitems(items):
    # Left till last, its few long tests would keep one worker busy after the others had finished.
    items.sort(key=lambda item: item.path.name != "test_installed.py")
    gc.freeze()  # or every full collection walks all the imported libraries again


def pytest_asyncio_loop_factories(config, item):
    if item.get_closest_marker("real_time"):
        return {"real": asyncio.new_event_loop}
    return {"virtual": VirtualTimeLoop}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("no_skips"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for name in [name for name in os.environ if name.startswith("STATIOND_")]:
        monkeypatch.delenv(name)


@pytest.fixture
async def start(tmp_path):
    """`await start("demo", {"station.inhibit": None})` runs an example on the simulators."""
    async with AsyncExitStack() as stack:

        async def start(example="demo", changes=None, **options):
            station = simulated_station(example, changes or {}, tmp_path, **options)
            return await stack.enter_async_context(station)

        yield start


@pytest.fixture
async def serve(start):
    """Like `start`, with the station's web server open."""
    async with AsyncExitStack() as stack:

        async def serve(example="demo", changes=None):
            return await (
                await stack.enter_async_context(Site(await start(example, changes)))
            ).open()

        yield serve


@pytest.fixture
async def demo(start):
    return await start()


@pytest.fixture
def mosquitto(tmp_path):
    with peers.Mosquitto(tmp_path) as broker:
        yield broker
