"""The rigctld driver's replies, byte by byte, and its work with the simulated servers."""

import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import BadReply, DeviceError, LinkError, Refused
from drivers.radios.base import Mode
from drivers.radios.identify import recognise
from drivers.radios.rigctld import Rigctld
from simulators.radios.rigctld_imitators import IMITATORS
from tests.drivers.radios.bench import on_the_bench
from tests.support.transcript import transcript
from tests.support.virtual_time import elapse, now, until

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
    "stray",
    [
        b"0\n",
        b"0\nRPRT 0\n",
        b"get_freq:\nFrequency: 0\nRPRT 0\n",
        b"get_ptt:\nget_cache:\nTimeout (msecs): 0\nRPRT 0\n",  # after an I/O error
    ],
)
async def test_nothing_but_its_own_answer_is_taken_for_receive(stray):
    async with transcript((PTT, stray), (PTT, b"get_ptt:\nPTT: 1\nRPRT 0\n")) as port:
        assert await Rigctld(port).read_ptt() is True


@pytest.mark.parametrize("status", [b"RPRT 0\n", b"RPRT -20\n"])  # Hamlib 4.5, and 4.6
async def test_a_radio_that_is_off_is_said_to_be(status):
    async with transcript((PTT, b"get_ptt:\n" + status)) as port:
        with pytest.raises(LinkError, match="switched off"):
            await Rigctld(port).read_ptt()


async def test_a_server_that_will_not_describe_itself_works_but_is_not_trusted():
    async with transcript(
        (b"\\chk_vfo\n", b"0\nRPRT 0\n"),
        *[(b"\\dump_state\n", b"")] * 2,
        (b"t\n", b"0\n"),
        (b"t\n", b"1\n"),
    ) as port:
        radio = Rigctld(port)
        await radio.connect()
        assert await radio.read_ptt() is True
        assert radio.can_transmit and radio.ptt_evidence.doubt


@given(st.binary(max_size=30))
def test_noise_is_not_taken_for_any_make(noise):
    assert recognise(b"\xff" + noise.replace(b"ID", b"")) is None


@pytest.fixture
async def bench():
    async with on_the_bench("rigctld") as bench:
        bench.heard = []
        bench.line.before_command = bench.heard.append
        await bench.connect()
        yield bench


async def imitated_by(program, bench):
    bench.line.firmware = IMITATORS[program](bench.radio, bench.bridge)
    return await bench.connect()


@pytest.mark.parametrize("program", ["aethersdr", "ncat", "wfview", "wfview-1"])
async def test_an_imitator_is_read_and_worked_but_its_ptt_is_doubted(bench, program):
    driver, radio = await imitated_by(program, bench), bench.radio
    assert driver.can_transmit and "imitates rigctld" in driver.ptt_evidence.doubt
    await driver.set_frequency_hz(7_100_000)
    await driver.set_mode(Mode("RTTY", 500))
    await driver.set_power(0.2)
    await driver.key()
    assert (radio.mhz, radio.mode, radio.drive_w) == (7.1, "RTTY", 20)
    assert (await driver.read_ptt(), await driver.read_power()) == (True, 0.2)
    assert (await driver.read_frequency_hz(), await driver.read_split_frequency_hz()) == (
        7.1e6,
        None,
    )
    await driver.unkey()
    assert not radio.keyed


@pytest.mark.parametrize("program", ["gqrx", "sdr++", "sdrangel"])
async def test_a_receiver_gives_what_it_has_and_is_sent_only_what_it_cannot_misread(bench, program):
    bench.heard.clear()
    before, driver = bench.panel(), await imitated_by(program, bench)
    for _ in range(3):
        assert await driver.read_ptt() is None
        assert await driver.read_frequency_hz() == 14_074_000
        assert await driver.read_split_frequency_hz() is None
        assert await driver.read_mode() == Mode("LSB", 2400)
        level = await driver.read_signal_db()
        assert -150 < level < 0 if program == "gqrx" else level is None
    with pytest.raises(Refused, match="receiver"):
        await driver.require_control()
    assert not driver.can_transmit and bench.panel() == before
    assert all(each.startswith(b"\\") or len(each.split()[0]) == 1 for each in bench.heard)
    assert bench.heard.count(b"t") <= 2


