"""The Hy-Gain DCU-1, and the Rotor-EZ and RT-21, which add read-back to its commands.

None of them acknowledges anything.
"""

import re

from drivers.errors import Refused
from drivers.rotators.base import RotatorDriver, possible

_BETWEEN_COMMANDS_S = 0.5  # what Hamlib allows them
_AFTER_START_S = 0.1  # shorter, so that a stop is not kept waiting
_REPLY_S = 1.5


class Dcu1(RotatorDriver):
    default_baud = 4800
    widest_travel = (-180, 360)
    reads_back = False
    turn_lag_s = _BETWEEN_COMMANDS_S

    async def read_position(self) -> float:
        raise Refused("a DCU-1 cannot report its position")

    async def turn_to(self, position: float) -> None:
        # A DCU-1 has no 360, and 000 would be the other end of the travel.
        degrees = min(round(position), 359) % 360
        await self._port.send(b"AP1%03d;" % degrees, pause_s=_BETWEEN_COMMANDS_S)
        await self._port.send(b"AM1;", pause_s=_AFTER_START_S)

    async def stop(self) -> None:
        await self._port.send(b"AS1;", urgent=True, pause_s=_BETWEEN_COMMANDS_S)


class RotorEz(Dcu1):
    reads_back = True

    async def read_position(self) -> float:
        return await self._port.ask(b"AI1;", _parse_degrees, timeout_s=_REPLY_S)

    async def stop(self) -> None:
        # Never AS1: a Rotor-EZ takes the letter S for one of its options.
        # Stopped while idle, it prints its version, which the pause lets pass.
        await self._port.send(b";", urgent=True, pause_s=_BETWEEN_COMMANDS_S)


class Rt21(RotorEz):
    turn_lag_s = 0

    async def read_position(self) -> float:
        return await self._port.ask(b"BI1;", _parse_tenths, timeout_s=_REPLY_S)

    async def turn_to(self, position: float) -> None:
        tenths = min(round(10 * position), 3599) % 3600
        await self._port.send(b"AP1%05.1f\r;" % (tenths / 10), pause_s=_AFTER_START_S)


def _parse_degrees(received: bytes) -> float | None:
    # Imitations put the semicolon last.
    match = re.search(rb";(\d{3})|(?<![\d.])(\d{3});", received)
    return possible(int(match[1] or match[2]), 0, 360) if match else None


def _parse_tenths(received: bytes) -> float | None:
    match = re.search(rb"(\d{2,}\.\d| \d\.\d);", received)
    return possible(float(match[1]), 0, 360) if match else None
