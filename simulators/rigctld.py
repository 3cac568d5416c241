"""Hamlib's rigctld in front of the simulated radio, with its cache of PTT."""

import math

from simulators.wire import Firmware
from simulators.world.clock import now
from simulators.world.radio import Radio

_LONG_NAMES = {
    "f": "get_freq",
    "F": "set_freq",
    "i": "get_split_freq",
    "l": "get_level",
    "L": "set_level",
    "m": "get_mode",
    "M": "set_mode",
    "s": "get_split_vfo",
    "t": "get_ptt",
    "T": "set_ptt",
}
_BAD_ARGUMENT = -1


class Rigctld(Firmware):
    terminator = b"\n"

    def __init__(self, radio: Radio) -> None:
        self._radio = radio
        self.cache_s = 0.5
        self.errors: dict[str, int] = {}  # commands that this radio fails, with Hamlib's code
        self._cached_ptt = False
        self._cached_at = -math.inf

    def answer(self, frame: bytes) -> bytes:
        line = frame.decode("ascii", "replace").strip()
        word, *arguments = line.removeprefix("+").split() or [""]
        command = _LONG_NAMES.get(word, word.removeprefix("\\"))
        if command == "chk_vfo":
            return b"0\n"
        values: dict[str, object] | None = {}
        if not (code := self.errors.get(command, 0)):
            try:
                values = self._get(command, arguments) or self._set(command, arguments)
            except (ValueError, IndexError):
                code = _BAD_ARGUMENT
        if values is None:
            return b""  # an unknown command gets no reply at all
        if line.startswith("+"):
            labelled = [f"{label}{value}" for label, value in values.items()]
            lines = [" ".join([f"{command}:", *arguments]), *labelled, f"RPRT {code}"]
        else:
            lines = [str(value) for value in values.values()] or [f"RPRT {code}"]
        return "".join(f"{each}\n" for each in lines).encode("ascii", "replace")

    def _get(self, command: str, arguments: list[str]) -> dict[str, object] | None:
        radio = self._radio
        match command, arguments:
            case "get_freq", _:
                return {"Frequency: ": round(radio.mhz * 1e6)}
            case "get_split_freq", _:
                return {"TX Frequency: ": round(radio.transmit_mhz * 1e6)}
            case "get_split_vfo", _:
                split = radio.split_mhz is not None
                return {"Split: ": int(split), "TX VFO: ": "VFOB" if split else "VFOA"}
            case "get_mode", _:
                return {"Mode: ": radio.mode, "Passband: ": radio.passband_hz}
            case "get_ptt", _:
                if now() - self._cached_at >= self.cache_s:
                    self._cached_ptt, self._cached_at = radio.keyed, now()
                return {"PTT: ": int(self._cached_ptt)}
            case "get_level", ["STRENGTH"]:
                return {"": radio.read_s_meter()}
            case "get_level", ["RFPOWER"]:
                return {"": f"{radio.power:f}"}
        return None

    def _set(self, command: str, arguments: list[str]) -> dict[str, object] | None:
        radio = self._radio
        match command, arguments:
            case "set_freq", [hertz] if 1e5 <= float(hertz) <= 1e10:
                radio.mhz = float(hertz) / 1e6
            case "set_mode", [mode, passband]:
                if int(passband) >= 0:
                    radio.passband_hz = int(passband) or 2400
                radio.mode = mode
            case "set_ptt", ["0" | "1" | "2" | "3" as ptt]:
                radio.key(ptt != "0", by_operator=False)
                self._cached_ptt, self._cached_at = ptt != "0", now()
            case "set_level", ["RFPOWER", fraction]:
                radio.power = min(1.0, max(0.05, float(fraction)))
            case "set_cache", [milliseconds]:
                self.cache_s = int(milliseconds) / 1000
            case _ if command in _LONG_NAMES.values():
                raise ValueError(command)
            case _:
                return None
        radio.rf_changed()
        return {}
