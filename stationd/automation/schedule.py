"""Sends the station file's commands at their times, unless an operator is at work."""

import asyncio
import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from stationd.automation.activity import Activity, Use, touched_by
from stationd.automation.timetable import Timetable
from stationd.config.schedule import Entry
from stationd.core.clock import WallClock
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.payload import Payload
from stationd.core.target import Json, Target
from stationd.core.validation import Fault
from stationd.devices.radio import Radio
from stationd.station.commands import Commands
from stationd.station.in_use import antennas_of
from stationd.station.station import Station

_LOOK_S = 1  # a long sleep would not notice the clock being set
_LONGEST_WAIT_S = 300
_NEVER_WORKS = {Code.UNKNOWN_NAME, Code.UNKNOWN_VERB, Code.UNSUPPORTED, Code.BAD_ARGUMENT}


def is_on(station: Station) -> bool:
    return station.preferences.get("station", "schedule") is not False


def schedule_faults(station: Station, commands: Commands) -> Iterator[Fault]:
    """Plans each entry and runs none. That a device is offline is no fault of the file's."""
    for number, entry in enumerate(station.config.schedule, 1):
        name, verb, payload = entry.command
        radio = station.site.find(name, Radio)
        antennas = antennas_of(station, radio) if radio and commands.passes_on(radio, verb) else []
        # Nobody knows which antenna a radio will be using, so it is enough that one could obey.
        names = [each.name for each in antennas if verb in commands.verbs_of(each)] or [name]
        problems = [_problem_with(commands, each, verb, payload) for each in names]
        if all(problems):
            yield Fault(f"schedule[{number}].send", str(problems[0]))


def _problem_with(commands: Commands, name: str, verb: str, payload: Payload) -> str | None:
    try:
        commands.plan(name, verb, payload)
    except Failure as failure:
        return failure.message if failure.code in _NEVER_WORKS else None
    return None


@dataclass(eq=False)
class _Turn:
    entry: Entry
    due: datetime
    parts: frozenset[Target]
    give_up_at: float
    job: Job | None = None

    @property
    def is_over(self) -> bool:
        return self.job is not None and self.job.ended.is_set()


