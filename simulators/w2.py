"""The Elecraft W2, reporting average power."""

from simulators.wire import Firmware
from simulators.world.bridge import Bridge

_LEAST_W = 0.1


class W2(Firmware):
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge
        self._last_swr = 0.0

    def answer(self, frame: bytes) -> bytes:
        sample = self._bridge.sample()
        if sample and sample.forward_w < _LEAST_W:
            sample = None
        match frame.upper():
            case b"F":
                return frame + _watts(sample.forward_w if sample else 0)
            case b"R":
                return frame + _watts(sample.reflected_w if sample else 0)
            case b"S":
                self._last_swr = min(sample.swr, 99.99) if sample else self._last_swr
                return frame + b"%04d;" % round(100 * self._last_swr)
            case b"V":
                return frame + b"1.03;"
        return b""


def _watts(watts: float) -> bytes:
    places = 2 if watts < 200 else 1
    return b"%05dD%d;" % (min(round(watts * 10**places), 99999), places)
