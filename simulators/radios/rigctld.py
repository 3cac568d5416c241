"""Hamlib's rigctld in front of the simulated radio, with its cache of PTT."""

import math

from simulators.wire import Firmware
from simulators.world.bridge import Bridge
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
    "v": "get_vfo",
}
_BAD_ARGUMENT = -1
_TOP_OF_SWR_SCALE = 5
_ANY_MODE, _END_OF_RANGES = "0x1dff", "0 0 0 0 0 0 0"
_DESCRIPTION = [  # which Hamlib's own client needs before anything else
    *("1", "1", "0"),  # protocol, model, region
    *(f"100000 10000000000 {_ANY_MODE} -1 -1 0x3 0x1", _END_OF_RANGES),  # receive
    *(f"100000 10000000000 {_ANY_MODE} 5000 100000 0x3 0x1", _END_OF_RANGES),  # transmit
    *(f"{_ANY_MODE} 1", "0 0", f"{_ANY_MODE} 2400", "0 0"),  # steps, filters
    *("0", "0", "0", "0", "", ""),  # no RIT, XIT, IF shift, speech, preamplifier or attenuator
    *("0x0", "0x0", "0x8050001000", "0x1000", "0x0", "0x0"),  # functions, levels, parameters
    *("ptt_type=0x1", "targetable_vfo=0x3", "done"),
]
_CONSTANTS: dict[str, dict[str, object]] = {
    "dump_state": {"": "\n".join(_DESCRIPTION)},
    "get_powerstat": {"Power Status: ": 1},
    "get_vfo": {"VFO: ": "VFOA"},
}


class Rigctld(Firmware):
    terminator = b"\n"

    def __init__(self, radio: Radio, bridge: Bridge) -> None:
        self._radio = radio
        self._bridge = bridge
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
        if command == "get_lock_mode":
            return b"0\nRPRT 0\n"
        values: dict[str, object] | None = {}
        if not (code := self.errors.get(command, 0)):
            try:
                values = self._get(command, arguments) or self._set(command, arguments)
            except (ValueError, OverflowError):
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
            case "get_level", ["SWR" | "RFPOWER_METER_WATTS" as level]:
                return {"": f"{self._read_bridge(level):f}"}
        return _CONSTANTS.get(command)

    def _read_bridge(self, level: str) -> float:
        """A coarse meter, and on the radio's side of any amplifier."""
        sample = self._bridge.sample() if self._radio.drive_w else None
        if sample is None:
            return 0
        if level == "SWR":
            return min(round(sample.swr * 20) / 20, _TOP_OF_SWR_SCALE)
        return round(sample.forward_w / self._radio.gain * 2) / 2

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
            case "q", []:
                pass
            case _ if command in _LONG_NAMES.values():
                raise ValueError(command)
            case _:
                return None
        radio.rf_changed()
        return {}
