"""TCI, against the simulator and against aiohttp's WebSocket speaking other servers' dialects."""

import asyncio
from contextlib import asynccontextmanager

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from drivers.errors import LinkError, Refused
from drivers.port import Port
from drivers.radios.tci import Tci
from drivers.serial_line import LineSettings
from tests.drivers.radios.bench import on_the_bench
from tests.support.virtual_time import elapse, now

TWO = "vfo:0,0,7100000;vfo:0,1,7105000;vfo:1,0,14200000;"


@pytest.fixture
async def bench():
    async with on_the_bench("tci") as bench:
        await bench.connect()
        yield bench


class Server:
    def __init__(self, greeting):
        self.greeting, self.heard = greeting, []
        self.answers = {"trx:0;": "trx:0,false;"}

    async def serve(self, request):
        self.socket = web.WebSocketResponse()
        await self.socket.prepare(request)
        await self.socket.send_str(self.greeting)
        async for message in self.socket:
            self.heard.append(message.data)
            if message.data in self.answers:
                await self.socket.send_str(self.answers[message.data])
        return self.socket


@asynccontextmanager
async def serving(greeting):
    server, app = Server(greeting), web.Application()
    app.router.add_get("/", server.serve)
    async with TestServer(app) as site:
        port = Port(LineSettings(f"socket://127.0.0.1:{site.port}"))
        tci = Tci(port)
        await port.open()
        try:
            await tci.connect()
            yield server, tci
        finally:
            port.close()


@pytest.mark.parametrize(
    ("news", "dial", "split"),
    [
        ("", 7_100_000, None),
        ("SPLIT_ENABLE:0,TRUE;", 7_100_000, 7_105_000),
        ("xit_offset:0,-350;xit_enable:0,true;tx_frequency:7100000;", 7_100_000, 7_099_650),
        ("tx_frequency:14200000;", 14_200_000, None),
        ("tx_frequency:14200000;vfo:1,0,14250000;", 14_250_000, None),
        ("tx_frequency:7100000;tx_enable:0,false;tx_enable:1,true;", 14_200_000, None),
        ("tx_frequency:145100000;vfo:1,0,14250000;", 7_100_000, 145_100_000),
    ],
)
async def test_the_transmit_frequency_however_a_server_tells_it(news, dial, split):
    async with serving(f"ready;{TWO}") as (server, tci):
        await server.socket.send_str(news)
        assert (await tci.read_frequency_hz(), await tci.read_split_frequency_hz()) == (dial, split)


@pytest.mark.parametrize("news", ["trx:1,true;", "tune:0,true;", "TRX:1,true,tci;"])
async def test_any_transceiver_or_tune_is_keyed_until_it_says_otherwise(news):
    async with serving(f"{TWO}READY;") as (server, tci):
        await server.socket.send_bytes(b"trx:0,true;" * 2000)  # audio
        assert await tci.read_ptt() is False
        await server.socket.send_str(news)
        assert await tci.read_ptt() is True
        keyed = news.lower().partition(",")[0]
        server.answers[f"{keyed};"] = f"{keyed},false;"
        assert await tci.read_ptt() is False


async def test_a_program_that_hangs_behind_a_live_websocket_gives_no_ptt():
    async with serving(f"{TWO}ready;") as (server, tci):
        server.answers.clear()
        with pytest.raises(LinkError, match="did not answer"):
            await tci.read_ptt()


async def test_aethersdr_is_never_asked_in_the_form_that_would_set_its_power():
    async with serving(f"device:AetherSDR;ready;{TWO}") as (server, tci):
        server.answers["tune_drive;"] = "tune_drive:35;"
        assert await tci.read_power() == 0.35
        assert "tune_drive:0;" not in server.heard


async def test_a_receiver_says_so_and_is_never_keyed():
    async with serving(f"receive_only:true;{TWO}ready;") as (_, tci):
        assert not tci.can_transmit
        with pytest.raises(Refused, match="receiver"):
            await tci.require_control()


async def test_the_second_transceiver_is_the_one_tuned_if_it_transmits():
    async with on_the_bench("tci") as bench:
        bench.firmware.transceiver = 1
        tci = await bench.connect()
        await tci.set_frequency_hz(7_100_000)
        await tci.set_power(0.1)
        await tci.key()
        assert (bench.radio.transmit_mhz, bench.radio.output_w) == (7.1, 10)
        await tci.unkey()
        assert not bench.radio.keyed


async def test_an_unkey_is_repeated_until_the_client_that_keyed_no_longer_owns_ptt(bench):
    bench.radio.key(True, by_operator=False)
    began = now()
    await bench.driver.unkey()
    assert not bench.radio.keyed and 0.2 <= now() - began < 0.3


async def test_a_setting_that_is_ignored_is_refused(bench):
    bench.firmware.busy_until = now() + 60
    with pytest.raises(Refused, match="will not take the setting"):
        await bench.driver.set_power(0.1)


async def test_a_key_that_is_being_repeated_gives_way_to_an_unkey(bench):
    bench.firmware.busy_until = now() + 0.2
    keying = asyncio.create_task(bench.driver.key())
    await elapse(0.1)
    await bench.driver.unkey()
    with pytest.raises(Refused, match="overtaken"):
        await keying
    assert not bench.radio.transmissions
