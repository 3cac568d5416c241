"""The NanoVNA's text shell, as far as `scan`."""

from simulators.wire import Firmware
from simulators.world.analyser import Analyser

_MOST_POINTS = 101
_LONGEST_LINE = 64


class NanoVna(Firmware):
    terminator = b"\r"

    def __init__(self, analyser: Analyser) -> None:
        self._analyser = analyser
        self._banner = "\r\nNanoVNA Shell\r\nch> "

    def answer(self, frame: bytes) -> bytes:
        line = "".join(chr(byte) for byte in frame if 32 <= byte < 127)[:_LONGEST_LINE]
        output = "".join(f"{each}\r\n" for each in self._run(line.split()))
        banner, self._banner = self._banner, ""
        return f"{banner}{line}\r\n{output}ch> ".encode()

    def _run(self, words: list[str]) -> list[str]:
        match words:
            case []:
                return []
            case ["scan", *numbers] if 2 <= len(numbers) <= 4 and all(map(str.isdigit, numbers)):
                return self._scan(*map(int, numbers))
            case ["scan", *_]:
                return ["usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]"]
        return [f"{words[0]}?"]

    def _scan(self, start: int, stop: int, points: int = _MOST_POINTS, mask: int = 0) -> list[str]:
        if not 0 < start <= stop:
            return ["frequency range is invalid"]
        if not 0 < points <= _MOST_POINTS:
            return [f"sweep points exceeds range {_MOST_POINTS}"]
        lines = []
        for point in range(points if mask else 0):
            hertz = start + (stop - start) * point // max(points - 1, 1)
            s11 = self._analyser.reflection(hertz / 1e6)
            fields = f"{hertz} ", f"{s11.real:.9f} {s11.imag:.9f} ", "0.000000000 0.000000000 "
            lines.append("".join(field for bit, field in enumerate(fields) if mask >> bit & 1))
        return lines
