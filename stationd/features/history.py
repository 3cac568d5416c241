"""The verb that searches the history."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated

from pydantic import AfterValidator, Field

from stationd.core.clock import system_clock
from stationd.core.jobs import Plan
from stationd.core.notice import Severity
from stationd.core.sender import Interface
from stationd.core.validation import brief
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station
from stationd.store.history import Kind, Query

VERBS = VerbList()

_UNITS = {"m": "minutes", "h": "hours", "d": "days", "w": "weeks"}


def _moment(text: str, of_a_whole_day: time) -> str:
    """Read an age, a date or a time, and write it as an entry's time is written."""
    text = text.strip()
    try:
        if age := re.fullmatch(r"([0-9]{1,6}) ?([mhdw])", text):
            moment = system_clock() - timedelta(**{_UNITS[age[2]]: int(age[1])})
        elif len(text) <= len("2025-03-03"):
            moment = datetime.combine(date.fromisoformat(text), of_a_whole_day)
        else:
            moment = datetime.fromisoformat(text.upper())
        moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        forms = "like 2025-03-03 or 2025-03-03T22:00, or an age like 12h or 7d"
        raise ValueError(f"should be {forms}, not {brief(text)}") from None
    return moment.isoformat(timespec="seconds")


_Start = Annotated[str, AfterValidator(lambda text: _moment(text, time.min))]
_End = Annotated[str, AfterValidator(lambda text: _moment(text, time.max))]


class Wanted(Arguments):
    search: str | None = Field(None, max_length=200, description="words that must all be there")
    name: str | None = Field(None, max_length=200, description="only this one's")
    kind: Kind | None = Field(None, description="command, event, notice or system")
    event: str | None = Field(None, max_length=200, description="such as crashed")
    interface: Interface | None = Field(None, description="only commands that came this way")
    severity: Severity | None = Field(None, description="at least this bad")
    since: _Start | None = Field(
        None, title="the earliest time", description="a UTC date or time, or an age such as 12h"
    )
    until: _End | None = Field(None, title="the latest time", description="likewise")
    before: int | None = Field(
        None, ge=1, le=2**53, title="the entry to go on from", description="the last page's `older`"
    )
    limit: int = Field(100, ge=1, le=1000, description="the most entries to give")

    def as_query(self) -> Query:
        return Query(**dict(self))


@VERBS.add("history", Station, Wanted, reads_only=True)
def history(station: Station, _: Station, wanted: Wanted) -> Plan:
    """Lists stored commands, events, notices, starts and crashes, newest first."""
    return Plan(lambda job: station.history.find(wanted.as_query()))
