"""Keeps each antenna's transmit time and SWR by band and day, and says when one has drifted."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from stationd.antennas.base import Antenna
from stationd.core.clock import WallClock, system_clock
from stationd.core.concurrency import finish
from stationd.core.failure import Failure
from stationd.core.notice import Action, Condition, Notice, Severity
from stationd.rf.matching.drift import Baseline, Change, Spot, lasting_drift
from stationd.station.notices.standing import Notices
from stationd.store import Store
from stationd.store.trends import Day, Series, TrendTable

WRITE_EVERY_S = 300  # so much is lost in a crash; an SD card wears with every write

_MOST_SPOTS = 8  # of a day's, the most used
_MOST_COUNTED_SPOTS = 200
_FEWEST_READINGS = 5


class Trend(NamedTuple):
    days: list[tuple[Day, Change | None]]
    drift: Change | None


class _Tally:
    """One day of one series, while it is being added to."""

    def __init__(self) -> None:
        self.transmit_s = 0.0
        self.has_stored_part = False
        self.is_written = False
        self._swrs: dict[Spot, Counter[float]] = {}

    def add(self, transmit_s: float, spots: Iterable[Spot]) -> None:
        self.transmit_s += transmit_s
        for spot in spots:
            same = next((each for each in self._swrs if each.is_same(spot)), spot)
            self._swrs.setdefault(same, Counter())[round(spot.swr, 2)] += spot.readings
            if len(self._swrs) > _MOST_COUNTED_SPOTS:
                del self._swrs[min(self._swrs, key=lambda each: self._swrs[each].total())]

    def summary(self, day: date) -> Day:
        most_used = sorted(self._swrs.items(), key=lambda each: -each[1].total())[:_MOST_SPOTS]
        spots = [
            replace(spot, swr=_median(swrs), readings=swrs.total())
            for spot, swrs in most_used
            if swrs.total() >= _FEWEST_READINGS
        ]
        return Day(day, round(self.transmit_s, 1), spots)


class Trends:
    def __init__(self, store: Store, antennas: Mapping[str, Antenna], notices: Notices) -> None:
        self.clock: WallClock = system_clock
        self._table = TrendTable(store)
        self._antennas = antennas
        self._notices = notices
        self._tallies: dict[tuple[Series, date], _Tally] = {}
        self._drifts: dict[Series, Change] = {}
        self._compared: dict[Series, Trend | None] = {}  # None while it is being worked out
        self._pruned_on: date | None = None
        self._has_news = asyncio.Event()
        self._one_at_a_time = asyncio.Lock()
        notices.add_source(self._drift_notices)

    def add(self, series: Series, transmit_s: float, spots: Iterable[Spot] = ()) -> None:
        """Count some transmitting toward today."""
        tally = self._tallies.setdefault((series, self.clock().date()), _Tally())
        tally.add(transmit_s, spots)
        tally.is_written = False
        self._compared.pop(series, None)
        self._has_news.set()

    async def keep(self) -> None:
        """Write what has been added, every few minutes and at the end."""
        try:
            with suppress(Failure):  # the store announces its own trouble
                await self._judge(await self.series())
            while True:
                await self._has_news.wait()
                await asyncio.sleep(WRITE_EVERY_S)
                self._has_news.clear()
                async with self._one_at_a_time:
                    written = await self._write()
                with suppress(Failure):
                    await self._prune_daily()
                    await self._judge(written)
        finally:
            await finish(self._close())

    async def series(self) -> list[Series]:
        return sorted({*await self._table.series(), *(series for series, _ in self._tallies)})

    async def trend(self, series: Series) -> Trend:
        """Read a series, with what has not been written yet."""
        async with self._one_at_a_time:
            if trend := self._compared.setdefault(series, None):
                return trend
            days = {each.day: each for each in await self._table.days(series)}
            for day in [day for each, day in self._tallies if each == series]:
                has_ended = day in days and days[day].ends_baseline
                days[day] = replace(await self._summary(series, day), ends_baseline=has_ended)
            trend = await asyncio.to_thread(_compare, [days[day] for day in sorted(days)])
            if series in self._compared:  # nothing was added meanwhile
                self._compared[series] = trend
            return trend

    async def end_baseline(self, antenna: str) -> None:
        async with self._editing():
            await self._table.end_baseline(antenna)

    async def move(
        self, antenna: str, position: str | None, to: str, to_position: str | None = None
    ) -> None:
        async with self._editing():
            await self._table.move(antenna, position, to, to_position)
            # Today may have grown, so it is read again.
            self._tallies = {key: e for key, e in self._tallies.items() if not e.is_written}

    async def forget(self, antenna: str, position: str | None) -> None:
        async with self._editing():
            await self._table.forget(antenna, position)

    def _drift_notices(self) -> Iterator[Notice]:
        for name in dict.fromkeys(series.antenna for series in self._drifts):
            yield _notice(name, {s: d for s, d in self._drifts.items() if s.antenna == name})

    @asynccontextmanager
    async def _editing(self) -> AsyncIterator[None]:
        async with self._one_at_a_time:
            await self._write()
            self._compared.clear()
            yield
        await self._judge(await self.series())

    async def _summary(self, series: Series, day: date) -> Day:
        """Sum up a tally, with whatever was stored for its day before stationd last started."""
        tally = self._tallies[series, day]
        if not tally.has_stored_part:
            for stored in await self._table.days(series, day):
                tally.add(stored.transmit_s, stored.spots)
            tally.has_stored_part = True
        return tally.summary(day)

    async def _write(self) -> list[Series]:
        unwritten = [key for key, tally in self._tallies.items() if not tally.is_written]
        for series, day in unwritten:
            with suppress(Failure):
                summary = await self._summary(series, day)
                self._tallies[series, day].is_written = True
                await self._table.write(series, summary)
        today = self.clock().date()
        self._tallies = {
            key: tally
            for key, tally in self._tallies.items()
            if key[1] == today or not tally.is_written
        }
        return [series for series, _ in unwritten]

    async def _close(self) -> None:
        if self._tallies:
            async with self._one_at_a_time:
                await self._write()
            with suppress(Failure):
                await self._table.prune()

    async def _prune_daily(self) -> None:
        if self._pruned_on != (today := self.clock().date()):
            await self._table.prune()
            self._pruned_on = today
            self._compared.clear()

    async def _judge(self, among: Iterable[Series]) -> None:
        for series in among:
            if self._is_in_use(series):
                if drift := (await self.trend(series)).drift:
                    self._drifts[series] = drift
                else:
                    self._drifts.pop(series, None)
        self._notices.refresh()

    def _is_in_use(self, series: Series) -> bool:
        antenna = self._antennas.get(series.antenna)
        return bool(antenna and series.position in position_names(antenna))


def position_names(antenna: Antenna) -> list[str]:
    """As the store has them."""
    return [each.name for each in antenna.positions] or [""]


def _compare(days: Sequence[Day]) -> Trend:
    baseline, compared, changes = Baseline(), [], []
    for day in days:
        change = baseline.compare(day.day, day.spots)
        compared.append((day, change))
        changes += [change] if change else []
        if day.ends_baseline:
            baseline, changes = Baseline(), []
    return Trend(compared, lasting_drift(changes))


def _median(counts: Counter[float]) -> float:
    left = counts.total() / 2
    return next(value for value in sorted(counts) if (left := left - counts[value]) <= 0)


def _notice(name: str, drifts: Mapping[Series, Change]) -> Notice:
    worst = max(drifts.values(), key=lambda each: abs(each.size))
    bands = ", ".join(dict.fromkeys(series.band for series in drifts))
    how = "fallen" if worst.size < 0 else "drifted"
    since = f"{worst.since.day} {worst.since:%B %Y}"
    loss = "Loss makes SWR look better. " * (worst.size < 0)
    return Notice(
        Condition.SWR_DRIFT,
        name,
        Severity.WARNING,
        f"{name}'s SWR on {bands} has {how} by {abs(worst.percent)}% since {since}",
        f"{loss}Look for water in the feed line, a corroded joint or a moved wire. If you changed"
        " the antenna yourself, take its SWR as normal.",
        actions=[Action("Take as normal", name, "baseline", confirm="Yes, start afresh")],
    )
