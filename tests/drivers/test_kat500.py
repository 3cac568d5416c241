import pytest

from drivers.capabilities import MeterReading, TunerStatus
from drivers.errors import BadReply
from drivers.kat500 import Kat500
from tests.support.transcript import transcript

GREETING = (b";", b";"), (b"I;", b"KAT500;"), (b"AKIP;", b"AKIP 30W VFWD 0600;")


async def test_wakes_a_sleeping_tuner_and_scales_its_power():
    script = (b";", b""), (b";", b""), *GREETING, (b"VFWD;VSWR;", b"VFWD  300;VSWR 01.18;")
    async with transcript(*script) as port:
        tuner = Kat500(port)
        await tuner.connect()
        assert await tuner.read_meter() == MeterReading(pytest.approx(7.5), 1.18)


async def test_an_swr_left_over_from_the_last_carrier_is_no_reading():
    async with transcript(*GREETING, (b"VFWD;VSWR;", b"VFWD 0;VSWR 1.18;")) as port:
        tuner = Kat500(port)
        await tuner.connect()
        assert await tuner.read_meter() == MeterReading(0, None)


async def test_reads_its_status_around_an_unprompted_message():
    async with transcript((b"L;C;SIDE;BYP;MD;", b"LE0;FT;CC1;SIDEA;BYPN;MDA;")) as port:
        assert await Kat500(port).read_status() == TunerStatus(0xE0, 0xC1, "load", False, True)


async def test_sets_the_network():
    async with transcript((b"MDM;BYPN;", b""), (b"SIDET;L1A;C2F;", b""), (b"BYPB;", b"")) as port:
        tuner = Kat500(port)
        await tuner.take_control()
        await tuner.set_network(0x1A, 0x2F, "source")
        await tuner.bypass()


async def test_refuses_a_tuner_in_its_boot_loader():
    async with transcript((b";", b";"), (b"I;", b"kat500;")) as port:
        with pytest.raises(BadReply, match="boot loader"):
            await Kat500(port).connect()
