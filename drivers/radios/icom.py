"""Icom's CI-V, a bus on which echoes, announcements and other radios are all heard."""

import re
from contextlib import suppress

from drivers.errors import BadReply, Busy, Refused, Silence, impossible, unreadable
from drivers.marker import Marker
from drivers.port import PERSISTENT
from drivers.radios.base import Mode, RadioDriver
from drivers.radios.icom_models import IcomModel, model_for
from drivers.radios.identify import who_answers, wrong_driver
from drivers.radios.scale import Scale

_CONTROLLER = 0xE0
_GOOD, _NO_GOOD, _JAM = b"\xfb", b"\xfa", b"\xfc"
_TIMEOUT_S = 1.0
_NO_GOOD_FOR_S = 0.5  # an IC-9700 refuses even to be read for a moment after it is keyed

_FREQUENCY, _SET_FREQUENCY, _OTHER_VFO, _SENDING_ON = b"\x03", b"\x05", b"\x25\x01", b"\x1c\x03"
_MAIN = b"\x25\x00"
_MODE, _SET_MODE, _DATA_MODE = b"\x04", b"\x06", b"\x1a\x06"
_S_METER, _POWER_METER, _SWR_METER = b"\x15\x02", b"\x15\x11", b"\x15\x12"
_IDENTITY, _SPLIT, _POWER, _PTT = b"\x19\x00", b"\x0f", b"\x14\x0a", b"\x1c\x00"
_XIT, _XIT_OFFSET, _SELECTED_RECEIVER, _INHIBIT = b"\x21\x02", b"\x21\x00", b"\x07\xd2", b"\x16\x66"

_MODES = {0: "LSB", 1: "USB", 2: "AM", 3: "CW", 4: "RTTY", 5: "FM", 6: "WFM", 7: "CWR", 8: "RTTYR"}
_MODES |= {0x12: "PSK", 0x13: "PSKR", 0x17: "D-STAR", 0x22: "DD"}
_MAY_CARRY_DATA = ("LSB", "USB", "AM", "FM")


