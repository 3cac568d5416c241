"""Stands in for N1MM Logger+'s rotor program: turns and stops in, headings out."""

import asyncio
import math
import re
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress

from stationd.config.programs import ProgramsConfig
from stationd.core.concurrency import cancel, now
from stationd.core.failure import Code, Failure, suggest
from stationd.core.sender import Interface, Sender
from stationd.core.validation import brief
from stationd.interfaces.programs.packet import read_azimuth, read_number, read_packet
from stationd.interfaces.programs.port import Port
from stationd.interfaces.programs.rotator_adapter import Adapter

_LOOK_S = 0.5
_REPEAT_S = 10  # for a logger that has just started
_MOST_LOGGERS = 32
_NO_ANTENNA_CHOSEN = "*"
_BAND_WIDTH = 0.13  # N1MM calls a band by its lower edge, as 3.5 for up to 4 MHz

InUse = Callable[[], Mapping[Adapter, float | None]]  # by a radio, and on what frequency in MHz


@asynccontextmanager
async def serving(
    config: ProgramsConfig, adapters: Mapping[str, Adapter], in_use: InUse
) -> AsyncIterator[None]:
    rotors = _Rotors(config, adapters, in_use)
    async with rotors.port.receiving(rotors.receive):
        reporting = asyncio.create_task(rotors.report())
        try:
            yield
        finally:
            await cancel(reporting)


class _Rotors:
    def __init__(
        self, config: ProgramsConfig, adapters: Mapping[str, Adapter], in_use: InUse
    ) -> None:
        self.port = Port(config, config.n1mm_rotor_port, "programs.n1mm_rotor_port")
        self._heading_port = config.n1mm_heading_port
        self._adapters = adapters
        self._in_use = in_use
        named = [each.network_address for each in config.allow if each.num_addresses == 1]
        self._loggers = [str(each) for each in (named if config.allow else [config.host])]

    def receive(self, data: bytes, sender: str) -> None:
        packet, logger = read_packet(data), Sender(Interface.N1MM, sender)
        if packet.root != "n1mmrotor":
            raise Failure(Code.MALFORMED, "it is not an N1MM rotor packet")
        if sender not in self._loggers:
            self._loggers = [*self._loggers[1 - _MOST_LOGGERS :], sender]
        names = packet.fields.get("rotor") or packet.fields.get("stop") or ""
        if re.search(r"<stop\s*/?>", packet.body, re.IGNORECASE):
            for adapter in self._called(names) or self._adapters.values():
                adapter.stop(logger)
            return
        bearing = read_azimuth(packet.fields.get("goazi", ""))
        if read_number(packet.fields.get("offset") or "0", -360, 360):
            # Which way the logger means it is not known, and a guess could be a quarter turn out.
            raise Failure(Code.BAD_ARGUMENT, "make the logger's offset 0, and set the rotator's")
        for adapter in self._to_turn(names, packet.fields.get("freqband", "")):
            try:
                adapter.point(logger, bearing)
            except Failure as failure:
                self.port.complain(f"{adapter.name} was not turned for {sender}: {failure}")

    async def report(self) -> None:
        told: set[tuple[str, str]] = set()
        repeat_at = -math.inf
        while True:
            if now() >= repeat_at:
                told, repeat_at = set(), now() + _REPEAT_S
            news = {(line, logger) for line in self._headings() for logger in self._loggers}
            for line, logger in news - told:
                self.port.send(line, logger, self._heading_port)
            told = news
            await asyncio.sleep(_LOOK_S)

    def _headings(self) -> list[str]:
        lines = []
        for name, adapter in self._adapters.items():
            with suppress(Failure):
                lines.append(f"{name} @ {round(10 * adapter.heading())}")
        return lines

    def _called(self, names: str) -> list[Adapter]:
        """A stack is a list with commas, of which some may be another program's."""
        wanted = {name.strip().casefold() for name in names.split(",")}
        return [each for name, each in self._adapters.items() if name.casefold() in wanted]

    def _to_turn(self, names: str, band: str) -> list[Adapter]:
        if adapters := self._called(names):
            return adapters
        if names in ("", _NO_ANTENNA_CHOSEN) and len(self._adapters) == 1:
            return list(self._adapters.values())
        if names == _NO_ANTENNA_CHOSEN:
            return [self._one_in_use(band)]
        raise Failure(
            Code.UNKNOWN_NAME, f"no n1mm_rotor is {brief(names)}; {suggest(names, self._adapters)}"
        )

    def _one_in_use(self, band: str) -> Adapter:
        """Between two radios, the packet's band decides."""
        used = self._in_use()
        if len(used) > 1 and band:
            band_mhz = read_number(band, 0, math.inf)
            used = {
                each: mhz
                for each, mhz in used.items()
                if mhz and math.isclose(mhz, band_mhz, rel_tol=_BAND_WIDTH)
            }
        if len(used) != 1:
            raise Failure(
                Code.UNKNOWN_NAME,
                "it names no rotor, and no one antenna with an n1mm_rotor is in use; "
                "name the rotor in N1MM's table of antennas",
            )
        return next(iter(used))
