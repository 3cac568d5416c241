"""Arguments that verbs of several kinds take."""

from pydantic import Field

from stationd.station.commands import Arguments


class Frequency(Arguments):
    mhz: float | None = Field(None, ge=0.1, le=1300, description="if not the radio's")


class OnOrOff(Arguments):
    on: bool = Field(True, description="`on` or `off`")
