"""A device that knows only a script: these bytes in, those bytes out, and nothing left over."""

import asyncio
from contextlib import asynccontextmanager

from drivers.port import Port
from drivers.serial_line import LineSettings
from tests.support.virtual_time import elapse


@asynccontextmanager
async def transcript(*exchanges):
    """Yields an open port. Replies trickle out a byte at a time, as on a serial line."""
    heard = bytearray()
    ended = asyncio.Event()

    async def play(reader, writer):
        try:
            for request, reply in exchanges:
                heard.extend(await reader.readexactly(len(request)))
                for byte in reply:
                    writer.write(bytes([byte]))
                    await asyncio.sleep(0.0001)
            while data := await reader.read(100):
                heard.extend(data)
        except asyncio.IncompleteReadError as error:
            heard.extend(error.partial)
        except ConnectionError:
            pass
        finally:
            writer.close()
            ended.set()

    async with await asyncio.start_server(play, "127.0.0.1", 0) as server:
        port = Port(LineSettings(f"socket://127.0.0.1:{server.sockets[0].getsockname()[1]}"))
        await port.open()
        try:
            yield port
            await elapse(5)
        finally:
            port.close()
            await ended.wait()
    assert bytes(heard) == b"".join(request for request, _ in exchanges)
