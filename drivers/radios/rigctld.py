"""Any radio that Hamlib knows, through its rigctld server or a program that imitates that."""

import asyncio
import math
import re
from contextlib import suppress
from dataclasses import replace

from drivers.errors import BadReply, Refused, Silence, impossible
from drivers.port import Port
from drivers.radios.base import Mode, Model, PttEvidence, RadioDriver, RadioOptions
from drivers.radios.identify import explain_silence
from drivers.radios.rigctld_dialects import (
    HAMLIB_TIMEOUT_S,
    Dialect,
    Extended,
    NotOffered,
    Plain,
    Reply,
    read_dump,
)
from drivers.radios.rigctld_evidence import (
    IMITATOR,
    KNOWN_STATUS,
    PROGRAMS,
    Capabilities,
    State,
    weigh,
)
from drivers.radios.scale import Scale

# The whole line, since one stray byte would put a neighbouring 0 in PTT's place.
_STATUS = re.compile(
    r"IF\d{11}[^;]{5}(?P<offset>[^;]{5})[^;](?P<xit>[^;])[^;]{3}(?P<ptt>[01])[^;]{8};"
)
_MODE_SETTLES_S = (0, 0.1, 0.2, 0.4, 0.8)  # a program in between may take a poll to notice
_FULL_SCALE = Scale({0: -150, 1500: 0})  # gqrx gives tenths of a dB below its own full scale


