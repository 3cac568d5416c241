"""Any radio that Hamlib knows, through its rigctld server."""

import math
import re
from contextlib import suppress
from functools import partial

from drivers.errors import BadReply, LinkError, Refused, Silence
from drivers.radios.base import Mode, RadioDriver
from drivers.radios.identify import explain_silence

_TIMEOUT_S = 2.0  # a radio on a slow CAT line, which a logger is polling too
_NOT_OFFERED = {-4, -11}
_RADIO_ABSENT = {-5: "does not answer", -6: "is disconnected", -20: "is switched off"}
# Hamlib's numbers for the Kenwood and Elecraft radios whose PTT it takes from a status line.
# It keeps that line for 0.5 s, even with its cache off, and even after keying them itself.
_STALE_PTT = {2004, 2010, 2014, 2016, 2021, 2028, 2029, 2031, 2037, 2039, 2041, 2043, 2044, 2045}


class NotOffered(Refused):
    """This radio has no such function."""


class Rigctld(RadioDriver):
    """Uses extended replies. They name their command, so a stray 0 is never taken for PTT."""

    _vfo = ""
    _asks_the_radio = False

    async def connect(self) -> None:
        try:
            # Never in extended form: that reply has no end marker.
            wants_vfo = await self._port.ask(
                b"\\chk_vfo\n", _parse_vfo_mode, timeout_s=_TIMEOUT_S, tries=1
            )
        except (Silence, BadReply) as error:
            advice = "its port is the server's, such as socket://127.0.0.1:4532"
            raise await explain_silence(self._port, "rigctld", advice) from error
        self._vfo = " currVFO" if wants_vfo else ""
        # rigctld would otherwise answer with a PTT state up to a second old.
        await self._exchange("set_cache", " 0")
        if await self._read_model_number() not in _STALE_PTT:
            self._asks_the_radio = False
        elif not self._asks_the_radio:
            with suppress(Refused):  # this Hamlib may not pass commands through
                await self._read_ptt_directly()
                self._asks_the_radio = True

    async def read_frequency_hz(self) -> float:
        return _number(await self._call("get_freq"), 0, 1e12)

    async def set_frequency_hz(self, hertz: int) -> None:
        await self._call("set_freq", str(hertz))

    async def read_split_frequency_hz(self) -> float | None:
        split = await self._optional("get_split_vfo")
        if split is None or _number(split, 0, 9) == 0:
            return None
        return _number(await self._call("get_split_freq"), 0, 1e12)

    async def read_ptt(self) -> bool | None:
        if self._asks_the_radio:
            return await self._read_ptt_directly()
        ptt = await self._optional("get_ptt")
        return None if ptt is None else _number(ptt, 0, 255) != 0

    async def read_signal_db(self) -> float | None:
        return await self._meter("STRENGTH", -150, 150)

    async def read_swr(self) -> float | None:
        return await self._meter("SWR", 0, math.inf)

    async def read_output_w(self) -> float | None:
        return await self._meter("RFPOWER_METER_WATTS", 0, 5000)

    async def read_power(self) -> float:
        return _number(await self._call("get_level", "RFPOWER"), 0, 1)

    async def set_power(self, fraction: float) -> None:
        await self._call("set_level", f"RFPOWER {fraction:.6f}")

    async def read_mode(self) -> Mode:
        values = await self._call("get_mode")
        if len(values) != 2 or not re.fullmatch(r"[\w-]*", values[0]):
            raise BadReply(f"unreadable mode {values}")
        return Mode(values[0], int(_number(values[1:], -1, 1e9)))

    async def set_mode(self, mode: Mode) -> None:
        await self._call("set_mode", f"{mode.name} {mode.detail}")

    async def key(self) -> None:
        await self._call("set_ptt", "1")

    async def unkey(self) -> None:
        await self._call("set_ptt", "0", urgent=True)

    async def unkey_blind(self) -> None:
        await self._port.send(f"+\\set_ptt{self._vfo} 0\n".encode(), urgent=True)

    async def _read_model_number(self) -> int | None:
        try:
            return await self._port.ask(
                b"+\\dump_state\n", _parse_model_number, timeout_s=_TIMEOUT_S, tries=1
            )
        except (Silence, BadReply):
            return None  # a program that only imitates rigctld

    async def _read_ptt_directly(self) -> bool:
        for _ in range(2):  # it is often busy just after keying
            reply = await self._exchange("send_cmd_rx", " IF; 38")
            # The whole line, since one stray byte would put a neighbouring 0 in PTT's place.
            if status := re.search(r"IF\d{11}[^;]{15}([01])[^;]{8};", "".join(reply)):
                return status[1] == "1"
        raise Refused("the radio behind rigctld is too busy to give its PTT")

    async def _meter(self, level: str, lowest: float, highest: float) -> float | None:
        values = await self._optional("get_level", level)
        return None if values is None else _number(values, lowest, highest)

    async def _optional(self, command: str, arguments: str = "") -> list[str] | None:
        try:
            return await self._call(command, arguments)
        except NotOffered:
            return None

    async def _call(self, command: str, arguments: str = "", urgent: bool = False) -> list[str]:
        return await self._exchange(command, f"{self._vfo} {arguments}".rstrip(), urgent)

    async def _exchange(self, command: str, tail: str, urgent: bool = False) -> list[str]:
        code, values = await self._port.ask(
            f"+\\{command}{tail}\n".encode(),
            partial(_parse_reply, command),
            urgent=urgent,
            timeout_s=_TIMEOUT_S,
            tries=1,
            hang_up=True,
        )
        if code in _RADIO_ABSENT:
            raise LinkError(f"rigctld is running, but its radio {_RADIO_ABSENT[code]}")
        if code in _NOT_OFFERED:
            raise NotOffered(f"this radio does not offer {command}{tail}")
        if code:
            raise Refused(f"rigctld refused {command}{tail} (Hamlib error {code})")
        return values


def _parse_vfo_mode(received: bytes) -> bool | None:
    match = re.fullmatch(rb"(?:CHKVFO )?([01])\r?\n", received)
    return match[1] == b"1" if match else None


def _parse_model_number(received: bytes) -> int | None:
    if match := re.search(rb"dump_state:[^\n]*\n(?:\d+\r?\n(\d+)\r?\n|RPRT)", received):
        return int(match[1] or 0)
    return None


def _parse_reply(command: str, received: bytes) -> tuple[int, list[str]] | None:
    text = received.decode("ascii", "replace").replace("\r", "")
    match = re.search(rf"{command}:[^\n]*\n(.*?)RPRT (-?\d+)\n", text, re.DOTALL)
    if not match:
        return None
    # Levels come with or without a label.
    return int(match[2]), [line.rpartition(":")[2].strip() for line in match[1].splitlines()]


def _number(values: list[str], lowest: float, highest: float) -> float:
    try:
        number = float(values[0])
    except (IndexError, ValueError):
        number = math.nan
    if not lowest <= number <= highest:
        raise BadReply(f"impossible value {values}")
    return number
