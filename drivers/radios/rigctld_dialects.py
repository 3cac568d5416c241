"""The two ways to put a command to a rigctld port, and to read its reply."""

import asyncio
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from drivers.errors import BadReply, Busy, DeviceError, LinkError, Refused, Silence
from drivers.marker import Marker
from drivers.port import PERSISTENT, Port

HAMLIB_TIMEOUT_S = 4.0  # Hamlib tries a silent radio for 3.3 s, and serves nobody meanwhile
_IMITATOR_TIMEOUT_S = 2.0
_SLOW_S = 0.1
_RETRIED_S = 2
_SECOND_COPY_S = 0.05

_NOT_OFFERED = {-4, -11}
_TIMED_OUT, _SWITCHED_OFF = -5, -20
_RADIO_ABSENT = {
    _TIMED_OUT: "does not answer",
    -6: "is disconnected",
    _SWITCHED_OFF: "is switched off",
}
_TRANSIENT = {_TIMED_OUT, -8, -9, -10, -13, -14}  # or garbled, rejected, cut short, or collided

_KEY, _UNKEY = "set_ptt 1", "set_ptt 0"
_FOR_NO_VFO = {"dump_caps", "get_cache", "send_cmd_rx", "set_cache"}
_LETTERS = {
    "get_freq": "f",
    "get_mode": "m",
    "get_ptt": "t",
    "get_level": "l",
    "get_func": "u",
    "set_freq": "F",
    "set_mode": "M",
    "set_ptt": "T",
    "set_level": "L",
    "get_split_vfo": "s",
    "get_split_freq": "i",
    "get_xit": "z",
}
_SUBJECTS = {
    "freq": "the frequency",
    "split_freq": "the transmit frequency",
    "mode": "the mode",
    "ptt": "the PTT",
    "level": "a meter or the power",
}
_WORDS = {"get_mode": 2, "get_split_vfo": 2}
# Hamlib answers this itself, without asking the radio.
_MARKER = Marker(b"+\\get_cache\n", rb"get_cache:[^\n]*\n(?:[^\n]*\n)??RPRT -?\d+\r?\n")
_HEADING = re.compile(r"((?:[gs]et|dump|send)_\w+:.*)\n")
_STATUS = re.compile(r"RPRT (-?\d+)\n")


class NotOffered(Refused):
    """This radio has no such function."""


class Reply(NamedTuple):
    command: str
    code: int
    values: list[str]

    @property
    def is_offered(self) -> bool:
        return self.code not in _NOT_OFFERED

    def checked(self) -> list[str]:
        """Return its values, or raise its error."""
        if self.code:
            raise self.error()
        return self.values

    def error(self) -> DeviceError:
        if self.code in _RADIO_ABSENT:
            return LinkError(f"rigctld is running, but its radio {_RADIO_ABSENT[self.code]}")
        if not self.is_offered:
            return NotOffered(
                f"rigctld cannot {_in_words(self.command)} of this radio", self.command
            )
        # Hamlib 4.5 misjudges the echo of an Icom that is off as it opens the port.
        advice = "; if that lasts, restart rigctld" if self.command == "get_ptt" else ""
        return Refused(
            f"rigctld refused to {_in_words(self.command)} (Hamlib error {self.code}){advice}"
        )


def _in_words(command: str) -> str:
    """Such as "read the frequency" for `get_freq`."""
    action, _, subject = command.partition("_")
    return f"{'change' if action == 'set' else 'read'} {_SUBJECTS.get(subject, 'a setting')}"


class Dialect(ABC):
    """A command is given by its long name and its arguments, such as `get_level SWR`."""

    def __init__(self, port: Port, wants_vfo: bool = False) -> None:
        self._port = port
        self._wants_vfo = wants_vfo

    @abstractmethod
    async def ask(self, command: str) -> Reply: ...

    async def ask_in_order(self, *commands: str) -> list[Reply]:
        return [await self.ask(each) for each in commands]

    def line(self, command: str) -> bytes:
        name, *arguments = command.split()
        vfo = ["currVFO"] if self._wants_vfo and name not in _FOR_NO_VFO else []
        return " ".join([self._spell(name), *vfo, *arguments]).encode() + b"\n"

    @abstractmethod
    def _spell(self, name: str) -> str: ...


class Extended(Dialect):
    """For Hamlib itself. Each reply names its command, so a stray 0 is never taken for PTT."""

    _is_slow = False

    def recover_lost_replies(self) -> None:
        self._port.use_marker(_MARKER)

    async def ask(self, command: str) -> Reply:
        return (await self._exchange(command))[0]

    async def ask_in_order(self, *commands: str) -> list[Reply]:
        # Sent together they save a round trip, but TCP holds rigctld's second reply for 40 ms.
        return await (self._exchange if self._is_slow else super().ask_in_order)(*commands)

    def _spell(self, name: str) -> str:
        return f"+\\{name}"

    async def _exchange(self, *commands: str) -> list[Reply]:
        clock = asyncio.get_running_loop().time
        began = clock()
        try:
            replies = await self._port.ask(
                b"".join(map(self.line, commands)),
                lambda received: _parse_extended(commands, received, clock() - began),
                timeout_s=HAMLIB_TIMEOUT_S,
                tries=PERSISTENT,
                urgent=commands == (_UNKEY,),
                void_after_stop=commands == (_KEY,),
            )
        except _Transient as last:
            raise last.reply.error() from None
        except (Silence, BadReply) as error:
            raise type(error)(
                "rigctld has not answered; its radio may be off or unplugged", f"sent {commands[0]}"
            ) from error
        self._is_slow = clock() - began > _SLOW_S
        return replies


