"""What a FlexRadio has said on its TCP connection: replies to commands, and status."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass

from drivers.errors import impossible, unreadable

Fields = dict[str, str]

# Any other state counts as keyed, the faults too: PTT may still be down behind them.
_RECEIVING = ("RECEIVE", "READY", "NOT_READY")
_OTHER_LINE = r"|V[\d.]+|H[0-9A-Fa-f]+|M[0-9A-Fa-f]+\|.*|R\d*\|.*"
_LONGEST_LINE = 100_000
_MOST_SLICES = 32
_REPLIES_KEPT = 16


@dataclass(frozen=True)
class Reply:
    code: int  # 0 is success
    text: str


class FlexStatus:
    """It holds what one connection has been told, and is only as fresh as the last reply."""

    def __init__(self) -> None:
        self.interlock: Fields = {}
        self.transmit: Fields = {}
        self.meters: defaultdict[int, Fields] = defaultdict(dict)
        self._slices: defaultdict[int, Fields] = defaultdict(dict)
        self._replies: dict[int, Reply] = {}
        self._partial_line = b""
        self._spoilt_line: bytes | None = None

    def feed(self, data: bytes) -> None:
        *lines, self._partial_line = (self._partial_line + data).split(b"\n")
        if len(self._partial_line) > _LONGEST_LINE:
            self._spoilt_line, self._partial_line = self._partial_line, b""
        for line in lines:
            # Opening the port may have cut the greeting short.
            if not self._take(line.decode("utf-8", "replace").strip()) and self._replies:
                self._spoilt_line = line

    def require_readable(self) -> None:
        if self._spoilt_line:  # it may have been the news of a transmission
            raise unreadable(self._spoilt_line, "that this port is the radio's")

    def reply_to(self, number: int) -> Reply | None:
        self.require_readable()
        return self._replies.get(number)

    @property
    def is_keyed(self) -> bool | None:
        if self.transmit.get("tune") == "1":
            return True
        state = self.interlock.get("state")
        return None if state is None else state not in _RECEIVING

    @property
    def transmit_slices(self) -> list[int]:
        """With multiFLEX each operator has one, and only keying says whose is on the air."""
        chosen = [index for index, each in self.slices.items() if each.get("tx") != "0"]
        owner = self.interlock.get("tx_client_handle")
        owned = [index for index in chosen if self.slices[index].get("client_handle", "") == owner]
        return owned if owned and self.is_keyed else chosen

    @property
    def slices(self) -> dict[int, Fields]:
        return {
            index: fields
            for index, fields in sorted(self._slices.items())
            if fields.get("in_use") != "0" and "RF_frequency" in fields
        }

    def meter_named(self, name: str, slice_index: int | None = None) -> int | None:
        """The number of a slice's meter, or else of the transmitter's."""
        for number, meter in self.meters.items():
            source = meter.get("src", "").upper()
            is_slices = source == "SLC" and meter.get("num") == str(slice_index)
            is_wanted = source.startswith("TX") if slice_index is None else is_slices
            if is_wanted and meter.get("nam") == name:
                return number
        return None

    def _take(self, line: str) -> bool:
        if reply := re.fullmatch(r"R([0-9]{1,10})\|([0-9A-Fa-f]{1,8})(?:\|([^|]*).*)?", line):
            self._replies[int(reply[1])] = Reply(int(reply[2], 16), reply[3] or "")
            if len(self._replies) > _REPLIES_KEPT:
                del self._replies[next(iter(self._replies))]
            self._note_meters(reply[3] or "")
        elif status := re.fullmatch(r"S[0-9A-Fa-f]+\|(\S+) ?(.*)", line):
            self._note_status(status[1], status[2])
        return bool(reply or status or re.fullmatch(_OTHER_LINE, line))

    def _note_status(self, subject: str, rest: str) -> None:
        first = rest.partition(" ")[0]
        fields = dict(re.findall(r"(\w+)=(\S*)", rest))
        if subject == "interlock" and "=" in first:  # `interlock band 3` holds that band's settings
            self.interlock |= {"reason": "", "tx_allowed": ""} if "state" in fields else {}
            self.interlock |= fields
        elif subject == "transmit" and "=" in first:
            self.transmit |= fields
        elif subject == "slice" and first in map(str, range(_MOST_SLICES)):
            self._slices[int(first)] |= {"in_use": "0"} if rest.endswith(" removed") else fields
        elif subject == "meter":
            self._note_meters(rest)

    def _note_meters(self, text: str) -> None:
        if removed := re.fullmatch(r"([0-9]{1,4}) removed", text):
            self.meters.pop(int(removed[1]), None)
        for number, key, value in re.findall(r"\b([0-9]{1,4})\.(src|num|nam)=([^#]*)", text):
            self.meters[int(number)][key] = value.strip('"')


def number_in(fields: Fields, key: str, lowest: float, highest: float) -> float:
    try:
        number = float(fields[key])
    except (KeyError, ValueError):
        number = math.nan
    if not lowest <= number <= highest:
        raise impossible("number", f"{key}={fields.get(key, '')}")
    return number
