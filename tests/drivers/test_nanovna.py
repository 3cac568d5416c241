import pytest

from drivers.errors import BadReply, Refused
from drivers.nanovna import NanoVna
from tests.support.transcript import transcript

SCAN = b"scan 14000000 14000000 2 3\r"


def shell(*lines, banner=b""):
    return SCAN, banner + SCAN + b"\n" + b"".join(line + b"\r\n" for line in lines) + b"ch> "


@pytest.mark.parametrize("banner", [b"", b"\r\nNanoVNA Shell\r\nch> "])
async def test_averages_two_points(banner):
    points = b"14000000 0.100000001 -0.200000002 ", b"14000000 0.3 -0.0 "
    async with transcript(shell(*points, banner=banner)) as port:
        assert await NanoVna(port).read_reflection(14_000_000) == pytest.approx(0.2 - 0.1j)


@pytest.mark.parametrize(
    ("lines", "error", "words"),
    [
        ([], Refused, "too old"),
        ([b"scan?"], Refused, "scan"),
        ([b"14000000 9.0 0.0 "], Refused, "calibrate"),
        ([b"50000 0.1 0.0 "], BadReply, "50000 Hz"),
    ],
)
async def test_says_what_is_wrong(lines, error, words):
    async with transcript(shell(*lines)) as port:
        with pytest.raises(error, match=words):
            await NanoVna(port).read_reflection(14_000_000)
