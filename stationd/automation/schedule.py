"""Sends the station file's commands at their times, unless an operator is at work."""

import asyncio
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from stationd.automation import schedule_notices
from stationd.automation.activity import Activity, Use, touched_by
from stationd.automation.outcomes import Outcome, Outcomes, outcome_of
from stationd.automation.parking import Parker
from stationd.automation.schedule_holds import ScheduleHolds, SteadyClock
from stationd.automation.timetable import Timetable, is_on
from stationd.config.schedule import Entry
from stationd.core.clock import WallClock
from stationd.core.concurrency import now
from stationd.core.failure import Code, Failure
from stationd.core.jobs import Job
from stationd.core.notice import Notice
from stationd.core.payload import Payload
from stationd.core.sender import Interface, Sender
from stationd.core.target import Json, Target
from stationd.core.validation import Fault
from stationd.devices.radio import Radio
from stationd.station.commands import Commands
from stationd.station.in_use import antennas_of
from stationd.station.station import Station

_LOOK_S = 1  # a long sleep would not notice the clock being set
_LONGEST_WAIT_S = 300
_NEVER_WORKS = {Code.UNKNOWN_NAME, Code.UNKNOWN_VERB, Code.UNSUPPORTED, Code.BAD_ARGUMENT}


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
        keys = f" ({', '.join(failure.arguments)})" if failure.arguments else ""
        return failure.message + keys if failure.code in _NEVER_WORKS else None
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
        self,
        station: Station,
        commands: Commands,
        activity: Activity,
        outcomes: Outcomes,
        parkers: Sequence[Parker],
        clock: WallClock,
    ) -> None:
        self._station = station
        self._commands = commands
        self._activity = activity
        self._outcomes = outcomes
        self._parkers = parkers
        self._clock = clock
        self._steady_clock = SteadyClock(clock)
        self._hold_s = station.config.station.schedule_hold_s
        self._holds = ScheduleHolds(activity, self._steady_clock, self._hold_s)
        self._timetable = Timetable(station)
        self._turns: list[_Turn] = []  # waiting or running
        self._planned: dict[str, frozenset[Target]] = {}  # by `send`, for a second at most

    def state(self) -> Json:
        return {
            "on": is_on(self._station),
            "entries": [self._state_of(entry, due) for entry, due in self._timetable.coming],
            "holds": [
                {"name": name, "verb": hold.job.verb, "until": _stamp(self._holds.end_of(hold))}
                for name, hold in self._longest_holds().items()
            ],
            "park_after_s": self._station.config.station.park_after_s,
            "parking": [parker.state(self._steady_clock) for parker in self._parkers],
        }

    def notices(self) -> Iterator[Notice]:
        """A hold is news only if it costs an entry its turn, or comes of a stop."""
        if not is_on(self._station):
            yield schedule_notices.paused(bool(self._timetable.entries), bool(self._parkers))
            return
        yield from self._outcomes.notices()
        for name, hold in self._longest_holds().items():
            skipped = [
                (entry, due)
                for entry, due in self._timetable.coming
                if due and name in [each.job.name for each in self._holds_over(entry, due)]
            ]
            skipped.sort(key=lambda turn: turn[1])
            if skipped or (hold.job.verb == "stop" and self._holds_any_entry(hold)):
                yield schedule_notices.held(name, self._holds.end_of(hold), skipped)

    def held_by_stopping(self, parts: Collection[Target]) -> Json:
        stops = [hold for hold in self._holds.on(parts) if hold.job.verb == "stop"]
        if not (stops and self._hold_s and is_on(self._station)):
            return {}
        until = _stamp(self._holds.end_of(stops[-1]))
        return {"held_until": until} if self._holds_any_entry(stops[-1]) else {}

    def end_holds(self, name: str | None) -> None:
        self._holds.end(name)
        self._station.changed()

    async def run(self) -> None:
        while True:
            fallen_due = list(self._timetable.advance(self._clock()))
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
            self._planned.clear()
            self._station.changed()
            await asyncio.sleep(_LOOK_S)

    def _state_of(self, entry: Entry, due: datetime | None) -> Json:
        holds = self._holds_over(entry, due) if due and is_on(self._station) else []
        return {
            "at": str(entry.at),
            "days": entry.days,
            "send": entry.send,
            "next": _stamp(due),
            "held_by": holds[-1].job.name if holds else None,
            "last": self._outcomes.last(_key_of(entry)),
        }

    def _longest_holds(self) -> dict[str, Use]:
        return {hold.job.name: hold for hold in self._holds.all()}

    def _holds_over(self, entry: Entry, due: datetime) -> list[Use]:
        """Those that will cost an entry this turn, as things stand."""
        lasting = [hold for hold in self._holds.all() if due < self._holds.earliest_end_of(hold)]
        return [hold for hold in lasting if hold.parts & self._parts_now(entry)]

    def _holds_any_entry(self, hold: Use) -> bool:
        return any(hold.parts & self._parts_now(entry) for entry in self._timetable.entries)

    def _parts_now(self, entry: Entry) -> frozenset[Target]:
        """States are asked for too often to plan each entry afresh every time."""
        if entry.send not in self._planned:
            self._planned[entry.send] = self._parts(*entry.command)
        return self._planned[entry.send]

    def _pass_over(self, missed: list[Entry]) -> None:
        """One event for each name, however many of its entries were jumped."""
        for entry in missed:
            self._outcomes.note(_key_of(entry), Outcome.MISSED, "the clock jumped past it")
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
        holds = self._holds.on(parts)
        if not holds:
            hear = partial(self._hear, entry, parts)
            return self._send(entry, name, verb, payload, hear)
        job = holds[-1].job
        self._announce(Outcome.HELD, entry, f"an operator has been using {job.name}")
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
            if narrower <= {*parts} and not self._holds.on(narrower):
                hear = partial(self._hear_failure, entry, narrower)
                self._send(entry, name, "stop", Payload(), hear)

    def _send(
        self, entry: Entry, name: str, verb: str, payload: Payload, hear: Callable[[Json], None]
    ) -> Job | None:
        sender = Sender(Interface.SCHEDULE, f"at {entry.at}")
        return self._commands.submit(name, verb, payload, hear, sender=sender, by_operator=False)

    def _hear(self, entry: Entry, parts: Collection[Target], reply: Json) -> None:
        outcome, why = outcome_of(reply)
        if outcome is Outcome.FAILED:
            self._hear_failure(entry, parts, reply)
        elif reply["status"] != "progress":
            self._outcomes.note(_key_of(entry), outcome, why)

    def _hear_failure(self, entry: Entry, parts: Collection[Target], reply: Json) -> None:
        outcome, why = outcome_of(reply)
        if outcome is Outcome.FAILED and why:
            notice = schedule_notices.entry_failed(entry, self._clock(), why)
            self._outcomes.stand(_key_of(entry), notice, parts)
            self._announce(outcome, entry, why)

    def _parts(self, name: str, verb: str, payload: Payload) -> frozenset[Target]:
        # What is sent to a radio depends on its switch, so it waits for an earlier `connect`.
        named = self._station.site.find(name, Radio)
        is_passed_on = named and self._commands.passes_on(named, verb)
        radio = frozenset[Target]([named] if named and is_passed_on else [])
        if (target := self._station.targets.get(name)) is None:
            return radio
        try:
            return radio | touched_by(target, verb, self._commands.plan(name, verb, payload))
        except Exception:  # it says why when it is sent
            return radio | {*target.parts} if target is not self._station else radio

    def _give_up(self, turn: _Turn, why: str) -> None:
        self._turns.remove(turn)
        self._announce(Outcome.MISSED, turn.entry, why)

    def _announce(self, outcome: Outcome, entry: Entry, why: str) -> None:
        self._outcomes.note(_key_of(entry), outcome, why)
        self._station.announce(entry.command[0], f"schedule_{outcome}", f"{entry} {outcome}: {why}")


def _key_of(entry: Entry) -> str:
    return " ".join([str(entry), *(entry.days or ())])


def _stamp(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="seconds") if moment else None
