"""A TCI server's settings as it has announced them, and which transceiver they put on the air."""

import math

from drivers.errors import BadReply, impossible
from drivers.radios.streamed import Arrivals

# How many of a command's arguments say what it is about: a transceiver, and then a channel.
_ADDRESSED = {
    **dict.fromkeys(("device", "modulations_list", "receive_only", "tx_frequency"), 0),
    **dict.fromkeys(("trx", "tune", "tune_drive", "modulation", "tx_enable", "tx_sensors"), 1),
    **dict.fromkeys(("split_enable", "xit_enable", "xit_offset", "rx_sensors", "rx_smeter"), 1),
    **dict.fromkeys(("vfo", "rx_channel_sensors"), 2),
}
_MOVE_THE_TRANSMITTER = ("vfo", "split_enable", "xit_enable", "xit_offset")
_NUMBERS = [str(number) for number in range(8)]
_SAME_HZ = 10

Key = tuple[str | int, ...]  # a name, and its address


class TciStatus:
    def __init__(self) -> None:
        self.transceiver = 0  # the one that transmits, or would
        self._values: dict[Key, list[str]] = {}
        self.arrivals = Arrivals()

    def note(self, name: str, arguments: list[str]) -> None:
        if name == "tune_drive" and len(arguments) == 1:  # before TCI 1.5, there was only one
            arguments = [str(self.transceiver), *arguments]
        length = _ADDRESSED.get(name)
        if length is None or len(arguments) <= length or {*arguments[:length]} - {*_NUMBERS}:
            return
        key: Key = (name, *map(int, arguments[:length]))
        announced = self._announced_hz
        was_explained = name in _MOVE_THE_TRANSMITTER and self._is_explained(announced)
        self._values[key] = arguments[length:]
        self.arrivals.note(key)
        if was_explained and not self._is_explained(announced):
            del self._values["tx_frequency",]  # some servers announce it only when they key
        if name in ("tx_frequency", "tx_enable", *_MOVE_THE_TRANSMITTER):
            self.transceiver = self._find_transceiver()

    def get(self, *key: str | int) -> list[str]:
        return self._values.get(key, [])

    def is_on(self, *key: str | int) -> bool:
        return self.get(*key)[:1] == ["true"]

    def number(self, *key: str | int, within: tuple[float, float], field: int = 0) -> float:
        if not within[0] <= (number := self._float(*key, field=field)) <= within[1]:
            raise impossible("number", f"{key[0]}:{','.join(self.get(*key))}")
        return number

    @property
    def keyed(self) -> list[str]:
        """Each thing that is keyed, as it is written in a command: `trx:0`, `tune:1`."""
        return [
            f"{key[0]}:{key[1]}"
            for key, value in self._values.items()
            if key[0] in ("trx", "tune") and value[0] != "false"
        ]

    @property
    def transmit_hz(self) -> float:
        """As split and XIT make it, unless the server has announced something else."""
        announced = self._announced_hz
        if not (math.isnan(announced) or self._is_explained(announced)):
            return self.number("tx_frequency", within=(0, 1e12))
        if not 0 <= (hertz := self._worked_out_hz(self.transceiver)) <= 1e12:
            raise BadReply("it reports an impossible split or XIT")
        return hertz

    @property
    def _announced_hz(self) -> float:
        return self._float("tx_frequency")

    @property
    def _transceivers(self) -> list[int]:
        return [number for number in range(len(_NUMBERS)) if self.get("vfo", number, 0)]

    def _find_transceiver(self) -> int:
        allowed = [each for each in self._transceivers if self.is_on("tx_enable", each)]
        if len(allowed) == 1:
            return allowed[0]
        candidates = [self.transceiver, *self._transceivers]
        on_it = (each for each in candidates if self._is_on_frequency(each, self._announced_hz))
        return next(on_it, self.transceiver)

    def _is_explained(self, hertz: float) -> bool:
        return any(self._is_on_frequency(each, hertz) for each in self._transceivers)

    def _is_on_frequency(self, transceiver: int, hertz: float) -> bool:
        """Some servers leave XIT out of what they announce."""
        ways = self._worked_out_hz(transceiver), self._transmit_vfo_hz(transceiver)
        return any(abs(each - hertz) <= _SAME_HZ for each in ways)

    def _transmit_vfo_hz(self, transceiver: int) -> float:
        return self._float("vfo", transceiver, int(self.is_on("split_enable", transceiver)))

    def _worked_out_hz(self, transceiver: int) -> float:
        has_xit = self.is_on("xit_enable", transceiver)
        xit_hz = self._float("xit_offset", transceiver) if has_xit else 0
        return self._transmit_vfo_hz(transceiver) + xit_hz

    def _float(self, *key: str | int, field: int = 0) -> float:
        """NaN if it is missing or unreadable."""
        try:
            return float(self.get(*key)[field])
        except (IndexError, ValueError):
            return math.nan
