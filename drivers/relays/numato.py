"""Numato Lab USB relay modules, which echo each command and end each reply with a prompt."""

import re
from functools import partial

from drivers.errors import unreadable
from drivers.relays.base import RelayBoardDriver, bits_of

_INDEXES = "0123456789ABCDEFGHIJKLMNOPQRSTUV"


class Numato(RelayBoardDriver):
    channel_counts = (1, 2, 4, 8, 16, 32)

    async def read_relays(self) -> tuple[bool, ...]:
        if self._channels >= 8:
            mask = await self._ask("relay readall", f"[0-9a-fA-F]{{{self._channels // 4}}}")
            return bits_of(int(mask, 16), self._channels)
        # Not every small board has readall.
        indexes = _INDEXES[: self._channels]
        return tuple([await self._ask(f"relay read {n}", "on|off") == "on" for n in indexes])

    async def set_relay(self, channel: int, on: bool) -> None:
        await self._ask(f"relay {'on' if on else 'off'} {_INDEXES[channel - 1]}", "", tries=1)

    async def _ask(self, command: str, form: str, tries: int = 2) -> str:
        parse = partial(_parse_value, command, form)
        return await self._port.ask(f"{command}\r".encode(), parse, tries=tries)


def _parse_value(command: str, form: str, received: bytes) -> str | None:
    _, echoed, reply = received.decode("latin-1").partition(command)
    value, prompt, _ = reply.partition(">")
    if not (echoed and prompt):
        return None
    if not re.fullmatch(form, value.strip()):
        raise unreadable(received, "the channels")
    return value.strip()
