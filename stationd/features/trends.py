"""Verbs for each antenna's SWR and transmit time over the days."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta

from pydantic import Field

from stationd.antennas.base import Antenna
from stationd.config.fields import BandName
from stationd.core.failure import bad_argument, suggest
from stationd.core.jobs import Job, Plan
from stationd.core.target import Json
from stationd.core.validation import brief
from stationd.rf.bands import BAND_NAMES
from stationd.rf.matching.drift import Change, Spot
from stationd.station.commands import Arguments, VerbList
from stationd.station.station import Station
from stationd.store.trends import Day

VERBS = VerbList()

_CHANNEL = 0.001  # of the frequency
_DAY_COLUMNS = (
    *("day", "transmit_s", "frequency_mhz", "swr", "forward_w", "tuner_setting", "antenna_swr"),
    *("is_usual_frequency", "change_percent", "compared_with"),
)
COLUMNS = ("antenna", "position", "band", *_DAY_COLUMNS)


class Which(Arguments):
    antenna: str | None = Field(None, description="only this antenna's")
    band: BandName | None = Field(None, description="only this band's, such as 40m")
    days: int = Field(90, ge=1, le=36_500, title="the number of days", description="how far back")


@VERBS.add("trends", Station, Which, reads_only=True)
def trends(station: Station, _: Station, which: Which) -> Plan:
    """Lists transmit time and SWR for each antenna, position, band and day."""
    return Plan(lambda job: _read(station, which))


@VERBS.add("baseline", Antenna, Arguments)
def baseline(station: Station, antenna: Antenna, _: Arguments) -> Plan:
    """Takes its SWR as normal: from tomorrow, its trends are compared only with newer days."""

    async def run(job: Job) -> Json:
        await station.trends.end_baseline(antenna.name)
        return {"baseline_from": str(station.trends.clock().date() + timedelta(days=1))}

    return Plan(run)


async def _read(station: Station, which: Which) -> Json:
    everything, today = await station.trends.series(), station.trends.clock().date()
    names = [*dict.fromkeys([*station.antennas, *(each.antenna for each in everything)])]
    if which.antenna not in (None, *names):
        problem = f"there is no antenna {brief(which.antenna)}; {suggest(which.antenna, names)}"
        raise bad_argument(problem, "antenna")
    everything.sort(key=lambda each: (names.index(each.antenna), BAND_NAMES.get(each.band, 0)))
    found = []
    for series in everything:
        if which.antenna in (None, series.antenna) and which.band in (None, series.band):
            trend = await station.trends.trend(series)
            if days := [each for each in trend.days if (today - each[0].day).days < which.days]:
                label = {key: value or None for key, value in series._asdict().items()}
                found.append(label | _summary(days, trend.drift))
    return {"today": str(today), "trends": found}


def table_of(result: Json) -> Iterator[list[object]]:
    """Yield the rows of a `trends` result, under `COLUMNS`."""
    for trend in result["trends"]:
        for day in trend["days"]:
            yield [(trend | day)[column] for column in COLUMNS]


def _summary(days: Sequence[tuple[Day, Change | None]], drift: Change | None) -> Json:
    usual = _usual_spot([day for day, _ in days])
    return {
        "transmit_s": round(sum(day.transmit_s for day, _ in days), 1),
        "usual_mhz": usual and usual.mhz,
        "drift_percent": drift and drift.percent,
        "days": [_entry(day, change, usual) for day, change in days],
    }


def _usual_spot(days: Sequence[Day]) -> Spot | None:
    """One at the frequency that was used on most days."""
    counts, newest = Counter[int](), dict[int, Spot]()
    for day in days:
        on_day = {round(math.log(each.mhz) / _CHANNEL): each for each in reversed(day.spots)}
        counts.update(reversed(on_day))  # the most used first, to win a tie
        newest |= on_day
    return newest[counts.most_common(1)[0][0]] if counts else None


def _entry(day: Day, change: Change | None, usual: Spot | None) -> Json:
    """A day goes by its reading at the usual frequency, or else by its most used."""
    as_usual = [each for each in day.spots if usual and each.is_comparable(usual)]
    entry: Json = dict.fromkeys(_DAY_COLUMNS) | {"day": str(day.day), "transmit_s": day.transmit_s}
    if spot := next(iter(as_usual or day.spots), None):
        entry |= {
            "frequency_mhz": spot.mhz,
            "swr": spot.swr,
            "forward_w": round(spot.forward_w),
            "tuner_setting": spot.match and spot.match.setting,
            "antenna_swr": round(spot.antenna_swr, 2),
            "is_usual_frequency": bool(as_usual),
        }
    if change and change.is_clear:
        entry |= {"change_percent": change.percent, "compared_with": str(change.since)}
    return entry
