"""Stands in for N1MM Logger+'s rotor program: turns and stops in, headings out."""

import asyncio
import math
import re
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress

from stationd.config.programs import ProgramsConfig
from stationd.core.concurrency import cancel, now
from stationd.core.failure import Code, Failure, suggest
from stationd.core.validation import brief
from stationd.interfaces.programs.packet import read_azimuth, read_number, read_packet
from stationd.interfaces.programs.port import Port
from stationd.interfaces.programs.rotator_adapter import Adapter

_LOOK_S = 0.5
_REPEAT_S = 10  # for a logger that has just started
_MOST_LOGGERS = 32


@asynccontextmanager
async def serving(config: ProgramsConfig, adapters: Mapping[str, Adapter]) -> AsyncIterator[None]:
    rotors = _Rotors(config, adapters)
    async with rotors.port.receiving(rotors.receive):
        reporting = asyncio.create_task(rotors.report())
        try:
            yield
        finally:
            await cancel(reporting)


class _Rotors:
    def __init__(self, config: ProgramsConfig, adapters: Mapping[str, Adapter]) -> None:
        self.port = Port(config, config.n1mm_rotor_port, "programs.n1mm_rotor_port")
        self._heading_port = config.n1mm_heading_port
        self._adapters = adapters
        named = [each.network_address for each in config.allow if each.num_addresses == 1]
        self._loggers = [str(each) for each in (named if config.allow else [config.host])]

    def receive(self, data: bytes, sender: str) -> None:
        packet = read_packet(data)
        if packet.root != "n1mmrotor":
            raise Failure(Code.MALFORMED, "it is not an N1MM rotor packet")
        if sender not in self._loggers:
            self._loggers = [*self._loggers[1 - _MOST_LOGGERS :], sender]
        names = packet.fields.get("rotor") or packet.fields.get("stop")
        if re.search(r"<stop\s*/?>", packet.body, re.IGNORECASE):
            for adapter in self._called(names) if names else self._adapters.values():
                adapter.stop()
            return
        bearing = read_azimuth(packet.fields.get("goazi", ""))
        if read_number(packet.fields.get("offset") or "0", -360, 360):
            # Which way the logger means it is not known, and a guess could be a quarter turn out.
            raise Failure(Code.BAD_ARGUMENT, "make the logger's offset 0, and set the rotator's")
        for adapter in self._called(names or ""):
            try:
                adapter.point(bearing)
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
        if not names and len(self._adapters) == 1:
            return list(self._adapters.values())
        wanted = {name.strip().casefold() for name in names.split(",")}
        if adapters := [each for name, each in self._adapters.items() if name.casefold() in wanted]:
            return adapters
        raise Failure(
            Code.UNKNOWN_NAME, f"no n1mm_rotor is {brief(names)}; {suggest(names, self._adapters)}"
        )
