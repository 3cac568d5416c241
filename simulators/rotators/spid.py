"""SPID Rot1Prog, Rot2Prog and MD-01 controllers."""

from simulators.framing import take
from simulators.wire import Firmware
from simulators.world.rotator import Rotator

_COMMAND_BYTES = 13
_START, _END = 0x57, 0x20
_STOP, _STATUS, _SET = 0x0F, 0x1F, 0x2F


class Rot1Prog(Firmware):
    answers_a_move = False

    def __init__(self, rotator: Rotator) -> None:
        self._rotator = rotator

    def next_frame(self, pending: bytearray) -> bytes | None:
        while len(pending) >= _COMMAND_BYTES:
            if (pending[0], pending[_COMMAND_BYTES - 1]) == (_START, _END):
                return take(pending, _COMMAND_BYTES)
            del pending[0]
        return None

    def answer(self, frame: bytes) -> bytes:
        command = frame[11]
        if command == _STOP:
            self._rotator.stop()
        elif command == _SET and frame[1:5].isdigit():
            self._move(frame)
        is_answered = command in (_STOP, _STATUS) or (command == _SET and self.answers_a_move)
        return bytes([_START, *self._report(), _END]) if is_answered else b""

    def _move(self, frame: bytes) -> None:
        self._rotator.drive_to(int(frame[1:4]) - 360)

    def _report(self) -> list[int]:
        return [int(digit) for digit in f"{self._rotator.read() + 360:03.0f}"]


class Rot2Prog(Rot1Prog):
    pulses = 2  # to a degree. Its menu sets this, whatever a command says

    def _move(self, frame: bytes) -> None:
        self._rotator.drive_to(int(frame[1:5]) / self.pulses - 360)
        if frame[6:10].isdigit():
            self._rotator.elevation = int(frame[6:10]) / self.pulses - 360

    def _report(self) -> list[int]:
        return self._axis(self._rotator.read()) + self._axis(self._rotator.elevation)

    def _axis(self, degrees: float) -> list[int]:
        counted = round((degrees + 360) * self.pulses)
        return [*(int(digit) for digit in f"{10 * counted // self.pulses:04d}"), self.pulses]


class Md01(Rot2Prog):
    answers_a_move = True
    pulses = 10
