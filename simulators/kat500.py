"""The Elecraft KAT500's serial commands for direct control. Its own search is not simulated."""

import math
import re

from simulators.wire import Firmware
from simulators.world.bridge import Bridge
from simulators.world.clock import now
from simulators.world.tuner import Tuner, drive_bank, mask_of

INDUCTORS_NH = (50, 110, 230, 480, 1000, 2100, 4400, 9000)
CAPACITORS_PF = (8, 22, 39, 82, 180, 330, 680, 1360)

_IDLE_BEFORE_SLEEP_S = 3
_WAKING_S = 0.1


class Kat500(Firmware):
    terminator = b";"

    def __init__(self, tuner: Tuner, bridge: Bridge) -> None:
        self._tuner = tuner
        self._bridge = bridge
        self.mode = "B"
        self.sleeps = False
        # Owners of a KPA500 are told to set this, and then the tuner no longer protects itself.
        self.key_interrupt_w = 1500
        self._last_swr = 0.0
        self._last_heard = -math.inf
        self._awake_from = 0.0

    def answer(self, frame: bytes) -> bytes:
        if self.sleeps and now() - self._last_heard > _IDLE_BEFORE_SLEEP_S:
            self._awake_from = now() + _WAKING_S
        self._last_heard = now()
        if now() < self._awake_from:
            return b""
        command = frame.decode("ascii", "replace").strip().upper()
        if (reply := self._get(command)) is not None:
            return f"{reply};".encode()
        sample = self._bridge.sample()
        if sample is None or sample.forward_w <= self.key_interrupt_w:
            self._set(command)
        return b""

    def _get(self, name: str) -> str | None:
        tuner = self._tuner
        if name in ("VFWD", "VSWR"):
            sample = self._bridge.sample()
            if name == "VFWD":
                return f"VFWD {_counts(sample.forward_w) if sample else 0}"
            if sample:
                self._last_swr = min(sample.swr, 99.99)
            return f"VSWR {self._last_swr:.2f}"
        return {
            "": "",
            "I": "KAT500",
            "RV": "RV02.12",
            "PS": "PS1",
            "AN": "AN1",
            "FLT": "FLT0",
            "TP": "TP0",
            "AKIP": f"AKIP {self.key_interrupt_w}W VFWD {_counts(self.key_interrupt_w)}",
            "MD": f"MD{self.mode}",
            "BYP": "BYPN" if tuner.in_circuit.energised else "BYPB",
            "SIDE": "SIDEA" if tuner.load_side.energised else "SIDET",
            "L": f"L{mask_of(tuner.inductors):02X}",
            "C": f"C{mask_of(tuner.capacitors):02X}",
        }.get(name)

    def _set(self, command: str) -> None:
        tuner = self._tuner
        if command in ("MDB", "MDM", "MDA"):
            self.mode = command[2]
        if command in ("MDB", "BYPB"):
            for relay in tuner.relays:
                relay.drive(False)
        elif command == "BYPN":
            tuner.in_circuit.drive(True)
        elif not tuner.in_circuit.energised:
            return
        elif command in ("SIDEA", "SIDET"):
            tuner.load_side.drive(command == "SIDEA")
        elif re.fullmatch("[LC][0-9A-F]{2}", command):
            bank = tuner.inductors if command[0] == "L" else tuner.capacitors
            drive_bank(bank, int(command[1:], 16))


def _counts(watts: float) -> int:
    return min(4095, round(100 * math.sqrt(watts)))