@pytest.mark.parametrize("lag_s", [0, 0.15])
async def test_a_cache_that_comes_back_on_hides_no_transmitter(bench, lag_s):
    bench.firmware.version, bench.line.lag_s = (4, 6), lag_s
    for _ in range(2):
        assert await bench.driver.read_ptt() is False
    bench.firmware.reopen()
    bench.firmware.answer(b"t")  # a logger
    bench.radio.key(True, by_operator=True)
    assert await bench.driver.read_ptt() is True
    assert bench.firmware.cache_s == bench.driver.ptt_evidence.age_s == 0


async def test_a_cache_that_cannot_be_turned_off_is_allowed_for(bench):
    bench.firmware.cache_s, bench.firmware.errors["set_cache"] = 0.8, -1
    await (await bench.connect()).read_ptt()
    assert (bench.driver.ptt_evidence.age_s, bench.driver.ptt_evidence.doubt) == (0.8, None)


async def test_ptt_takes_one_round_trip_on_a_slow_link(bench):
    bench.line.lag_s = 0.15
    await bench.driver.read_frequency_hz()
    began = now()
    await bench.driver.read_ptt()
    assert now() - began < 0.35


async def test_a_locked_mode_is_noticed(bench):
    bench.firmware.lock_mode = True
    with pytest.raises(Refused, match="has locked the mode"):
        await bench.driver.set_mode(Mode("RTTY"))


@pytest.mark.parametrize(
    ("split_mhz", "xit_hz", "hertz"), [(None, -300, 14_073_700), (14.08, 500, 14_080_500)]
)
async def test_xit_is_added_to_the_transmit_frequency(bench, split_mhz, xit_hz, hertz):
    bench.radio.split_mhz, bench.radio.xit_hz = split_mhz, xit_hz
    assert await bench.driver.read_split_frequency_hz() == hertz


@pytest.mark.parametrize(
    ("code", "error"), [(-5, LinkError), (-8, Refused), (-9, Refused), (-14, Refused)]
)
async def test_an_error_is_asked_about_again_but_not_for_ever(bench, code, error):
    bench.firmware.errors["get_ptt"] = code
    asyncio.get_running_loop().call_later(0.05, bench.firmware.errors.clear)
    assert await bench.driver.read_ptt() is False
    bench.firmware.errors["get_ptt"] = code
    with pytest.raises(error):
        await bench.driver.read_ptt()


@pytest.mark.parametrize("lag_s", [0, 0.15])
async def test_lost_and_late_replies_never_give_a_wrong_answer(bench, lag_s):
    bench.line.lost_replies, bench.line.lag_s = 0.05, lag_s
    bench.line.shape = lambda reply: [reply] if bench.line.happens(0.95) else [b""] * 900 + [reply]
    for turn in range(60):
        bench.radio.key(turn % 2, by_operator=True)
        assert await bench.driver.read_ptt() == turn % 2


async def test_hamlibs_own_retries_are_waited_for_and_do_not_hold_up_an_unkey(bench):
    await bench.driver.key()
    bench.line.shape = lambda reply: [b""] * 6600 * (b"get_freq" in reply) + [reply]
    reading = asyncio.create_task(bench.driver.read_frequency_hz())
    await elapse(1)
    began, unkeying = now(), asyncio.create_task(bench.driver.unkey())
    await until(lambda: not bench.radio.keyed)
    assert now() - began < 0.1
    bench.line.shape = lambda reply: [reply]
    await unkeying
    assert await reading == 14_074_000 and now() - began > 2.2


async def test_a_key_whose_reply_is_lost_is_not_repeated_after_an_unkey(bench):
    bench.line.shape = lambda reply: [] if b"set_ptt: 1" in reply else [reply]
    keying = asyncio.create_task(bench.driver.key())
    await until(lambda: bench.radio.keyed)
    await bench.driver.unkey()
    with pytest.raises(DeviceError):
        await keying
    assert not bench.radio.keyed
