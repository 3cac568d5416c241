"""An Easycomm II controller."""

import re

from simulators.wire import Firmware
from simulators.world.rotator import Rotator


class Easycomm(Firmware):
    """The queries of one line are answered on one line, which suits old and new Hamlibs."""

    def __init__(self, rotator: Rotator) -> None:
        self._rotator = rotator

    def next_frame(self, pending: bytearray) -> bytes | None:
        if not (line := re.match(rb"([^\r\n]*)[\r\n]", bytes(pending))):
            return None
        del pending[: line.end()]
        return line[1]

    def answer(self, frame: bytes) -> bytes:
        replies = [reply for word in frame.split() if (reply := self._obey(word))]
        return b" ".join(replies) + b"\n" if replies else b""

    def _obey(self, word: bytes) -> bytes | None:
        rotator = self._rotator
        if word in (b"AZ", b"EL"):
            return b"%b%.1f" % (word, rotator.read() if word == b"AZ" else rotator.elevation)
        if word == b"SA":
            rotator.stop()
        elif re.fullmatch(rb"AZ\d{1,3}\.\d", word):
            rotator.drive_to_dial(float(word[2:]))
        elif re.fullmatch(rb"EL\d{1,3}\.\d", word):
            rotator.elevation = float(word[2:])
        return None
