"""What the operator is told while the schedule is paused or held, or after it has failed."""

from collections.abc import Sequence
from datetime import datetime

from stationd.config.schedule import Entry
from stationd.core.notice import Action, Condition, Notice, Severity


def paused(has_entries: bool, has_parking: bool) -> Notice:
    subject = "the schedule" if has_entries else "parking when idle"
    effects = ["No entry runs"] * has_entries + ["no idle antenna is parked"] * has_parking
    effect = " and ".join(effects)
    return Notice(
        Condition.SCHEDULE_PAUSED,
        "station",
        Severity.INFO,
        f"{subject} is paused",
        f"{effect[0].upper()}{effect[1:]} until you resume it.",
        actions=[Action("Resume", "station", "schedule", {"on": True})],
    )


def held(name: str, until: datetime | None, skipped: Sequence[tuple[Entry, datetime]]) -> Notice:
    subject = "the schedule" if name == "station" else f"the schedule for {name}"
    end = f"until {until:%H:%M} UTC" if until else "while you use it"
    effect = "No entry is due before then."
    if skipped:
        (entry, due), others = skipped[0], len(skipped) - 1
        more = f" and {others} more" if others else ""
        effect = f'"{entry.send}" at {due:%H:%M}{more} will be skipped, unless you end the hold.'
    return Notice(
        Condition.SCHEDULE_HELD,
        name,
        Severity.INFO,
        f"{subject} is held {end}",
        effect,
        actions=[Action("End hold", "station", "unhold", {"hold": name})],
    )


def entry_failed(entry: Entry, moment: datetime, why: str) -> Notice:
    name, verb, payload = entry.command
    return Notice(
        Condition.SCHEDULE_FAILED,
        name,
        Severity.WARNING,
        f'the schedule\'s "{entry.send}" failed at {moment:%H:%M} UTC',
        f"At the time: {why}. It is not tried again before its next turn.",
        actions=[Action("Send it now", name, verb, payload.as_object())],
    )


def park_failed(name: str, why: str) -> Notice:
    return Notice(
        Condition.PARK_FAILED,
        name,
        Severity.WARNING,
        f"{name} could not be parked when it was idle",
        f"At the time: {why}. It is not tried again until {name} has been used.",
        actions=[Action("Park now", name, "park")],
    )
