"""Verbs that list, forget and import a tuner's memories."""

import asyncio
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from stationd.antennas.base import Antenna
from stationd.antennas.matching import Matching
from stationd.core.failure import Code, Failure, bad_argument
from stationd.core.jobs import Job, Plan
from stationd.core.payload import LARGEST_BYTES
from stationd.core.target import Json
from stationd.rf.bands import HIGHEST_MHZ, LOWEST_MHZ
from stationd.rf.matching.chart import inside, reflection_of, swr_of
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.lnetwork import Side
from stationd.rf.matching.recall import Memory
from stationd.rf.matching.sweep import could_be_reflections
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station
from stationd.store.memories import MOST_MEMORIES, Record, around

VERBS = VerbList()


class Selection(Arguments):
    mhz: float | None = Field(None, gt=0, description="only this frequency")
    from_mhz: float | None = Field(None, gt=0, description="only from here")
    to_mhz: float | None = Field(None, gt=0, description="only up to here")
    position: str | None = Field(None, description="only this position's")

    @property
    def span(self) -> tuple[float, float]:
        return around(self.mhz) if self.mhz else (self.from_mhz or 0, self.to_mhz or 1e9)

    @model_validator(mode="after")
    def _is_one_span(self) -> Self:
        if self.mhz and (self.from_mhz or self.to_mhz):
            raise bad_argument("give either one frequency or a range", "mhz", "from_mhz", "to_mhz")
        if self.span[0] > self.span[1]:
            raise bad_argument("the start frequency should be below the end", "from_mhz", "to_mhz")
        return self


@VERBS.add("memories", Antenna, Selection, reads_only=True)
def memories(station: Station, antenna: Antenna, which: Selection) -> Plan:
    """Lists what its tuner remembers."""
    matching = antenna.require_matching()
    position = which.position and _position_called(antenna, which.position)

    async def run(job: Job) -> Json:
        return {
            "memories": [each.as_json() for each in await matching.listed(position, which.span)]
        }

    return Plan(run)


class Unwanted(Selection):
    all: bool = Field(False, description="every one")

    @classmethod
    def from_bare(cls, text: str) -> Json:
        return {"all": True} if text.lower() == "all" else {"mhz": text}

    @model_validator(mode="after")
    def _says_which(self) -> Self:
        if self.all == bool(self.mhz or self.from_mhz or self.to_mhz or self.position):
            problem = "say either which to forget, by frequency or position, or all"
            raise bad_argument(problem, "mhz", "from_mhz", "to_mhz", "position", "all")
        return self


@VERBS.add("forget", Antenna, Unwanted)
def forget(station: Station, antenna: Antenna, which: Unwanted) -> Plan:
    """Deletes memories."""
    book = antenna.require_matching().memories
    position = _position_called(antenna, which.position) if which.position else None

    async def run(job: Job) -> Json:
        return {"forgotten": await book.forget(position, which.span)}

    return Plan(run)


class Entry(Arguments):
    """A memory as `memories` lists it. A setting alone will do, or a load alone."""

    frequency_mhz: float = Field(ge=LOWEST_MHZ, le=HIGHEST_MHZ)
    position: str | None = None
    inductance_uh: float | None = Field(None, ge=0)
    capacitance_pf: float | None = Field(None, ge=0)
    side: Side | None = None
    bypassed: bool = False
    swr: float | None = Field(None, ge=1, le=100)
    resistance_ohm: float | None = Field(None, ge=0, le=1e9)
    reactance_ohm: float | None = Field(None, ge=-1e9, le=1e9)
    stale: bool = False
    time: datetime | None = None

    @model_validator(mode="after")
    def _says_enough(self) -> Self:
        setting = [
            each is not None for each in (self.inductance_uh, self.capacitance_pf, self.side)
        ]
        load = [each is not None for each in (self.resistance_ohm, self.reactance_ohm)]
        is_partial = (any(setting) != all(setting) and not self.bypassed) or any(load) != all(load)
        if is_partial or not (self.bypassed or any(setting) or any(load)):
            raise ValueError(
                "give the inductance, capacitance and side; or the resistance and reactance"
            )
        if self.time and not 1970 <= self.time.year < 9999:
            raise ValueError(f"the year cannot be {self.time.year}")
        return self


class Entries(Arguments):
    largest_bytes = LARGEST_BYTES

    memories: list[Entry] = Field(
        min_length=1, max_length=MOST_MEMORIES, description="a list, as `memories` gives it"
    )

    @model_validator(mode="after")
    def _are_in_ohms(self) -> Self:
        bare = [each for each in self.memories if not (each.side or each.bypassed)]
        loads = [complex(each.resistance_ohm or 0, each.reactance_ohm or 0) for each in bare]
        if could_be_reflections(loads):
            raise ValueError(
                "these loads look like S11, not ohms; give the resistance and reactance in "
                "ohms, or give the sweep to `stationd memories --seed`"
            )
        return self


@VERBS.add("import", Antenna, Entries)
def import_memories(station: Station, antenna: Antenna, entries: Entries) -> Plan:
    """Adds memories, all or none, in place of any at the same frequencies."""
    matching = antenna.require_matching()

    async def run(job: Job) -> Json:
        records = await asyncio.to_thread(_records, antenna, matching, entries.memories)
        imported = await matching.memories.add(records)
        return {"imported": imported, "already_measured": len(records) - imported}

    return Plan(run)


def _records(antenna: Antenna, matching: Matching, entries: list[Entry]) -> list[Record]:
    records = []
    for entry in entries:
        try:
            records.append(_record(antenna, matching, entry))
        except Failure as failure:
            raise failure.reworded(f"at {entry.frequency_mhz:g} MHz: {failure}") from None
    for first, second in pairwise(sorted((each.position, each.frequency_mhz) for each in records)):
        if first == second:
            raise Failure(Code.BAD_ARGUMENT, f"{first[1]:g} MHz is given twice")
    return records


def _record(antenna: Antenna, matching: Matching, entry: Entry) -> Record:
    banks, side = matching.tuner.banks, None if entry.bypassed else entry.side
    matching.require_parts(entry.inductance_uh, entry.capacitance_pf, side)
    circuit, setting, swr = Circuit(banks, entry.frequency_mhz), None, entry.swr
    if side:
        setting = banks.nearest(entry.inductance_uh or 0, entry.capacitance_pf or 0, side)
    if entry.resistance_ohm is None:
        load = circuit.typical_load(0, setting)
    else:
        load = inside(reflection_of(complex(entry.resistance_ohm, entry.reactance_ohm or 0)))
    if not (setting or entry.bypassed):
        swr = None
        setting = circuit.typical_setting(load) if swr_of(load) > matching.bypass_swr else None
    position = _position_called(antenna, entry.position or "")
    record = Record.of(Memory(entry.frequency_mhz, load, setting, swr), position, banks)
    if time := entry.time:
        in_utc = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
        record = replace(record, time=in_utc.isoformat(timespec="seconds"))
    return replace(record, stale=entry.stale)


def _position_called(antenna: Antenna, name: str) -> str:
    return antenna.position_called(name).name if name or antenna.positions else ""
