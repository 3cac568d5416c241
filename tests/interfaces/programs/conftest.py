import asyncio
from contextlib import AsyncExitStack

import pytest

from stationd.interfaces.programs import serving_programs
from tests.support.peers import free_port
from tests.support.programs import Logger, Tracker
from tests.support.released import PLAIN_DEMO

# The demo, less what these tests do not need and would wait for.
_LARAE = [
    "antennas.larae",
    *(f"devices.{n}" for n in ("north", "centre", "south", "box_a", "box_b")),
]


@pytest.fixture
async def serve(start):
    """`await serve(changes)` runs the demo with its ports open."""
    async with AsyncExitStack() as stack:

        async def serve(changes):
            has_larae = any(key.startswith("antennas.larae") for key in changes)
            station = await start(
                PLAIN_DEMO, ({} if has_larae else dict.fromkeys(_LARAE)) | changes
            )
            await stack.enter_async_context(serving_programs(station.station, station.commands))
            station.mast = station.world.rotators["tower"]
            return station

        yield serve


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
async def connect(port):
    writers = []

    async def connect(address="127.0.0.1", to=port):
        reader, writer = await asyncio.open_connection("127.0.0.1", to, local_addr=(address, 0))
        writers.append(writer)
        return Tracker(reader, writer)

    yield connect
    for writer in writers:
        writer.transport.abort()
    await asyncio.sleep(0)


@pytest.fixture
def tracked(serve, connect, port):
    """The station, and a rotctld client of one of its antennas."""

    async def tracked(antenna="quad", changes=None):
        station = await serve({f"antennas.{antenna}.rotctld_port": port} | (changes or {}))
        return station, await connect()

    return tracked


@pytest.fixture
def logger():
    with Logger() as logger:
        yield logger
