import asyncio
from contextlib import asynccontextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import BadReply, LinkError, Refused
from drivers.port import Port
from drivers.radios.base import Mode
from drivers.radios.icom import Icom
from drivers.radios.identify import recognise
from drivers.radios.rigctld import Rigctld
from drivers.serial_line import LineSettings
from tests.drivers.radios.bench import on_a_terminal
from tests.support.peers import free_port, program, server
from tests.support.transcript import transcript

STRENGTH = b"+\\get_level STRENGTH\n"
PTT = b"+\\get_ptt\n"


@pytest.mark.parametrize("value", [b"-60\n", b"Level Value: -60\n", b"-60\r\n"])
async def test_reads_a_level_with_or_without_a_label(value):
    async with transcript((STRENGTH, b"get_level: STRENGTH\n" + value + b"RPRT 0\n")) as port:
        assert await Rigctld(port).read_signal_db() == -60


@pytest.mark.parametrize("value", [b"9999", b"nan", b"", b"S9"])
async def test_refuses_an_impossible_level(value):
    async with transcript((STRENGTH, b"get_level: STRENGTH\n" + value + b"\nRPRT 0\n")) as port:
        with pytest.raises(BadReply):
            await Rigctld(port).read_signal_db()


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        (b"0\n", BadReply),
        (b"get_freq:\nFrequency: 0\nRPRT 0\n", BadReply),
        (b"get_ptt:\nRPRT -5\n", LinkError),
        (b"get_ptt:\nRPRT -9\n", Refused),
    ],
)
async def test_nothing_but_its_own_answer_is_taken_for_receive(reply, error):
    async with transcript((PTT, reply)) as port:
        with pytest.raises(error):
            await Rigctld(port).read_ptt()


async def test_a_server_that_will_not_describe_itself_still_works():
    async with transcript(
        (b"\\chk_vfo\n", b"0\n"),
        (b"+\\set_cache 0\n", b"set_cache: 0\nRPRT 0\n"),
        (b"+\\dump_state\n", b""),
        (PTT, b"get_ptt:\nPTT: 1\nRPRT 0\n"),
    ) as port:
        radio = Rigctld(port)
        await radio.connect()
        assert await radio.read_ptt() is True


@given(st.binary(max_size=30))
def test_noise_is_not_taken_for_any_make(noise):
    assert recognise(b"\xff" + noise.replace(b"ID", b"")) is None


@asynccontextmanager
async def hamlib(*options):
    """Two connections to Hamlib's dummy radio."""
    number = free_port()
    ports = [Port(LineSettings(f"socket://127.0.0.1:{number}")) for _ in range(2)]
    dummy = "-m", 1, "-C", "static_data=1", "-T", "127.0.0.1", "-t", number
    with server(number, program("rigctld"), *dummy, *options):
        try:
            radios = [Rigctld(port) for port in ports]
            for port, radio in zip(ports, radios, strict=True):
                await port.open()
                await radio.connect()
            yield radios
        finally:
            for port in ports:
                port.close()


@pytest.mark.real_time
@pytest.mark.parametrize("options", [(), ("--vfo",)])
async def test_works_a_real_rigctld(options):
    async with hamlib("-P", "RIG", *options) as (radio, other_program):
        assert await radio.read_frequency_hz() == 145e6
        assert await radio.read_split_frequency_hz() is None
        assert -60 <= await radio.read_signal_db() <= 60

        await radio.set_power(0.1)
        await radio.set_mode(Mode("RTTY", 500))
        assert await other_program.read_power() == pytest.approx(0.1)
        assert await other_program.read_mode() == Mode("RTTY", 500)

        await radio.set_frequency_hz(3_650_000)
        assert await other_program.read_frequency_hz() == 3.65e6
        assert await radio.read_swr() == 0
        assert await radio.read_output_w() >= 0

        assert await radio.read_ptt() is False
        await other_program.key()
        assert await radio.read_ptt() is True
        await radio.unkey()
        assert await other_program.read_ptt() is False


@pytest.mark.real_time
async def test_a_real_radio_without_ptt_reads_as_unknown():
    async with hamlib() as (radio, _):
        assert await radio.read_ptt() is None


@asynccontextmanager
async def behind_hamlib(model, number, folder):
    """A simulated radio behind a real rigctld, and a port open to that."""
    async with on_a_terminal(model, folder) as bench:
        tcp = free_port()
        words = "-m", number, "-r", bench.line.url, "-T", "127.0.0.1", "-t", tcp
        serving = server(tcp, program("rigctld"), *words, "-C", "post_write_delay=0,write_delay=0")
        await asyncio.to_thread(serving.__enter__)  # it talks to the radio as it starts and ends
        port = Port(LineSettings(f"socket://127.0.0.1:{tcp}"))
        try:
            await port.open()
            yield bench, port
        finally:
            port.close()
            await asyncio.to_thread(serving.__exit__, None, None, None)


@pytest.mark.real_time
@pytest.mark.parametrize(
    ("model", "number"), [("FT-991", 1035), ("IC-7300", 3073), ("K3", 2029), ("TS-590SG", 2037)]
)
async def test_no_cache_in_a_real_rigctld_hides_a_transmitter(model, number, tmp_path):
    async with behind_hamlib(model, number, tmp_path) as (bench, port):
        radio = Rigctld(port)
        await radio.connect()
        for down in (False, True, False):
            bench.radio.key(down, by_operator=True)
            assert await radio.read_ptt() is down
        await radio.key()
        assert await radio.read_ptt() is True
        await radio.unkey()
        assert await radio.read_ptt() is False


@pytest.mark.real_time
async def test_the_icom_driver_on_a_real_rigctld_says_so_and_changes_nothing(tmp_path):
    async with behind_hamlib("TS-590SG", 2037, tmp_path) as (bench, port):
        before = bench.panel()
        with pytest.raises(LinkError, match='driver = "rigctld"'):
            await Icom(port).connect()
    assert bench.panel() == before and not bench.radio.transmissions
