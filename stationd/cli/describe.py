"""Describes states and results in words, for people. Programs use --json instead."""

from collections.abc import Iterator

from stationd.core.target import Json
from stationd.core.wording import PHRASES, VALUES, Phrase, command_line, doing, moment


def state(state: Json) -> str:
    return ", ".join(_phrases(state)) or "online"


def notices(notices: list[Json]) -> Iterator[str]:
    """A few lines for each: what is so, what it blocks, and what to do."""
    for notice in notices:
        yield f"{notice['severity'].upper()}: {notice['message']} (since {moment(notice['since'])})"
        if blocks := notice["blocks"]:
            each = (f"{name} {', '.join(verbs)}" for name, verbs in blocks.items())
            yield f"  It blocks: {'; '.join(each)}"
        yield f"  {notice['remedy']}"
        yield from (f"  {each['label']}: {command_line(each)}" for each in notice["actions"])


def result(result: Json) -> str:
    if "events" in result:
        return "\n".join(_history(result["events"])) or "the history has no such entries"
    if "memories" in result:
        memories = [f"  {', '.join(_phrases(each))}" for each in result["memories"]]
        return "\n".join([f"memories: {len(memories)}", *memories])
    if isinstance(result.get("ended"), list):
        # A stop also halts what was started by hand, of which stationd may know nothing.
        idle = "done" if "unreachable" in result else "nothing was running"
        return ", ".join([*_stopping(result), *_phrases(result)]) or idle
    lines = [", ".join(_phrases(result)) or "done"]
    for row in result.get("rows", []):
        relays = " ".join(row["relays"]) or "none"
        lines.append(f"  {', '.join(_phrases(row | {'relays': None}))}, on: {relays}")
    simulated = result["antennas"] if "hot_switches" in result else []
    for entry in simulated + result.get("runs", []):
        label = entry.get("name") or f"{moment(entry['time'])} {entry['antenna']}"
        lines.append(f"  {label}: {', '.join(_phrases(entry))}")
    return "\n".join(lines)


def _history(entries: list[Json]) -> Iterator[str]:
    width = max((len(entry["name"]) for entry in entries), default=0)
    for entry in entries:
        time = entry["time"][:19].replace("T", " ")
        mark = " " if entry["severity"] == "info" else "!"
        yield f"{time} {mark} {entry['name']:{width}}  {entry['message']}{_of_command(entry)}"


def _of_command(entry: Json) -> str:
    """What a command's entry says besides its message: its result in brief, and its sender."""
    if entry["kind"] != "command":
        return ""
    figures = entry.get("result", {})
    words = [_worded(each, figures) for each in PHRASES if each.brief and _applies(each, figures)]
    words += ["not ended"] if entry["outcome"] == "running" else []
    sender = ", ".join(filter(None, [entry["interface"], entry["sender"]]))
    return "".join(f", {each}" for each in words) + f" ({sender})"


def _schedule(schedule: Json | None) -> Iterator[str]:
    if schedule is None:
        return
    yield "schedule on" if schedule["on"] else "schedule OFF"
    coming = [entry for entry in schedule["entries"] if entry["next"]]
    if schedule["on"] and coming:
        first = min(coming, key=lambda entry: entry["next"])
        yield f"next {first['send']} at {moment(first['next'])}"
    for hold in schedule["holds"]:
        yield f"{hold['name']} held" + (f" until {moment(hold['until'])}" if hold["until"] else "")


def _stopping(result: Json) -> Iterator[str]:
    """What a `stop` or a `cancel` has done."""
    yield from (f"{each['name']} has stopped {doing(each['verb'])}" for each in result["ended"])
    yield from (
        f"{name} IS STILL TRANSMITTING: unkey it" for name in result.get("transmitting", [])
    )
    if until := result.get("held_until"):
        yield f"the schedule is held until {moment(until)}"


def _phrases(values: Json) -> Iterator[str]:
    """What the table of wording says of these values, and then the parts that are lists."""
    if values.get("online") is False:
        yield f"OFFLINE: {values.get('error') or 'one of its devices'}"
    yield from (_worded(each, values) for each in PHRASES if _applies(each, values))
    yield from _levels(values)
    yield from _relays(values.get("relays") or [])
    if lines := values.get("lines"):
        yield "on: " + (" ".join(line.upper() for line, on in lines.items() if on) or "none")
    for job in values.get("jobs", []):
        waiting = f" (waiting: {job['waiting']})" if job["waiting"] else ""
        yield f"{job['name']} is {doing(job['verb'])}{waiting}"
    yield from _schedule(values.get("schedule"))
    if signal := values.get("signal"):
        yield f"signal from {signal['bearing']:g}°"
    yield from (f"{name}: {fault}" for name, fault in values.get("faults", {}).items())
    yield from (f"{name} could not be reached" for name in values.get("unreachable", []))


def _applies(phrase: Phrase, values: Json) -> bool:
    value = values.get(phrase.key)
    return (
        value is not None
        and value not in ("", [])
        and phrase.equals in (None, value)
        and (phrase.above is None or value > phrase.above)
        and (phrase.given is None or bool(values.get(phrase.given)))
        and not (phrase.unless and values.get(phrase.unless))
    )


def _worded(phrase: Phrase, values: Json) -> str:
    value = values[phrase.key]
    if isinstance(value, list):
        value = " > ".join(map(str, value))
    return phrase.words.format(VALUES.get(phrase.key, {}).get(value, value), **values)


def _relays(relays: list[bool | None]) -> Iterator[str]:
    def those(state: bool | None) -> str:
        return " ".join(str(n) for n, each in enumerate(relays, 1) if each is state)

    if {*relays} - {None}:
        yield f"on: {those(True) or 'none'}"
    if None in relays:
        yield f"unknown: {those(None)}"


def _levels(values: Json) -> Iterator[str]:
    levels = {each["name"]: each.get("level_db") for each in values.get("positions", [])}
    for name, db in values.get("levels", levels).items():
        if db is not None:
            yield f"{name} {db:g} dB"
