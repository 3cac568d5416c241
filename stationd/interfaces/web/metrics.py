"""The station's metrics, for Prometheus. Every label comes from the station file or the code."""

import asyncio
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any, NamedTuple

from stationd.core.concurrency import now
from stationd.core.histogram import BOUNDS_S, Histogram
from stationd.core.jobs import is_final
from stationd.core.target import Json
from stationd.interfaces.health import Problem
from stationd.interfaces.web.wear import Wear
from stationd.station.commands import Commands, Received
from stationd.station.station import Station

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_LAG_TIMER_S = 1


class Series(NamedTuple):
    """One metric: a counter if its name ends in _total, or else a histogram or a gauge."""

    name: str
    description: str
    labels: str
    values: Mapping[Any, float | Histogram]  # by a label's value, or by a tuple of them


class Metrics:
    def __init__(self, station: Station, commands: Commands) -> None:
        self._station = station
        self._wear = Wear(station)
        self._verbs = {verb.name for verb in commands.verbs}
        self._outcomes: Counter[tuple[str, str]] = Counter()
        self._events: Counter[tuple[str, str]] = Counter()
        self._loop_lag = Histogram()
        commands.observe(self._count_reply)
        station.listen(lambda event: self._events.update([(event["name"], event["event"])]))

    async def measure_loop_lag(self) -> None:
        while True:
            due_at = now() + _LAG_TIMER_S
            await asyncio.sleep(_LAG_TIMER_S)
            self._loop_lag.add(max(0, now() - due_at))

    def snapshot(self, problems: Sequence[Problem], free_bytes: int) -> Iterator[Series]:
        """Copy every metric, so that another thread can format them."""
        yield from self._of_links()
        yield from self._of_wear()
        version = self._station.states["station"]["version"]
        yield Series("info", "The version that is running.", "version", {version: 1})
        yield Series("healthy", "Whether /health says ok.", "", {(): not problems})
        found = {(each.name, each.problem): 1 for each in problems}
        yield Series("problem", "Each problem that /health lists.", "name problem", found)
        notices = {(n["name"], n["code"], n["severity"]): 1 for n in self._station.notices.current}
        yield Series("notice", "Each notice that stands.", "name code severity", notices)
        yield Series("commands_total", "Final replies.", "verb outcome", dict(self._outcomes))
        yield Series("events_total", "Events, such as alarms.", "name event", dict(self._events))
        yield Series("state_free_bytes", "Room in the state folder.", "", {(): free_bytes})
        loop_lag = {(): deepcopy(self._loop_lag)}
        yield Series("loop_lag_seconds", "How late the event loop runs a timer.", "", loop_lag)

    def _of_links(self) -> Iterator[Series]:
        devices = self._station.devices.items()
        online = {name: each.online for name, each in devices}
        errors = {name: each.link_errors for name, each in devices}
        latency = {name: deepcopy(each.latency) for name, each in devices}
        yield Series("device_online", "Whether it answers.", "device", online)
        yield Series("link_errors_total", "Links lost, and failed connects.", "device", errors)
        yield Series("link_latency_seconds", "From request to answer.", "device", latency)

    def _of_wear(self) -> Iterator[Series]:
        wear = self._wear
        operations = {
            (name, relay): count
            for name, counter in wear.relays.items()
            for relay, count in counter.operations.items()
        }
        key_down = {key: each.seconds for key, each in wear.key_down.items()}
        overs = {key: each.starts for key, each in wear.key_down.items()}
        turning = {name: each.seconds for name, each in wear.turning.items()}
        yield Series("relay_operations_total", "Changes read back.", "device relay", operations)
        yield Series("key_down_seconds_total", "Time seen transmitting.", "device by", key_down)
        yield Series("transmissions_total", "Times seen to key.", "device by", overs)
        yield Series("turning_seconds_total", "Time seen turning.", "device", turning)

    def _count_reply(self, _: Received, reply: Json) -> None:
        if is_final(reply):
            verb = reply["verb"] if reply["verb"] in self._verbs else "unknown"
            self._outcomes[verb, reply["error"]["code"] if "error" in reply else "done"] += 1


def exposition(snapshot: Sequence[Series]) -> bytes:
    """Format metrics as the text that Prometheus reads."""
    # Imported here, since most stations are never scraped.
    from prometheus_client import CollectorRegistry, Metric, ProcessCollector, core, generate_latest

    def family(series: Series) -> Metric:
        name, labels = f"stationd_{series.name}", series.labels.split()
        kind: Any = core.CounterMetricFamily if name.endswith("_total") else core.GaugeMetricFamily
        if any(isinstance(each, Histogram) for each in series.values.values()):
            kind = core.HistogramMetricFamily
        metric = kind(name, series.description, labels=labels)
        for key, value in series.values.items():
            metric.add_metric(key if isinstance(key, tuple) else [key], *_sample(value))
        assert isinstance(metric, Metric)
        return metric

    class Collector:
        def collect(self) -> Iterator[Metric]:
            return map(family, snapshot)

    registry = CollectorRegistry()
    registry.register(Collector())
    ProcessCollector(registry=registry)
    return generate_latest(registry)


def _sample(value: float | Histogram) -> tuple[object, ...]:
    if not isinstance(value, Histogram):
        return (float(value),)
    bounds = [*(str(float(bound)) for bound in BOUNDS_S), "+Inf"]
    return list(zip(bounds, value.within_bounds, strict=True)), value.total_s
