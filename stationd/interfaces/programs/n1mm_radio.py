"""N1MM Logger+'s RadioInfo. Its transmit flag can be late, so it only ever holds a move up."""

import re
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from stationd.config.programs import ProgramsConfig
from stationd.core.concurrency import now
from stationd.devices.no_cat import BELIEVED_S, LoggerRadio, LoggerRadioConfig, Report
from stationd.devices.radio import Radio
from stationd.interfaces.programs.packet import read_number, read_packet
from stationd.interfaces.programs.port import Port
from stationd.station.station import Station

_STEPS_A_MHZ = 100_000  # it counts tens of hertz
_HIGHEST_MHZ = 300_000


@asynccontextmanager
async def serving(station: Station, *, shared: bool = True) -> AsyncIterator[None]:
    config = station.config.programs
    flags = _Flags(config.n1mm_radios)
    station.interlock.ptt.objections.append(flags.objection)
    on_the_usual_port: dict[str, LoggerRadio] = {}
    wants_flags = shared
    async with AsyncExitStack() as stack:
        for number, name in enumerate(config.n1mm_radios, 1):
            section = station.config.devices[name]
            if not isinstance(section, LoggerRadioConfig):
                continue
            radio = {str(number): station.site.get(name, LoggerRadio)}
            if section.own_port:
                wants_flags = False  # listening there too could take a real station's packets
                port = Port(ProgramsConfig(), section.own_port, f"devices.{name}.port")
                await stack.enter_async_context(port.receiving(partial(_receive, flags, radio)))
            else:
                on_the_usual_port |= radio
        if config.n1mm_radio_port and (wants_flags or on_the_usual_port):
            port = Port(config, config.n1mm_radio_port, "programs.n1mm_radio_port")
            receive = partial(_receive, flags, on_the_usual_port)
            await stack.enter_async_context(port.receiving(receive, shared=shared))
        yield


def _receive(flags: "_Flags", radios: Mapping[str, LoggerRadio], data: bytes, sender: str) -> None:
    packet = read_packet(data)
    if packet.root != "radioinfo":
        return
    flags.note(packet.fields, sender)  # first, so that a bad frequency cannot lose it
    radio = radios.get(packet.fields.get("radionr", ""))
    if radio and (report := read_report(packet.fields)):
        radio.hear(sender, report)


def read_report(fields: Mapping[str, str]) -> Report | None:
    """None if it does not speak of frequency. Some loggers give only one of the two."""
    if not {"freq", "txfreq"} & fields.keys():
        return None
    mhz, transmit_mhz = (
        round(read_number(fields.get(key) or "0", 0, _HIGHEST_MHZ * _STEPS_A_MHZ)) / _STEPS_A_MHZ
        for key in ("freq", "txfreq")
    )
    mode = fields.get("mode", "").upper()
    return Report(
        mhz or transmit_mhz,
        transmit_mhz or mhz,
        mode if re.fullmatch(r"[A-Z0-9-]{1,12}", mode) else "",
        fields.get("istransmitting", "").lower() == "true",
    )


class _Flags:
    def __init__(self, radios: Sequence[str]) -> None:
        self._radios = {str(number): name for number, name in enumerate(radios, 1)}
        # By sender too, since every computer in a multi-operator station has a Radio 1.
        self._keyed_until: dict[tuple[str, str], float] = {}

    def note(self, fields: Mapping[str, str], sender: str) -> None:
        flag = fields.get("istransmitting", "").lower()
        if flag in ("true", "false"):
            number = fields.get("radionr")
            key = sender, number if number in ("1", "2") else ""
            self._keyed_until[key] = now() + BELIEVED_S * (flag == "true")

    def objection(self, feeders: Sequence[Radio]) -> str | None:
        for (sender, number), until in self._keyed_until.items():
            radio = self._radios.get(number)  # one that is not listed could be any
            if now() < until and radio in (None, *(each.name for each in feeders)):
                return f"the logger at {sender} says that {radio or 'a radio'} is transmitting"
        return None
