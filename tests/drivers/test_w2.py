import pytest

from drivers.capabilities import MeterReading
from drivers.w2 import W2
from tests.support.transcript import transcript


@pytest.mark.parametrize(
    ("exchanges", "reading"),
    [
        ([(b"F", b"F01553D2;"), (b"S", b"S0108;")], MeterReading(15.53, 1.08)),
        ([(b"F", b"08;F12000D1;"), (b"S", b"S0250;")], MeterReading(1200, 2.5)),
        ([(b"F", b"F00100D2;"), (b"S", b"S0000;")], MeterReading(1, None)),
        ([(b"F", b"F00000D3;")], MeterReading(0, None)),
    ],
)
async def test_reads_power_and_swr(exchanges, reading):
    async with transcript(*exchanges) as port:
        assert await W2(port).read_meter() == reading
