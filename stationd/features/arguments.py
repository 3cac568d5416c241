"""Arguments that verbs of several kinds take."""

from pydantic import Field

from stationd.rf.bands import HIGHEST_MHZ, LOWEST_MHZ
from stationd.station.commands import Arguments


class Frequency(Arguments):
    mhz: float | None = Field(None, ge=LOWEST_MHZ, le=HIGHEST_MHZ, description="if not the radio's")


class OnOrOff(Arguments):
    on: bool = Field(True, description="`on` or `off`")