class Icom(RadioDriver):
    default_baud = 19200
    offers_inhibit = True
    model: IcomModel = IcomModel("Icom")

    _gives_ptt = False
    _ignored: frozenset[bytes] = frozenset()  # commands that it has never answered

    async def connect(self) -> None:
        # Before any frame: to rigctld, an address such as 94 is a command to transmit.
        if (found := await who_answers(self._port)) not in (None, "icom"):
            raise wrong_driver(found)
        identity = await self._read_identity()
        self.model = model_for(identity)
        self._gives_ptt, self._ignored = self.model.is_listed, frozenset()
        # Loggers that share the port ask for the frequency all the time, but not for this.
        marker = _IDENTITY if identity else _FREQUENCY
        reply = _reply_form(self._options.civ_address, marker)
        self._port.use_marker(Marker(self._frame(marker), reply, _JAM))

    async def require_control(self) -> None:
        await super().require_control()
        if self.model.has_sub_receiver and await self._read_switch(_SELECTED_RECEIVER):
            raise Refused("the radio's Sub receiver is selected; select Main")

    async def read_frequency_hz(self) -> float:
        # Antennas must not follow a Sub receiver to a band that Main will not transmit on.
        if self.model.names_main and (main := await self._read_if_known(_MAIN, 5)):
            return _decimal(main[::-1])
        return await self._read_hertz(_FREQUENCY)

    async def set_frequency_hz(self, hertz: int) -> None:
        await self._set(_SET_FREQUENCY + bytes.fromhex(f"{hertz:010}")[::-1])

    async def read_split_frequency_hz(self) -> float | None:
        split = await self._read_if_offered(_SPLIT, 1)
        is_split = split not in (None, b"\x00", b"\x10")  # a repeater shift counts
        xit_hz = await self._read_xit_hz()
        vfo = _OTHER_VFO if split == b"\x01" else _FREQUENCY
        if split in (b"\x00", b"\x01") and not self.model.has_sub_receiver:
            return await self._read_hertz(vfo) + xit_hz if is_split or xit_hz else None
        stated = await self._read_if_offered(_SENDING_ON, 4, 5)
        vfo_hz = await self._read_hertz(vfo)
        hertz = _decimal(stated[::-1]) if stated else vfo_hz
        if hertz != vfo_hz:
            return hertz
        # It has left XIT out, then.
        return hertz + xit_hz if is_split or xit_hz else None

    async def read_ptt(self) -> bool | None:
        ptt = await (self._read if self._gives_ptt else self._read_if_answered)(_PTT, 1)
        self._gives_ptt = ptt is not None
        return None if ptt is None else ptt != b"\x00"

    async def read_signal_db(self) -> float | None:
        return await self._read_meter(self.model.s_meter, _S_METER)

    async def read_swr(self) -> float | None:
        return await self._read_meter(self.model.swr_meter, _SWR_METER)

    async def read_output_w(self) -> float | None:
        percent = await self._read_meter(self.model.power_meter, _POWER_METER)
        return None if percent is None else percent / 100 * self._options.max_power_w

    async def read_power(self) -> float:
        if (count := _decimal(await self._read(_POWER, 2))) > 255:
            raise impossible("power setting", count)
        return count / 255

    async def set_power(self, fraction: float) -> None:
        await self._set(_POWER + bytes.fromhex(f"{int(round(fraction * 255, 3)):04}"))

    async def read_mode(self) -> Mode:
        """Read the mode. Its `detail` is ten times the data mode (D1 to D3), plus the filter."""
        code, filter_number, *_ = await self._read(_MODE, 1, 2) + b"\x00"
        name, data = _MODES.get(code, ""), 0
        if name in _MAY_CARRY_DATA and self.model.is_listed:
            data, data_filter = await self._read(_DATA_MODE, 2)
            filter_number = data_filter if data else filter_number
        if data > 3 or filter_number > 3:
            raise impossible("data mode or filter", (data, filter_number))
        return Mode(f"PKT{name}" if data else name, 10 * data + filter_number)

    async def set_mode(self, mode: Mode) -> None:
        name = mode.name.removeprefix("PKT")
        code = next((code for code, each in _MODES.items() if each == name), None)
        if code is None:
            raise Refused(f"this radio has no mode {mode.name}")
        data, filter_number = divmod(mode.detail, 10)
        if name != mode.name:
            # The filter goes with the data mode alone, so that the voice mode keeps its own.
            await self._set(_SET_MODE + bytes([code]))
            await self._set(_DATA_MODE + bytes([data or 1, filter_number or 1]))
            return
        await self._set(_SET_MODE + bytes([code, filter_number] if filter_number else [code]))
        if name in _MAY_CARRY_DATA:
            await self._set(_DATA_MODE + b"\x00\x00")

    async def key(self) -> None:
        await self._set(_PTT + b"\x01", keys=True)

    async def unkey(self) -> None:
        await self._set(_PTT + b"\x00", urgent=True)

    async def unkey_blind(self) -> None:
        await self._port.send(self._frame(_PTT + b"\x00"), urgent=True)

    async def read_inhibit(self) -> bool:
        if not self.model.has_inhibit:
            return await super().read_inhibit()
        return await self._read(_INHIBIT, 1) == b"\x01"

    async def set_inhibit(self, on: bool) -> None:
        if not self.model.has_inhibit:
            await super().set_inhibit(on)
        await self._set(_INHIBIT + bytes([on]))

    async def _read_xit_hz(self) -> int:
        if not (self.model.has_xit and await self._read_switch(_XIT)):
            return 0
        low, high, is_down = await self._read(_XIT_OFFSET, 3)
        return _decimal(bytes([high, low])) * (-1 if is_down else 1)

    async def _read_switch(self, command: bytes) -> bool:
        """Read a switch that some firmware lacks."""
        return await self._read_if_answered(command, 1) not in (None, b"\x00")

    async def _read_identity(self) -> bytes | None:
        """Old radios refuse to give it, and software that shares a port may ignore the question."""
        with suppress(Silence, BadReply):
            return await self._read_if_known(_IDENTITY, 1, tries=2)
        try:
            await self._read_if_known(_FREQUENCY, 4, 5, tries=1)
        except (Silence, BadReply) as error:
            raise Silence(
                f"no Icom answers at address {self._options.civ_address:02X}; check that it is "
                "on, and check civ_address, the baud rate and the driver"
            ) from error
        with suppress(Silence, BadReply):  # it may only just have been switched on
            return await self._read_if_known(_IDENTITY, 1, tries=1)
        return None

    async def _read_hertz(self, command: bytes) -> int:
        return _decimal((await self._read(command, 4, 5))[::-1])

    async def _read_meter(self, scale: Scale | None, command: bytes) -> float | None:
        return scale.read(_decimal(await self._read(command, 2))) if scale else None

    async def _read_if_offered(self, command: bytes, *sizes: int) -> bytes | None:
        """Read a value that only an unlisted model may fail to give."""
        read = self._read if self.model.is_listed else self._read_if_answered
        return await read(command, *sizes)

    async def _read_if_answered(self, command: bytes, *sizes: int) -> bytes | None:
        """Software that shares a port may ignore a command, where a radio would refuse it."""
        if command in self._ignored:
            return None
        try:
            return await self._read_if_known(command, *sizes)
        except (Silence, BadReply):
            if self.model.is_listed:
                raise
        await self.read_frequency_hz()  # which fails if it is the link that is at fault
        self._ignored |= {command}
        return None

    async def _read(self, command: bytes, *sizes: int) -> bytes:
        return _data_in(await self._exchange(command, wanted=command), command, sizes)

    async def _read_if_known(
        self, command: bytes, *sizes: int, tries: int = PERSISTENT
    ) -> bytes | None:
        reply = await self._exchange(command, wanted=command, may_refuse=True, tries=tries)
        return None if reply == _NO_GOOD else _data_in(reply, command, sizes)

    async def _set(self, command: bytes, *, urgent: bool = False, keys: bool = False) -> None:
        await self._exchange(command, wanted=_GOOD, urgent=urgent, keys=keys)

    async def _exchange(
        self,
        command: bytes,
        *,
        wanted: bytes,
        may_refuse: bool = False,
        urgent: bool = False,
        keys: bool = False,
        tries: int = PERSISTENT,
    ) -> bytes:
        def parse(received: bytes) -> bytes | None:
            reply = parse_reply(self._options.civ_address, wanted, received)
            if reply == _JAM:  # some radios also jam the bus to say "busy"
                raise Busy("the radio is busy, or its CI-V bus is jammed")
            if reply == _NO_GOOD and not may_refuse:
                raise Busy(
                    "the radio refuses the command", _NO_GOOD_FOR_S, f"sent {command.hex(' ')}"
                )
            return reply

        return await self._port.ask(
            self._frame(command),
            parse,
            urgent=urgent,
            timeout_s=_TIMEOUT_S,
            tries=tries,
            void_after_stop=keys,
        )

    def _frame(self, command: bytes) -> bytes:
        return bytes([0xFE, 0xFE, self._options.civ_address, _CONTROLLER, *command, 0xFD])


def parse_reply(address: int, wanted: bytes, received: bytes) -> bytes | None:
    """Return the body of that radio's frame to us, if it starts with `wanted` or is a refusal."""
    start = re.escape(bytes([0xFE, _CONTROLLER, address]))
    bodies: list[bytes] = re.findall(start + rb"([^\xfc-\xfe]+)\xfd", received)
    for body in reversed(bodies):
        if body.startswith(wanted) or body == _NO_GOOD:
            return body
    return _JAM if _JAM in received else None


def _reply_form(address: int, command: bytes) -> bytes:
    return re.escape(bytes([0xFE, _CONTROLLER, address]) + command) + rb"[^\xfc-\xfe]+\xfd"


def _data_in(reply: bytes, command: bytes, sizes: tuple[int, ...]) -> bytes:
    if len(reply) - len(command) not in sizes:
        raise unreadable(reply, "civ_address and the driver")
    return reply.removeprefix(command)


def _decimal(packed: bytes) -> int:
    if not packed.hex().isdecimal():
        raise impossible("number", packed.hex(" "))
    return int(packed.hex())
