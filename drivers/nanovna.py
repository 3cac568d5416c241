"""The NanoVNA's text shell. The V2, which has a binary protocol, is another instrument."""

import re
from functools import partial

from drivers.capabilities import AnalyserDriver
from drivers.errors import BadReply, Refused

_PROMPT = b"ch> "
_POINTS = 2  # both at one frequency: the firmware divides the span by one less than this
_FREQUENCY_AND_S11 = 3
_PART = r"-?\d{1,20}(?:\.\d*)?(?:e[-+]?\d\d?)?"  # never long enough to be infinite
_POINT = re.compile(rf"(\d+) ({_PART}) ({_PART})")
_WILDEST_REFLECTION = 1.5


class NanoVna(AnalyserDriver):
    default_baud = 115200

    async def check(self) -> None:
        await self._port.ask(b"\r", lambda received: received.endswith(_PROMPT) or None)

    async def read_reflection(self, hertz: int) -> complex:
        command = f"scan {hertz} {hertz} {_POINTS} {_FREQUENCY_AND_S11}"
        lines = await self._port.ask(
            f"{command}\r".encode(), partial(_parse_output, command), timeout_s=3
        )
        points = [match for match in map(_POINT.fullmatch, lines) if match]
        if not points:
            said = repr(lines[0]) if lines else "nothing; its firmware may be too old"
            raise Refused(f"to {command!r} it said {said}")
        reflection = sum(complex(float(each[2]), float(each[3])) for each in points) / len(points)
        if any(int(each[1]) != hertz for each in points):
            raise BadReply(f"it measured at {points[0][1]} Hz, not {hertz}")
        if abs(reflection) > _WILDEST_REFLECTION:
            raise Refused(f"it reads a reflection of {abs(reflection):.1f}; calibrate it")
        return reflection


def _parse_output(command: str, received: bytes) -> list[str] | None:
    """Return the lines between the command's echo and the next prompt."""
    _, echo, output = received.partition(command.encode())
    if not (echo and output.endswith(_PROMPT)):
        return None
    text = output.removesuffix(_PROMPT).decode("ascii", "replace")
    return [line.strip() for line in text.splitlines() if line.strip()]
