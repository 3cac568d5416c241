"""A level from any SCPI instrument: an analyser's marker, a power meter, or a voltmeter on AGC."""

import math
from dataclasses import dataclass
from typing import Literal

from drivers.capabilities import LevelMeterDriver
from drivers.errors import Refused, unreadable
from drivers.port import Port

_OVERLOAD = 9e37
_NOT_A_NUMBER = 9.91e37
_QUESTIONABLE_DATA = -231


@dataclass(frozen=True)
class Dialect:
    setup: tuple[str, ...]
    query: str
    unit: Literal["dBm", "V"] = "dBm"
    queues_overload: bool = (
        False  # it gives a plausible number, and reports the overload only when asked
    )


PRESETS = {
    "dsa800": Dialect((":UNIT:POW DBM", ":CALC:MARK1:STAT 1"), ":CALC:MARK1:Y?"),
    "ssa3000x": Dialect((":UNIT:POWer DBM", ":CALCulate:MARKer1:STATe ON"), ":CALC:MARK1:Y?"),
    "e4418b": Dialect(
        ("*CLS", "UNIT:POW DBM", "INIT:CONT OFF", "TRIG:SOUR IMM"), "READ?", queues_overload=True
    ),
    "u2000": Dialect(("UNIT:POW DBM", "INIT:CONT OFF", "TRIG:SOUR IMM"), "READ?"),
    "34401a": Dialect(("SYST:REM", "CONF:VOLT:DC 10", "VOLT:DC:NPLC 1"), "READ?", "V"),
}


class Scpi(LevelMeterDriver):
    def __init__(self, port: Port, dialect: Dialect) -> None:
        super().__init__(port)
        self._dialect = dialect

    async def connect(self) -> None:
        for command in self._dialect.setup:
            await self._port.send(f"{command}\n".encode())

    async def read_level(self) -> float:
        level = await self._ask(self._dialect.query)
        if self._dialect.queues_overload and await self._ask("SYST:ERR?") == _QUESTIONABLE_DATA:
            return math.inf
        if math.isnan(level) or math.isclose(level, _NOT_A_NUMBER, rel_tol=1e-4):
            raise Refused("it has no reading; is its marker on, and on the screen?")
        return level if abs(level) < _OVERLOAD else math.copysign(math.inf, level)

    async def _ask(self, query: str) -> float:
        # A reply does not name its query, so one that came late would be taken for the next.
        return await self._port.ask(f"{query}\n".encode(), _parse_number, tries=1, hang_up=True)


def _parse_number(received: bytes) -> float | None:
    if not received.endswith(b"\n"):
        return None
    try:
        return float(received.partition(b",")[0])
    except ValueError:
        raise unreadable(received, "the query") from None
