"""The LDG AT-200PC's commands for direct control. Its own search is not simulated.

Nor is its sleep, because neither a pseudo-terminal nor a socket has an RTS line to wake it with.
"""

from simulators.framing import take
from simulators.wire import Firmware
from simulators.world.bridge import Bridge
from simulators.world.tuner import Tuner, drive_bank, mask_of

INDUCTORS_NH = (110, 220, 390, 590, 1250, 2500, 5000)
CAPACITORS_PF = (10, 20, 40, 80, 160, 320, 640)

_LENGTHS = {0x41: 2, 0x42: 2, 0x43: 3}
_JUNK = 0xA5  # the worst that an unused byte can hold
_LIVE_UPDATE = [0x05, 0x12, 0x07, 0x06]


class At200pc(Firmware):
    def __init__(self, tuner: Tuner, bridge: Bridge) -> None:
        self._tuner = tuner
        self._bridge = bridge
        self.automatic = True
        self.live_updates = True
        self._before_standby = 0, 0, False

    def next_frame(self, pending: bytearray) -> bytes | None:
        return take(pending, _LENGTHS.get(pending[0], 1)) if pending else None

    def answer(self, frame: bytes) -> bytes:
        unasked = _LIVE_UPDATE if self.live_updates and self._bridge.sample() else []
        return b"".join(map(self._report, unasked + self._obey(*frame)))

    def _obey(self, command: int, value: int = 0, *_: int) -> list[int]:
        """Returns the codes of the reports that follow."""
        tuner = self._tuner
        inductors, capacitors, high_z = self._network()
        match command:
            case 0x28:
                activity = 0x0E if tuner.in_circuit.energised else 0x0D
                return [0x01, 0x02, 0x03, 0x04, activity, 0x11, 0x10, 0x05, 0x12, 0x13, 0x07, 0x06]
            case 0x2C:
                self._before_standby = inductors, capacitors, high_z
                for relay in tuner.relays:
                    relay.drive(False)
                return [0x0D]
            case 0x2D:
                tuner.in_circuit.drive(True)
                self._set(inductors, capacitors, high_z)
                return [0x0E]
            case 0x3A | 0x3B:
                self.automatic = command == 0x3A
                return [0x11]
            case 0x3F | 0x40:
                self.live_updates = command == 0x3F
                return [0x13]
            case 0x41:
                self._set(value & 0x7F, capacitors, not value & 0x80)
                return [0x01, 0x03]
            case 0x42:
                self._set(inductors, value & 0x7F, high_z)
                return [0x02]
        return {0x29: [0x0B], 0x3C: [0x05], 0x3D: [0x12], 0x3E: [0x06]}.get(command, [])

    def _network(self) -> tuple[int, int, bool]:
        tuner = self._tuner
        if not tuner.in_circuit.energised:
            return self._before_standby
        return mask_of(tuner.inductors), mask_of(tuner.capacitors), tuner.load_side.energised

    def _set(self, inductors: int, capacitors: int, high_z: bool) -> None:
        self._before_standby = inductors, capacitors, high_z
        if self._tuner.in_circuit.energised:
            drive_bank(self._tuner.inductors, inductors)
            drive_bank(self._tuner.capacitors, capacitors)
            self._tuner.load_side.drive(high_z)

    def _report(self, code: int) -> bytes:
        sample = self._bridge.sample() if code in (0x05, 0x06, 0x12) else None
        inductors, capacitors, high_z = self._network()
        words = {
            0x05: min(round(100 * sample.forward_w), 25000) if sample else 0,
            0x12: min(round(100 * sample.reflected_w), 25000) if sample else 0,
            0x06: min(round(256 * abs(sample.reflection) ** 2), 255) if sample else 0,
            0x07: 0,
            0x0B: 0x0117,
        }
        single_bytes = {
            0x01: inductors,
            0x02: capacitors,
            0x03: not high_z,
            0x04: 0,
            0x10: 2,
            0x11: self.automatic,
            0x13: self.live_updates,
        }
        word = words.get(code, single_bytes.get(code, _JUNK) << 8 | _JUNK)
        return bytes([0xA5, code, word >> 8, word & 0xFF])
