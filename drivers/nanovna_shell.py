"""The text shell of the first NanoVNA, and of the -H and -H4 with DiSlord's firmware."""

import re
from functools import partial

from drivers.capabilities import AnalyserDriver
from drivers.errors import BadReply, Refused
from drivers.port import PERSISTENT

PROMPT = b"ch> "

_POINTS = 2  # both at one frequency: the firmware divides the span by one less than this
_USUAL_POINTS = 101
_FREQUENCY_AND_S11 = 3
_PART = r"-?\d{1,20}(?:\.\d*)?(?:e[-+]?\d\d?)?"  # never long enough to be infinite
_POINT = re.compile(rf"(\d+) ({_PART}) ({_PART})")
_SWEEP = re.compile(r"(\d{1,10} \d{1,10}) (\d{1,5})")  # start and stop, and points
_WILDEST_REFLECTION = 1.5


class NanoVnaShell(AnalyserDriver):
    """A `scan` pauses the screen. With DiSlord's firmware, the screen also keeps its points."""

    async def check(self) -> None:
        await self._port.ask(b"\r", lambda got: got.endswith(PROMPT) or None, tries=PERSISTENT)

    async def take_over(self) -> str:
        if not (sweep := await self._own_sweep()):
            return ""
        # Its menu offers nothing so short, so an earlier scan has left that.
        return f"{sweep[1]} {_USUAL_POINTS}" if int(sweep[2]) == _POINTS else sweep[0]

    async def read_reflection(self, hertz: int) -> complex:
        command = f"scan {hertz} {hertz} {_POINTS} {_FREQUENCY_AND_S11}"
        lines = [*filter(None, await self._run(command, timeout_s=3))]
        points = [match for match in map(_POINT.fullmatch, lines) if match]
        if not points:
            said = f"; it says: {lines[0]}" if lines else "; its firmware may be too old"
            raise Refused(f"it will not measure at {hertz / 1e6:g} MHz{said}", f"sent {command}")
        reflection = sum(complex(float(each[2]), float(each[3])) for each in points) / len(points)
        if any(int(each[1]) != hertz for each in points):
            raise BadReply(f"it measured at {points[0][1]} Hz, not {hertz}")
        if abs(reflection) > _WILDEST_REFLECTION:
            raise Refused(f"it reads a reflection of {abs(reflection):.1f}; calibrate it")
        await self._require_correction()
        return reflection

    async def put_back(self, settings: str) -> None:
        sweep = await self._own_sweep()
        # With any other count, the scan changed nothing or the operator has set it since.
        if sweep and int(sweep[2]) == _POINTS and _SWEEP.fullmatch(settings):
            await self._run(f"sweep {settings}")
        await self._run("resume")

    async def _own_sweep(self) -> re.Match[str] | None:
        return next(filter(None, map(_SWEEP.fullmatch, await self._run("sweep"))), None)

    async def _require_correction(self) -> None:
        """Ask only while it is paused: otherwise the answer waits for the end of a sweep."""
        said = " ".join(lines := await self._run("cal"))
        if lines and "cal?" not in said and "cal'ed" not in said:
            raise Refused(
                "it is not calibrated, or its correction is off; see CAL in the NanoVNA's own menu"
            )

    async def _run(self, command: str, timeout_s: float = 1) -> list[str]:
        request, parse = f"{command}\r".encode(), partial(_parse_output, command)
        return await self._port.ask(request, parse, timeout_s=timeout_s, tries=PERSISTENT)


def _parse_output(command: str, received: bytes) -> list[str] | None:
    """Return the lines between the command's echo and the next prompt."""
    _, echo, output = received.partition(command.encode())
    if not (echo and output.endswith(PROMPT)):
        return None
    text = output.removesuffix(PROMPT).decode("ascii", "replace").lstrip("\r").removeprefix("\n")
    return [line.strip() for line in text.splitlines()]
