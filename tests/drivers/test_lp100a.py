import pytest

from drivers.capabilities import MeterReading
from drivers.lp100a import Lp100a
from tests.support.transcript import transcript


@pytest.mark.parametrize(
    ("record", "reading"),
    [
        (b";0010.25,100.0,000.0,0,N0CALL,2,1,40.1,2.00", MeterReading(10.25, 2.0, 100)),
        (b";0001.50,999.9,080.0,0,      ,2,1,31.8,9.99", MeterReading(1.5, 9.99)),
        (b";0000.00,046.3,088.5,0,N0CALL,2,1,-2.3,1.00", MeterReading(0, None)),
        # Peak hold still shows power after the carrier has gone, beside a perfect SWR.
        (b";0010.25,046.3,088.5,0,N0CALL,2,1,40.1,1.00", MeterReading(10.25, None)),
        (b"1,40.1,1.00;0005.00,050.0,000.0,0,N0CALL,2,1,37.0,1.00", MeterReading(5, 1.0, 50)),
    ],
)
async def test_reads_a_record(record, reading):
    async with transcript((b"P", record)) as port:
        assert await Lp100a(port).read_meter() == reading
