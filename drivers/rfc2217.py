"""The modem lines of a serial server.

pyserial's client will not do here. It answers from a cache, even after a poll has failed.
"""

import re
from collections.abc import Mapping
from functools import partial

from drivers.port import Port

_WILL_CONTROL_THE_PORT = b"\xff\xfb\x2c"
_FROM_SERVER = 100  # is added to a command's number
_MODEM_STATE = b"\x07"
_PURGE = b"\x0c\x01"
_NO_FLOW_CONTROL = b"\x05\x01"
_CONTROLS = {
    ("dtr", True): b"\x05\x08",
    ("dtr", False): b"\x05\x09",
    ("rts", True): b"\x05\x0b",
    ("rts", False): b"\x05\x0c",
}
_INPUT_BITS = {"cts": 0x10, "dsr": 0x20}
_GREETING_S = 3
# A doubled FF is data, and cannot begin a message.
_MESSAGE = re.compile(rb"\xff\xff|\xff\xfa\x2c([^\xff])([^\xff]|\xff\xff)\xff\xf0")


class Server:
    """An RFC 2217 server. Outputs are taken from its acknowledgements: few answer a query."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._outputs: dict[str, bool | None] = {}
        self._answers_polls = True

    async def greet(self, outputs: Mapping[str, bool]) -> None:
        self._outputs, self._answers_polls = dict.fromkeys(["dtr", "rts"]), True
        await self._ask(_PURGE, after=_WILL_CONTROL_THE_PORT, timeout_s=_GREETING_S)
        await self._ask(_NO_FLOW_CONTROL)  # or the server might work RTS itself
        for output, raised in outputs.items():
            await self.set_level(output, raised)
        await self.read_levels()

    async def read_levels(self) -> dict[str, bool | None]:
        """Poll the input lines, and return them with the outputs.

        Every server acknowledges a purge, so one marks the end of the answer to a poll. Once a
        server ignores a poll its inputs stay unknown, because its own notifications may be late.
        """
        replies = await self._ask(_PURGE, after=_framed(_MODEM_STATE))
        states = [reply[1] for reply in replies if reply.startswith(_MODEM_STATE)]
        self._answers_polls &= bool(states)
        return self._outputs | {
            name: bool(states[-1] & bit) if self._answers_polls else None
            for name, bit in _INPUT_BITS.items()
        }

    async def set_level(self, output: str, raised: bool) -> None:
        self._outputs[output] = None
        await self._ask(_CONTROLS[output, raised])
        self._outputs[output] = raised

    async def _ask(self, command: bytes, after: bytes = b"", timeout_s: float = 0.5) -> list[bytes]:
        request, parse = after + _framed(command), partial(replies_before, command)
        return await self._port.ask(request, parse, timeout_s=timeout_s, tries=1, hang_up=True)


def replies_before(command: bytes, received: bytes) -> list[bytes] | None:
    """Return the replies that came before `command` was acknowledged, or None until it has been.

    Each reply is numbered as the command that it answers.
    """
    replies = [
        bytes([(number[0] - _FROM_SERVER) % 256, value[0]])
        for number, value in _MESSAGE.findall(received)
        if number
    ]
    return replies[: replies.index(command)] if command in replies else None


def _framed(command: bytes) -> bytes:
    return b"\xff\xfa\x2c" + command + b"\xff\xf0"
