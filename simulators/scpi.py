"""A SCPI instrument that gives a level: a spectrum analyser, a power meter or a voltmeter."""

import re

from simulators.wire import Firmware
from simulators.world.receiver import Law, Receiver

S9_DBM = -73
DBM: Law = ((0, S9_DBM), (1, S9_DBM + 1))
AGC_VOLTS: Law = ((-50, 4.6), (-20, 4.0), (0, 3.0), (30, 2.0), (60, 1.4))

_OVERLOAD, _NOT_A_NUMBER = 9.9e37, 9.91e37
_NO_ERROR = '+0,"No error"'


class ScpiInstrument(Firmware):
    terminator = b"\n"

    def __init__(self, receiver: Receiver, model: str | None) -> None:
        self._receiver = receiver
        self._model = model
        self._errors: list[str] = []
        self._is_free_running = model in ("e4418b", "u2000")
        self.has_marker = model is None
        self.overloads_above = -20.0 if receiver.law == DBM else 12

    def answer(self, frame: bytes) -> bytes:
        header, _, value = frame.decode("ascii", "replace").strip().partition(" ")
        # A keyword's lower-case tail is optional.
        short = re.sub("(?<=[A-Z])[a-z]+", "", header).upper().removeprefix(":")
        reply = self._query(short) if short.endswith("?") else self._set(short, value.upper())
        return b"" if reply is None else f"{reply}\n".encode()

    def _set(self, header: str, value: str) -> str | None:
        if header == "CALC:MARK1:STAT":
            self.has_marker = value in ("1", "ON")
        elif header == "INIT:CONT":
            self._is_free_running = value in ("1", "ON")
        elif header == "*CLS":
            self._errors.clear()
        return None

    def _query(self, header: str) -> str | None:
        match header, self._model:
            case "*IDN?", _:
                return f"Simulated,{self._model},0,0"
            case "SYST:ERR?", _:
                return self._errors.pop(0) if self._errors else _NO_ERROR
            case ("CALC:MARK1:Y?", "dsa800" | "ssa3000x") | (_, None):
                return self._measure() if self.has_marker else f"{_NOT_A_NUMBER:E}"
            case "READ?", "e4418b" | "u2000" if self._is_free_running:
                self._errors.append('-213,"Init ignored"')
            case "READ?", "e4418b" | "u2000" | "34401a":
                return self._measure()
            case _:
                self._errors.append('-113,"Undefined header"')
        return None

    def _measure(self) -> str:
        level = self._receiver.deflection(noise_db=0.05)
        is_overloaded = level > self.overloads_above
        if self._model != "e4418b":
            return f"{_OVERLOAD if is_overloaded else level:+.8E}"
        if is_overloaded:
            self._errors.append('-231,"Data questionable;Input Overload"')
        return re.sub(r"E([-+])", r"E\g<1>0", f"{min(level, self.overloads_above):+.8E}")