class Schedule:
    def __init__(
        self, station: Station, commands: Commands, activity: Activity, clock: WallClock
    ) -> None:
        self._station = station
        self._commands = commands
        self._activity = activity
        self._clock = clock
        self._hold_s = station.config.station.schedule_hold_s
        self._timetable = Timetable(station)
        self._turns: list[_Turn] = []  # waiting or running
        self._clock_at_zero = clock() - timedelta(seconds=now())

    def state(self) -> Json:
        holds = sorted(self._holds(self._activity.uses), key=lambda use: use.ended_at)
        ends = {use.job.name: self._end_of(use) for use in holds}
        return {
            "on": is_on(self._station),
            "entries": [
                {"at": str(entry.at), "days": entry.days, "send": entry.send, "next": _stamp(due)}
                for entry, due in zip(self._timetable.entries, self._timetable.next, strict=True)
            ],
            "holds": [{"name": name, "until": _stamp(end)} for name, end in ends.items()],
        }

    def held_by_stopping(self, parts: Collection[Target]) -> Json:
        holds = [use for use in self._holds(self._activity.of(parts)) if use.job.verb == "stop"]
        used = {part for entry in self._timetable.entries for part in self._parts(*entry.command)}
        if not (holds and self._hold_s and is_on(self._station)) or used.isdisjoint(parts):
            return {}
        return {"held_until": _stamp(self._clock_at_zero + timedelta(seconds=now() + self._hold_s))}

    def end_holds(self, parts: Collection[Target]) -> list[str]:
        holds = self._holds(self._activity.of(parts))
        for hold in holds:
            hold.is_released = True
        self._station.changed()
        return [*dict.fromkeys(hold.job.name for hold in holds)]

    async def run(self) -> None:
        while True:
            moment = self._clock()
            # Only when the clock is set, so that the end of a hold does not jitter in the state.
            zero = moment - timedelta(seconds=now())
            if abs(zero - self._clock_at_zero) > timedelta(seconds=1):
                self._clock_at_zero = zero
            fallen_due = list(self._timetable.advance(moment))
            if fallen_due:
                await self._timetable.save()
            if is_on(self._station):
                self._pass_over([entry for entry, _, is_on_time in fallen_due if not is_on_time])
                for entry, due, is_on_time in fallen_due:
                    if is_on_time:
                        self._queue(entry, due)
                self._take_turns()
            else:
                self._turns.clear()
            self._station.changed()
            await asyncio.sleep(_LOOK_S)

    def _pass_over(self, missed: list[Entry]) -> None:
        """One event for each name, however many of its entries were jumped."""
        for name in dict.fromkeys(entry.command[0] for entry in missed):
            entries = ", ".join(str(entry) for entry in missed if entry.command[0] == name)
            self._station.announce(name, "schedule_missed", f"the clock jumped past {entries}")

    def _queue(self, entry: Entry, due: datetime) -> None:
        parts = self._parts(*entry.command)
        for turn in [each for each in self._turns if each.due != due and each.job is None]:
            if turn.parts & parts:
                self._give_up(turn, f"it was still waiting when {entry} fell due")
        self._turns.append(_Turn(entry, due, parts, now() + _LONGEST_WAIT_S))

    def _take_turns(self) -> None:
        """An entry waits for earlier ones of its minute that use the same things."""
        self._turns = [turn for turn in self._turns if not turn.is_over]
        for turn in [each for each in self._turns if each.job is None]:
            earlier = self._turns[: self._turns.index(turn)]
            ahead = [each for each in earlier if each.due == turn.due and each.parts & turn.parts]
            if not ahead or turn.entry.command[1] == "stop":
                turn.job = self._begin(turn.entry)
                if turn.job is None:
                    self._turns.remove(turn)
            elif now() > turn.give_up_at:
                self._give_up(turn, f"{ahead[0].entry} is still running")

    def _begin(self, entry: Entry) -> Job | None:
        name, verb, payload = entry.command
        parts = self._parts(name, verb, payload)
        holds = self._holds(self._activity.of(parts))
        if not holds:
            return self._send(entry, name, verb, payload)
        job = holds[-1].job
        self._announce("held", entry, f"an operator sent {job.name}/{job.verb}")
        if verb == "stop":
            self._stop_own_work(entry, parts)
        return None

    def _stop_own_work(self, entry: Entry, parts: Collection[Target]) -> None:
        """As much of a held `stop` as leaves the operator's work alone."""
        own = [use.job for use in self._activity.of(parts) if not use.by_operator]
        for job in own:
            if job.verb != "stop" and not job.ended.is_set():
                job.cancel(Failure(Code.STOPPED, "stopped by the schedule"))
        for name in dict.fromkeys(job.name for job in own):
            narrower = self._parts(name, "stop", Payload())
            if narrower <= {*parts} and not self._holds(self._activity.of(narrower)):
                self._send(entry, name, "stop", Payload())

    def _send(self, entry: Entry, name: str, verb: str, payload: Payload) -> Job | None:
        hear = partial(self._hear, entry)
        return self._commands.submit(name, verb, payload, hear, by_operator=False)

    def _hear(self, entry: Entry, reply: Json) -> None:
        error = reply.get("error")
        if error and error["code"] not in (Code.STOPPED, Code.SUPERSEDED):
            self._announce("failed", entry, error["message"])

    def _parts(self, name: str, verb: str, payload: Payload) -> frozenset[Target]:
        # What is sent to a radio depends on its switch, so it waits for an earlier `connect`.
        named = self._station.site.find(name, Radio)
        is_passed_on = named and self._commands.passes_on(named, verb)
        radio = frozenset[Target]([named] if named and is_passed_on else [])
        # What cannot be planned touches nothing else, and says why when it is sent.
        with suppress(Exception):
            plan = self._commands.plan(name, verb, payload)
            return radio | touched_by(self._station.targets[name], verb, plan)
        return radio

    def _holds(self, uses: list[Use]) -> list[Use]:
        operators = [use for use in uses if use.by_operator and not use.is_released]
        return [use for use in operators if now() < use.ended_at + self._hold_s]

    def _end_of(self, hold: Use) -> datetime | None:
        if math.isinf(hold.ended_at):
            return None
        return self._clock_at_zero + timedelta(seconds=hold.ended_at + self._hold_s)

    def _give_up(self, turn: _Turn, why: str) -> None:
        self._turns.remove(turn)
        self._announce("missed", turn.entry, why)

    def _announce(self, fate: str, entry: Entry, why: str) -> None:
        self._station.announce(entry.command[0], f"schedule_{fate}", f"{entry} {fate}: {why}")


def _stamp(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="seconds") if moment else None