class Rigctld(RadioDriver):
    ptt_caveat = "is behind rigctld, which with some radios and options only repeats its own PTT"

    def __init__(self, port: Port, options: RadioOptions | None = None) -> None:
        super().__init__(port, options)
        self._server: Dialect = Extended(port)
        self._state = State()
        self._uncached = PttEvidence()  # what its PTT is worth with Hamlib's cache off
        self._has_cache = self._can_set_cache = self._reads_status = False
        self._has_xit: bool | None = False  # None until it has been asked
        self._last_mode = ""
        self._lacking: set[str] = set()

    async def connect(self) -> None:
        wants_vfo = await self._greet()
        self._state = State.parse(await read_dump(self._port, b"\\dump_state\n", State.is_whole))
        self._has_xit = None if self._state.has_xit else False
        self._lacking.clear()
        hamlib = Extended(self._port, wants_vfo)
        if capabilities := await self._read_capabilities(hamlib):
            await self._adopt_hamlib(hamlib, capabilities)
        else:
            # Of those that ask for a VFO, only an old Hamlib needs one. wfview 1 misreads it.
            is_needed = wants_vfo and not self._state.settings
            await self._adopt_imitator(Plain(self._port, is_needed))

    async def require_control(self) -> None:
        if not self.can_transmit:
            raise Refused("the program on this port is a receiver")

    async def read_frequency_hz(self) -> float:
        return _number(await self._ask("get_freq"), 0, 1e12)

    async def set_frequency_hz(self, hertz: int) -> None:
        await self._ask(f"set_freq {hertz}")

    async def read_split_frequency_hz(self) -> float | None:
        is_split, xit_hz = await self._read_split_and_xit()
        if not (is_split or xit_hz):
            return None
        hertz = _number(await self._ask("get_split_freq" if is_split else "get_freq"), 0, 1e12)
        if not hertz:
            raise Refused("rigctld does not give the frequency that this radio would transmit on")
        return hertz + xit_hz

    async def read_ptt(self) -> bool | None:
        if self._reads_status:
            return (await self._read_status())["ptt"] == "1"
        if not self._has_cache:
            values = await self._optional("get_ptt")
            return None if values is None else _number(values, 0, 255) != 0
        is_keyed, cache_s = await self._read_ptt_and_cache()
        if cache_s and self._can_set_cache:
            # Hamlib 4.6 turns it on again whenever it reopens the radio, as after a garbled reply.
            await self._turn_cache_off()
            is_keyed, cache_s = await self._read_ptt_and_cache()
        self._allow_for(cache_s)
        return is_keyed

    async def read_signal_db(self) -> float | None:
        return await self._meter("STRENGTH", -250, 150)

    async def read_swr(self) -> float | None:
        return await self._meter("SWR", 0, math.inf)

    async def read_output_w(self) -> float | None:
        return await self._meter("RFPOWER_METER_WATTS", 0, 5000)

    async def read_power(self) -> float:
        return _number(await self._ask("get_level RFPOWER"), 0, 1)

    async def set_power(self, fraction: float) -> None:
        await self._ask(f"set_level RFPOWER {fraction:.6f}")

    async def read_mode(self) -> Mode:
        values = await self._ask("get_mode")
        if len(values) != 2 or not re.fullmatch(r"[\w-]*", values[0]):
            raise impossible("mode", " ".join(values))
        self._last_mode = values[0]
        return Mode(values[0], int(_number(values[1:], -1e9, 1e9)))

    async def set_mode(self, mode: Mode) -> None:
        """Any change counts, since the radio may have another name for the mode."""
        was = self._last_mode or (await self.read_mode()).name
        await self._ask(f"set_mode {mode.name} {mode.detail}")
        for pause_s in _MODE_SETTLES_S:
            await asyncio.sleep(pause_s)
            if (await self.read_mode()).name != was or mode.name == was:
                return
        raise Refused(
            f"rigctld took the mode {mode.name}, but the radio stays in {was}; if another program "
            "has locked the mode, unlock it there, or restart rigctld"
        )

    async def key(self) -> None:
        await self._ask("set_ptt 1")

    async def unkey(self) -> None:
        await self._ask("set_ptt 0")

    async def unkey_blind(self) -> None:
        await self._port.send(self._server.line("set_ptt 0"), urgent=True)

    async def _greet(self) -> bool:
        """Return whether the server wants a VFO named in each command."""
        try:
            # Never in extended form: that reply has no end marker.
            return await self._port.ask(
                b"\\chk_vfo\n", _parse_vfo_mode, timeout_s=HAMLIB_TIMEOUT_S, tries=1
            )
        except (Silence, BadReply) as error:
            advice = (
                "check that the port is rigctld's, such as socket://127.0.0.1:4532. "
                "rigctld is also silent while it seeks a radio that is switched off"
            )
            raise await explain_silence(self._port, "rigctld", advice) from error

    async def _read_capabilities(self, hamlib: Extended) -> Capabilities | None:
        """None unless the server tells its kind of PTT, its cache and its radio, like Hamlib."""
        if self._state.ptt_type is None:
            return None
        try:
            if not (await hamlib.ask("get_cache")).checked():
                return None
        except Refused:
            return None
        except (Silence, BadReply):
            if self._state.version:  # it is Hamlib, and busy
                raise
            return None
        if self._state.model in PROGRAMS and self._state.version:
            # Their capabilities change nothing, and asking for NET rigctl's crashes Hamlib 4.6.2.
            return Capabilities("radio", can_get_ptt=False, is_receiver=False)
        request = hamlib.line("dump_caps")
        return Capabilities.parse(await read_dump(self._port, request, _ends_its_caps))

    async def _adopt_hamlib(self, hamlib: Extended, capabilities: Capabilities) -> None:
        hamlib.recover_lost_replies()
        self._server, self._has_cache = hamlib, True
        self.can_transmit = not capabilities.is_receiver
        is_same_radio, self.model = self.model.name == capabilities.name, Model(capabilities.name)
        self._can_set_cache = await self._turn_cache_off()
        if not (self._reads_status and is_same_radio):  # which may be too busy to show it again
            self._reads_status = await self._passes_status_through()
        self.ptt_evidence = self._uncached = weigh(self._state, capabilities, self._reads_status)

    async def _adopt_imitator(self, imitator: Plain) -> None:
        self._server, self.ptt_evidence = imitator, IMITATOR
        self._has_cache = self._reads_status = False
        self.can_transmit = True
        if not self._state.has_transmit_range:
            self.can_transmit = await self._optional("get_ptt") is not None
        is_sdr = not (self.can_transmit or self._state.settings)
        self.model = Model("radio", s_meter=_FULL_SCALE if is_sdr else None)

    async def _turn_cache_off(self) -> bool:
        with suppress(Refused):
            await self._ask("set_cache 0")
            return True
        return False

    def _allow_for(self, cache_s: float) -> None:
        self.ptt_evidence = replace(self._uncached, age_s=self._uncached.age_s + cache_s)

    async def _read_ptt_and_cache(self) -> tuple[bool | None, float]:
        """In this order, so that a cache which came on before the answer is seen."""
        ptt, cache = await self._server.ask_in_order("get_ptt", "get_cache")
        return _is_on(ptt), max(0, _number(cache.checked(), -1, 1e9)) / 1000

    async def _read_split_and_xit(self) -> tuple[bool | None, float]:
        if self._has_xit is not False:
            try:
                split, xit = await self._server.ask_in_order("get_split_vfo", "get_func XIT")
                xit_hz = _number(await self._ask("get_xit"), -1e6, 1e6) if _is_on(xit) else 0
                self._has_xit = True
                return _is_on(split), xit_hz
            except Refused:
                if self._has_xit:
                    raise
        is_split = _is_on(await self._server.ask("get_split_vfo"))
        self._has_xit = False  # whatever Hamlib says, this radio has never answered about it
        if self._reads_status and (status := await self._read_status())["xit"] == "1":
            return is_split, _number([status["offset"]], -1e6, 1e6)
        return is_split, 0

    async def _passes_status_through(self) -> bool:
        with suppress(Refused):
            return self._state.model in KNOWN_STATUS and bool(await self._read_status())
        return False

    async def _read_status(self) -> re.Match[str]:
        for _ in range(2):  # it is often busy just after keying
            if status := _STATUS.search("".join(await self._ask("send_cmd_rx IF; 38"))):
                return status
        raise Refused("the radio behind rigctld is too busy to give its PTT")

    async def _meter(self, level: str, lowest: float, highest: float) -> float | None:
        values = await self._optional(f"get_level {level}")
        return None if values is None else _number(values, lowest, highest)

    async def _optional(self, command: str) -> list[str] | None:
        if command not in self._lacking:
            with suppress(NotOffered):
                return await self._ask(command)
            if not self.can_transmit:  # gqrx and SDR++ would log each refusal
                self._lacking.add(command)
        return None

    async def _ask(self, command: str) -> list[str]:
        return (await self._server.ask(command)).checked()


def _parse_vfo_mode(received: bytes) -> bool | None:
    """SDRangel refuses the question, and wants no VFO."""
    if answer := re.match(rb"(?i)(?:(?:CHKVFO:? )?([01])|RPRT -?\d+)\r?\n", received):
        return answer[1] == b"1"
    return None


def _ends_its_caps(text: str) -> bool:
    return re.search(r"(?:\A|dump_caps:[\s\S]*)RPRT -?\d+\n", text) is not None


def _is_on(reply: Reply) -> bool | None:
    return _number(reply.checked(), 0, 255) != 0 if reply.is_offered else None


def _number(values: list[str], lowest: float, highest: float) -> float:
    try:
        number = float(values[0])
    except (IndexError, ValueError):
        number = math.nan
    if not lowest <= number <= highest:
        raise impossible("number", " ".join(values))
    return number
