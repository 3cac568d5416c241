import pytest

from drivers.at200pc import At200pc
from drivers.capabilities import MeterReading, TunerStatus
from tests.support.transcript import transcript

wire = bytes.fromhex

REPORT = "A5011EA5 A50225A5 A5030100 A5040000 A50EA5A5 A5110000 A5100200 A5050000 A5120000 A5130000"


@pytest.mark.parametrize("unasked", ["", "A5000000", "A5 A5", "03E8 A51200A5"])
async def test_reads_its_state_whatever_came_before(unasked):
    async with transcript((wire("28"), wire(unasked + REPORT))) as port:
        assert await At200pc(port).read_status() == TunerStatus(30, 37, "source", False, False)


async def test_the_side_is_the_top_bit_of_the_inductance():
    exchanges = [("41 9E", "A5011E00 A5030100"), ("42 05", "A5020500")]
    exchanges += [("41 1E", "A5011E00 A5030000"), ("42 05", "A5020500")]
    async with transcript(*((wire(sent), wire(reply)) for sent, reply in exchanges)) as port:
        await At200pc(port).set_network(30, 5, "source")
        await At200pc(port).set_network(30, 5, "load")


async def test_swr_comes_from_the_two_powers():
    exchanges = (wire("3C"), wire("A50503E8")), (wire("3D"), wire("A51200FA"))
    async with transcript(*exchanges, (wire("3C"), wire("A5050000"))) as port:
        assert await At200pc(port).read_meter() == MeterReading(10, 3)
        assert await At200pc(port).read_meter() == MeterReading(0, None)
