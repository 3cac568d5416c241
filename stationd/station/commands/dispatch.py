"""The one command path. Every interface submits here."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from pydantic import ValidationError

from stationd.core.failure import Code, Failure, internal_fault, suggest
from stationd.core.fair_queue import Client
from stationd.core.jobs import Job, Plan, failed
from stationd.core.payload import Payload
from stationd.core.rate_limit import RateLimit
from stationd.core.sender import STATIOND, Sender
from stationd.core.target import Json, Target
from stationd.core.validation import brief, refusal_of
from stationd.devices.radio import Radio
from stationd.station.commands.answers import Answers
from stationd.station.commands.reads import Reads
from stationd.station.commands.received import Received
from stationd.station.commands.verb import A, Verb
from stationd.station.in_use import antenna_in_use, antennas_of
from stationd.station.station import Station

log = logging.getLogger(__name__)

# Each verb of each name has its own, so that one runaway program holds up nobody else.
COMMANDS_AT_ONCE = 5000
COMMANDS_A_SECOND = 1000

_LOG_LINES_AT_ONCE = 50
_LOG_LINES_A_SECOND = 0.2

_Address = tuple[str, str] | None  # a name and a verb, if both exist


class Commands:
    def __init__(self, station: Station, verbs: Iterable[Verb[Any, Any]]) -> None:
        self._station = station
        self.verbs = list(verbs)
        self._verb_names = {each.name for each in self.verbs}
        self.reading_verbs = self._verb_names - {e.name for e in self.verbs if not e.reads_only}
        self.reads = Reads()
        station.jobs.closers.append(self.reads.close)
        self._own_client = Client()
        self._answers = Answers()
        self._rates: dict[_Address, RateLimit] = defaultdict(
            partial(RateLimit, COMMANDS_AT_ONCE, COMMANDS_A_SECOND)
        )
        self._log_lines: dict[tuple[_Address, str], RateLimit] = defaultdict(
            partial(RateLimit, _LOG_LINES_AT_ONCE, _LOG_LINES_A_SECOND)
        )
        self._watchers: list[Callable[[Job, bool], None]] = []
        self._observers: list[Callable[[Received, Json], None]] = []
        self._numbers = count(1)

    def verbs_of(self, target: Target) -> dict[str, Verb[Any, Any]]:
        """Its own, and for a radio those that it passes on to its antennas."""
        antennas = antennas_of(self._station, target) if isinstance(target, Radio) else []
        passed_on = {name: verb for each in antennas for name, verb in self._own(each).items()}
        return passed_on | self._own(target)

    def passes_on(self, radio: Radio, verb: str) -> bool:
        return verb not in self._own(radio)

    def observe(self, observer: Callable[[Received, Json], None]) -> None:
        """Be told every reply, and its command, unless the verb only reads."""
        self._observers.append(observer)

    def watch(self, watcher: Callable[[Job, bool], None]) -> None:
        """Be told each accepted command that does more than read, and if an operator sent it."""
        self._watchers.append(watcher)

    def submit(
        self,
        name: str,
        verb: str,
        payload: Payload,
        send: Callable[[Json], None],
        *,
        sender: Sender = STATIOND,
        by_operator: bool = True,
        client: Client | None = None,
    ) -> Job | None:
        """Start a command. Whatever happens, `send` gets exactly one final reply.

        The one exception is a read whose `client` has left, which is dropped.
        """
        key, heading = (payload.id, name, verb), {"id": payload.id, "name": name, "verb": verb}
        address = (
            (name, verb) if name in self._station.targets and verb in self._verb_names else None
        )
        always = any(each.always for each in self.verbs if each.name == verb)
        if answer := self._answers.to(key):
            send(answer)
            return None
        command, is_news = (
            self._receive(name, verb, payload, sender),
            verb not in self.reading_verbs,
        )
        # Reading again does no harm, and what is read can be large.
        is_remembered = payload.id is not None and address and is_news and not always

        def reply(body: Json) -> None:
            message = heading | body
            if body["status"] != "progress":
                self._log(address, message, is_news)
                # What was refused as overloaded may be sent again.
                if is_remembered and body.get("error", {}).get("code") != Code.OVERLOADED:
                    self._answers.note(key, message)
            # Whoever has seen a reply can rely on the state being at least as new.
            self._station.publish_changes()
            self._tell_observers(command, message)
            send(message)

        try:
            self._require_pace(address, is_exempt=always or not (by_operator and is_news))
            command.recipient = self._recipient(name, verb).name
            job = Job(command.recipient, verb, self.plan(name, verb, payload), reply)
            job.sent_to = name
            job = self._start(job, payload, client or self._own_client)
        except Failure as failure:
            reply(failed(failure))
        except Exception:
            log.exception("%r %r could not be planned", name, verb)
            reply(failed(internal_fault()))
        else:
            for watcher in self._watchers if is_news else ():
                watcher(job, by_operator)
            return job
        return None

    def refuse(self, name: str, verb: str, payload: Payload, sender: Sender, why: Failure) -> Json:
        """Note a command that its interface has turned away, and return the reply to it."""
        reply = {"id": payload.id, "name": name, "verb": verb, **failed(why)}
        self._tell_observers(self._receive(name, verb, payload, sender), reply)
        return reply

    def plan(self, name: str, verb_name: str, payload: Payload) -> Plan:
        """Check a command without starting it."""
        target = self._recipient(name, verb_name)
        verb = self._own(target)[verb_name]
        arguments = _arguments(verb.arguments, Payload() if verb.always else payload)
        plan = verb.plan(self._station, target, arguments)
        for part in plan.owns if target.name != name else ():
            if isinstance(part, Radio) and part.name != name:
                problem = f"{target.name} is tuned and measured with {part.name}, not {name}"
                raise Failure(Code.UNSUPPORTED, f"{problem}; the station file says which")
        return plan

    def _receive(self, name: str, verb: str, payload: Payload, sender: Sender) -> Received:
        target = self._station.targets.get(name)
        known = self.verbs_of(target).get(verb) if target else None
        arguments = _as_given(known, payload)
        return Received(next(self._numbers), payload.id, name, verb, arguments, sender, name)

    def _tell_observers(self, command: Received, reply: Json) -> None:
        for observer in self._observers if command.verb not in self.reading_verbs else ():
            try:
                observer(command, reply)
            except Exception:  # the job, and its sender's reply, matter more
                log.exception("a fault in stationd itself, in reporting a command")

    def _start(self, job: Job, payload: Payload, client: Client) -> Job:
        if job.verb not in self.reading_verbs:
            return self._station.jobs.start(job)
        self.reads.start(job, payload, client)
        return job

    def _own(self, target: Target) -> dict[str, Verb[Any, Any]]:
        return {verb.name: verb for verb in self.verbs if isinstance(target, verb.target)}

    def _recipient(self, name: str, verb: str) -> Target:
        """What carries a command out: the one named, or the antenna that that radio is using."""
        targets = self._station.targets
        if name not in targets:
            raise Failure(
                Code.UNKNOWN_NAME, f"nothing is called {brief(name)}; {suggest(name, targets)}"
            )
        if verb in self._own(target := targets[name]):
            return target
        if verb not in (verbs := self.verbs_of(target)):
            raise Failure(
                Code.UNSUPPORTED if verb in self._verb_names else Code.UNKNOWN_VERB,
                f"{name} has no verb {brief(verb)}; {suggest(verb, verbs)}",
            )
        assert isinstance(target, Radio)
        if (antenna := antenna_in_use(self._station, target)) is None:
            raise Failure(Code.REFUSED, f"{name} is on no antenna; connect one first")
        if verb not in self._own(antenna):
            raise Failure(Code.UNSUPPORTED, f"{name} is on {antenna.name}, which cannot {verb}")
        return antenna

    def _require_pace(self, address: _Address, *, is_exempt: bool) -> None:
        if not (is_exempt or self._rates[address].spend()):
            problem = f"this command has come over {COMMANDS_A_SECOND} times a second; slow down"
            raise Failure(Code.OVERLOADED, problem)

    def _log(self, address: _Address, reply: Json, is_news: bool) -> None:
        """Unless too many like it have been logged lately."""
        error = reply.get("error")
        lines = self._log_lines[address, error["code"] if error else reply["status"]]
        if not lines.spend():
            return
        why = f": {error['message']}" if error else ""
        if unlogged := lines.take_refused():
            why += f" (and {unlogged} more like it)"
        command = brief(f"{reply['name']}/{reply['verb']}")
        level = logging.INFO if is_news or error else logging.DEBUG
        log.log(level, "%s %s%s", command, reply["status"], why)


def _as_given(verb: Verb[Any, Any] | None, payload: Payload) -> Json:
    """Return a command's arguments unchecked, or none if its verb ignores them."""
    if verb and verb.always:
        return {}
    with suppress(Failure):
        if verb and payload.size <= verb.arguments.largest_bytes:
            return dict(verb.arguments.given_in(payload))
    return payload.arguments | ({} if payload.bare is None else {"bare": payload.bare})


def _arguments(model: type[A], payload: Payload) -> A:
    if payload.size > model.largest_bytes:
        raise Failure(
            Code.TOO_LARGE,
            f"the command is {payload.size} bytes; the limit is {model.largest_bytes}",
        )
    if payload.fault:
        raise payload.fault
    try:
        return model.model_validate(model.given_in(payload))
    except ValidationError as error:
        raise refusal_of(error, model) from None
