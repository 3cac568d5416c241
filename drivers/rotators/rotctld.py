"""Any rotator that Hamlib knows, through its rotctld server."""

import math
import re
from functools import partial

from drivers.errors import BadReply, LinkError, Refused
from drivers.rotators.base import RotatorDriver, possible, short_of_360

_TIMEOUT_S = 5.0  # Hamlib tries a silent controller several times before it says so
_OUT_OF_RANGE = {-1, -17, -21}
_NOT_OFFERED = {-4, -11}
_ROTATOR_ABSENT = {-5, -6, -8, -10, -20}
_READING_SLACK = 2  # how far past its limit a parked elevation may read

Fields = dict[str, float]

_PURPOSES = {"get_pos": "read", "dump_state": "describe", "set_pos": "turn", "stop": "stop"}


class Rotctld(RotatorDriver):
    """Uses rotctld's extended replies, which name their command and always end alike."""

    widest_travel = (-180, 540)
    counts_below_zero = True
    wrong_way_advice = "if its controller has a setting to take the short way, turn that off"

    _limits: Fields

    async def connect(self) -> None:
        self._limits = await self._call("dump_state")

    async def read_position(self) -> float:
        return _angle(await self._call("get_pos"), "Azimuth")

    async def turn_to(self, position: float) -> None:
        # A move must name an elevation.
        elevation = self._acceptable(_angle(await self._call("get_pos"), "Elevation"))
        if position < 0 <= self._limits.get("Minimum Azimuth", -math.inf):
            position += 360
        await self._call("set_pos", f" {short_of_360(position):.2f} {elevation:.2f}")

    async def stop(self) -> None:
        await self._call("stop", urgent=True)

    def _acceptable(self, elevation: float) -> float:
        """Clamp an elevation that reads just past Hamlib's limits, or it would refuse the move."""
        lowest = self._limits.get("Minimum Elevation", -math.inf)
        highest = self._limits.get("Maximum Elevation", math.inf)
        nearest = min(max(elevation, lowest), highest)
        is_no_move = lowest == highest or abs(nearest - elevation) <= _READING_SLACK
        return nearest if is_no_move else elevation

    async def _call(self, command: str, arguments: str = "", urgent: bool = False) -> Fields:
        code, fields = await self._port.ask(
            f"+\\{command}{arguments}\n".encode(),
            partial(_parse_reply, command),
            urgent=urgent,
            timeout_s=_TIMEOUT_S,
            tries=1,
            hang_up=True,
        )
        if code in _ROTATOR_ABSENT:
            raise LinkError(
                f"rotctld is running, but cannot reach its rotator (Hamlib error {code})"
            )
        if code in _NOT_OFFERED:
            raise Refused(f"Hamlib cannot {_PURPOSES[command]} this rotator", command)
        if code:
            hint = "; check the travel against its limits" if code in _OUT_OF_RANGE else ""
            raise Refused(
                f"rotctld refused to {_PURPOSES[command]} it (Hamlib error {code}){hint}",
                command + arguments,
            )
        return fields


def _parse_reply(command: str, received: bytes) -> tuple[int, Fields] | None:
    text = received.decode("ascii", "replace").replace("\r", "")
    if not (match := re.search(rf"(?s){command}:(.*?)RPRT (-?\d{{1,3}})\n", text)):
        return None
    fields = re.findall(r"(?m)^([\w ]+): (-?\d+(?:[.,]\d+)?)$", match[1])
    return int(match[2]), {label: float(number.replace(",", ".")) for label, number in fields}


def _angle(fields: Fields, label: str) -> float:
    if label not in fields:
        raise BadReply(f"rotctld gave no {label.lower()}")
    return possible(fields[label], -360, 720)
