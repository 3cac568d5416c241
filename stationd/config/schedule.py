"""The [[schedule]] entries. Their commands are checked later, against the command table."""

import re
import shlex
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated

from pydantic import AfterValidator, Field, PlainValidator, field_validator

from stationd.config.fields import Section
from stationd.core.failure import suggest
from stationd.core.payload import Payload, read_words
from stationd.core.validation import brief
from stationd.rf.geo.bearings import centre_of
from stationd.rf.geo.sun import horizon_crossing

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LARGEST_OFFSET_MINUTES = 720
_DAYS_AHEAD = 370  # past any polar night


@dataclass(frozen=True)
class When:
    minutes: int  # after the sun's event, or after midnight UTC
    sun: str | None = None

    def __str__(self) -> str:
        if self.sun is None:
            return f"{self.minutes // 60:02}:{self.minutes % 60:02}"
        return f"{self.sun}{self.minutes:+}" if self.minutes else self.sun

    def on(self, day: date, locator: str | None) -> datetime | None:
        """To the nearest minute. None if the sun does not rise, or set, on that day."""
        start: datetime | None = datetime.combine(day, time(), UTC)
        if self.sun:
            assert locator, "the station file was checked"
            start = horizon_crossing(centre_of(locator), day, rising=self.sun == "sunrise")
        if start is None:
            return None
        return (start + timedelta(minutes=self.minutes + 0.5)).replace(second=0, microsecond=0)


def _when(given: object) -> When:
    text = str(given).strip().lower() if isinstance(given, str | time) else ""
    if clock := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::00)?", text):
        return When(60 * int(clock[1]) + int(clock[2]))
    if sun := re.fullmatch(r"(sunrise|sunset)([+-]\d{1,4})?", "".join(text.split())):
        if abs(minutes := int(sun[2] or 0)) > _LARGEST_OFFSET_MINUTES:
            raise ValueError(f"can be at most {_LARGEST_OFFSET_MINUTES} minutes from {sun[1]}")
        return When(minutes, sun[1])
    raise ValueError(
        'should be hours and minutes in UTC like "06:30", or "sunrise" or "sunset" with any '
        f'minutes like "sunset-30", not {brief(str(given))}'
    )


def _day(text: str) -> str:
    short = [day[:3] for day in _DAYS]
    if text.lower() not in (*_DAYS, *short):
        raise ValueError(f"{brief(text)} is not a day; {suggest(text[:3], short)}")
    return text[:3].lower()


def _command(text: str) -> tuple[str, str, Payload]:
    try:
        words = shlex.split(text)
    except ValueError:
        raise ValueError("has a quote that is not closed, or ends with a backslash") from None
    if len(words) < 2:
        raise ValueError(f'should be a name and a verb, like "quad point 45", not {brief(text)}')
    return words[0], words[1], read_words(words[2:])


class Entry(Section):
    at: Annotated[When, PlainValidator(_when)]
    days: list[Annotated[str, AfterValidator(_day)]] | None = Field(None, min_length=1)
    send: str

    def __str__(self) -> str:
        return f"{self.send} at {self.at}"

    @property
    def command(self) -> tuple[str, str, Payload]:
        return _command(self.send)

    def next_after(self, moment: datetime, locator: str | None) -> datetime | None:
        # From two days back: a western sunset, with its offset, can fall that much later in UTC.
        for ahead in range(-2, _DAYS_AHEAD):
            due = self.at.on(moment.date() + timedelta(days=ahead), locator)
            if due and due > moment and (not self.days or _DAYS[due.weekday()][:3] in self.days):
                return due
        return None

    @field_validator("send")
    @classmethod
    def _is_a_command(cls, send: str) -> str:
        _command(send)
        return send
