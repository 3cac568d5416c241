"""What Kenwood, Elecraft and Yaesu share: two letters, some digits and a semicolon.

Replies are picked out by their exact form, so auto-information can stay on.
"""

import math
import re
from functools import partial
from typing import ClassVar

from drivers.errors import BadReply, Busy, Refused, Silence
from drivers.marker import Marker
from drivers.port import PERSISTENT, Parser
from drivers.radios.base import RadioDriver
from drivers.radios.identify import explain_silence
from drivers.radios.scale import Scale

_TIMEOUT_S = 1.0
_IDENTITY = r"ID(\d{3,4});"
_ERROR_REPLY = r"(?<![A-Z\d])[?ENO];"  # busy or unknown; a line error, bad data, an overflow
_MOST_WATTS = 999

Fields = tuple[str, ...]  # a reply's; none at all if the radio gave an error


class CatRadio(RadioDriver):
    make: ClassVar[str]

    async def read_power(self) -> float:
        (watts,) = await self._ask("PC;", r"PC(\d{3});")
        return int(watts) / self._options.max_power_w

    async def set_power(self, fraction: float) -> None:
        watts = math.floor(round(fraction * self._options.max_power_w, 3))
        await self._set(f"PC{min(watts, _MOST_WATTS):03};")

    async def _identify(self) -> str:
        try:
            (identity,) = await self._ask("ID;", _IDENTITY, tries=2)
        except (Silence, BadReply) as error:
            advice = (
                "check the driver, the baud rate, and whether the radio needs flow_control or "
                "rts = true"
            )
            raise await explain_silence(self._port, self.make, advice) from error
        # Only this radio's own: after a miss, nothing is repeated to another that took its place.
        self._port.use_marker(Marker(b"ID;", f"ID{identity};".encode(), _ERROR_REPLY.encode()))
        return identity

    async def _read_identity(self, *, urgent: bool = False) -> str:
        (identity,) = await self._ask("ID;", _IDENTITY, urgent=urgent)
        return identity

    async def _read_meter(self, scale: Scale | None, query: str, form: str) -> float | None:
        return scale.read(int((await self._ask(query, form))[0])) if scale else None

    async def _ask(
        self, query: str, form: str, *, urgent: bool = False, tries: int = PERSISTENT
    ) -> Fields:
        """Send a query, and return its reply's fields."""
        parse = partial(_unless_busy, query, partial(parse_reply, form))
        return await self._port.ask(
            query.encode(), parse, urgent=urgent, timeout_s=_TIMEOUT_S, tries=tries
        )

    async def _ask_if_known(self, query: str, form: str) -> Fields:
        """Send a query that this model may lack. A refusal gives no fields."""
        return await self._port.ask(
            query.encode(), partial(parse_reply, form), timeout_s=_TIMEOUT_S, tries=PERSISTENT
        )

    async def _set(self, command: str, *, urgent: bool = False, keys: bool = False) -> None:
        """Send a command. The radio answers only a refusal, so a query follows to mark the end."""
        await self._port.ask(
            f"{command}ID;".encode(),
            partial(_unless_busy, command, parse_receipt),
            urgent=urgent,
            timeout_s=_TIMEOUT_S,
            tries=PERSISTENT,
            void_after_stop=keys,
        )


def _unless_busy(request: str, parse: Parser[Fields], received: bytes) -> Fields | None:
    if (fields := parse(received)) == ():
        raise Busy("the radio is busy, or refuses the command", detail=f"sent {request}")
    return fields


def parse_reply(form: str, received: bytes) -> Fields | None:
    text = received.decode("ascii", "replace")
    if replies := list(re.finditer(form, text)):
        return replies[-1].groups()
    return () if re.search(_ERROR_REPLY, text) else None


def parse_receipt(received: bytes) -> Fields | None:
    """Parse the `ID` reply that follows a command.

    Here an error reply wins over it, because the error may have been about the command.
    """
    is_refused = re.search(_ERROR_REPLY, received.decode("ascii", "replace"))
    return () if is_refused else parse_reply(_IDENTITY, received)


def mode_name(names: dict[str, str], code: str) -> str:
    """Name a mode's code. An unknown code gets a name that `mode_code` can turn back."""
    return names.get(code, f"MODE-{code}")


def mode_code(names: dict[str, str], name: str) -> str:
    if unnamed := re.fullmatch(r"MODE-(\w)", name):
        return unnamed[1]
    for code, each in names.items():
        if each == name:
            return code
    raise Refused(f"this radio has no mode {name}")
