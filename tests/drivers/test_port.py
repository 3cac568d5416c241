import asyncio

import pytest

from drivers.errors import LinkError
from tests.support.transcript import transcript
from tests.support.virtual_time import elapse


def line(received):
    return received if received.endswith(b"\n") else None


async def test_an_urgent_request_waits_only_for_the_exchange_in_flight():
    async with transcript((b"a", b"1\n"), (b"!", b"0\n"), (b"b", b"2\n"), (b"c", b"3\n")) as port:
        asks = [port.ask(each, line, urgent=each == b"!") for each in (b"a", b"b", b"c", b"!")]
        assert await asyncio.gather(*asks) == [b"1\n", b"2\n", b"3\n", b"0\n"]


async def test_a_cancelled_exchange_cannot_answer_the_next():
    async with transcript((b"a", b"a long reply\n"), (b"c", b"3\n")) as port:
        in_flight, queued, last = [
            asyncio.create_task(port.ask(x, line)) for x in (b"a", b"b", b"c")
        ]
        await elapse(0.0003)
        in_flight.cancel()
        queued.cancel()
        assert await last == b"3\n"


async def test_an_exchange_that_fails_unheard_passes_the_turn_on(caplog):
    async with transcript((b"a", b""), (b"b", b"2\n")) as port:
        abandoned = asyncio.create_task(port.ask(b"a", line))
        await elapse(0.1)
        abandoned.cancel()
        assert await port.ask(b"b", line) == b"2\n"
    assert not caplog.records


async def test_a_deadline_does_not_outlive_its_exchange():
    async with transcript((b"a", b"1\n"), (b"b", b"a long reply\n")) as port:
        await port.ask(b"a", line, timeout_s=0.0005)
        assert await port.ask(b"b", line, tries=1) == b"a long reply\n"


async def test_closing_fails_everything_that_waits():
    async with transcript((b"a", b"")) as port:
        asks = [asyncio.create_task(port.ask(each, line)) for each in (b"a", b"b")]
        await elapse(0.1)
        port.close("unplugged")
        for ask in asks:
            with pytest.raises(LinkError, match="unplugged"):
                await ask