class Plain(Dialect):
    """For programs that imitate rigctld: single letters, as Hamlib's own client sends.

    SDR++ would run each letter of `+\\get_freq` as a command.
    """

    async def ask(self, command: str) -> Reply:
        reply = await self._port.ask(
            self.line(command),
            partial(_parse_plain, command),
            timeout_s=_IMITATOR_TIMEOUT_S,
            tries=1,
            hang_up=True,  # nothing would tell a late reply from the next
            urgent=command == _UNKEY,
            void_after_stop=command == _KEY,
        )
        if reply.code:
            await asyncio.sleep(_SECOND_COPY_S)  # SDRangel sends a refusal twice
        return reply

    def _spell(self, name: str) -> str:
        return _LETTERS[name]


async def read_dump(port: Port, request: bytes, is_whole: Callable[[str], bool]) -> str:
    """Return what comes of a reply that is longer than a port keeps, even if that is nothing."""
    heard, usual = bytearray(), port.overhear
    port.overhear = heard.extend
    try:
        with suppress(Silence, BadReply):
            await port.ask(
                request, lambda _: is_whole(_text(heard)) or None, timeout_s=HAMLIB_TIMEOUT_S
            )
    finally:
        port.overhear = usual
    await asyncio.sleep(0 if heard.endswith(b"done\n") else _SECOND_COPY_S)
    return _text(heard)


class _Transient(Busy):
    """An error that may pass. Hamlib has already tried again if it was slow to come."""

    def __init__(self, reply: Reply, taken_s: float) -> None:
        if reply.code == _TIMED_OUT or taken_s > _RETRIED_S:
            patience_s = 0.1  # one more try
        else:  # polls of PTT queue behind any other command
            patience_s = 2 if "_ptt" in reply.command else 0.4
        super().__init__(str(reply.error()), patience_s)
        self.reply = reply


def _parse_extended(
    commands: tuple[str, ...], received: bytes, taken_s: float
) -> list[Reply] | None:
    *pieces, _ = _STATUS.split(_text(received))
    replies: list[Reply] = []
    for body, code in zip(pieces[::2], pieces[1::2], strict=True):
        command = commands[len(replies)]
        if reply := _own_reply(command, body, int(code)):
            replies.append(reply)
        if len(replies) == len(commands):
            if transient := [each for each in replies if each.code in _TRANSIENT]:
                raise _Transient(transient[0], taken_s)
            return replies
    return None


def _own_reply(command: str, body: str, code: int) -> Reply | None:
    """Read what came before a status line, unless that answers another command."""
    # After an error on its serial port, Hamlib sends a heading and no more. So take the last.
    *headings, values = _HEADING.split(body)
    if command == _UNKEY:  # which cuts in on other replies, even on that to keying
        is_own = bool(headings and re.fullmatch(r"set_ptt:(.*[ :]0)?", headings[-1]))
        return Reply(command, code, []) if is_own else None
    if not headings:
        is_own = bool(code) or command.endswith("_cache") or command.startswith("set_")
        return Reply(command, code, []) if is_own else None
    if not headings[-1].startswith(f"{command.split()[0]}:"):
        return None
    if command.startswith("get_") and not (values or code):
        code = _SWITCHED_OFF  # that is how Hamlib 4.5 says so
    return Reply(command, code, _unlabelled(values))


def _parse_plain(command: str, received: bytes) -> Reply | None:
    name, text = command.split()[0], _text(received)
    if status := re.search(r"RPRT (-?[1-9]\d*)\n", text):
        # Each program has its own number for a command that it lacks.
        lacks_it = name.startswith("get_") and int(status[1]) in (1, -1)
        return Reply(command, min(_NOT_OFFERED) if lacks_it else int(status[1]), [])
    if name.startswith("set_"):
        return Reply(command, 0, []) if "RPRT 0\n" in text else None
    if _HEADING.search(text) and not text.endswith("RPRT 0\n"):
        return None  # once AetherSDR has been sent a `+`, all its replies are extended
    lines = _STATUS.sub("", _HEADING.sub("", text)).rpartition("\n")[0]
    words = " ".join(_unlabelled(lines)).split()
    return Reply(command, 0, words) if len(words) >= _WORDS.get(name, 1) else None


def _unlabelled(lines: str) -> list[str]:
    return [line.rpartition(":")[2].strip() for line in lines.splitlines()]


def _text(received: bytes | bytearray) -> str:
    return received.decode("ascii", "replace").replace("\r", "")
