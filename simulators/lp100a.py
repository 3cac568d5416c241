"""The TelePost LP-100A, in peak-hold mode: the mode that misleads."""

import cmath
import math

from simulators.wire import Firmware
from simulators.world.bridge import Bridge
from simulators.world.clock import now

_PEAK_HOLD_S = 1.7


class Lp100a(Firmware):
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._peak_w = 0.0
        self._peak_at = -math.inf

    def answer(self, frame: bytes) -> bytes:
        if frame != b"P":
            return b""
        sample = self._bridge.sample()
        watts = sample.forward_w if sample else 0
        if watts >= self._peak_w or now() - self._peak_at > _PEAK_HOLD_S:
            self._peak_w, self._peak_at = watts, now()
        if sample:
            ohms = min(abs(sample.impedance), 999.9)
            phase = abs(math.degrees(cmath.phase(sample.impedance)))
            swr = min(sample.swr, 9.99)
        else:
            ohms, phase, swr = 46.3, 88.5, 1.0
        dbm = 10 * math.log10(self._peak_w * 1000) if self._peak_w else -2.3
        return (
            f";{self._peak_w:07.2f},{ohms:05.1f},{phase:05.1f},0,N0CALL,2,1,{dbm:4.1f},{swr:4.2f}"
        ).encode()
