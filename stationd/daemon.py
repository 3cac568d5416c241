"""Puts a station together, serves it, and takes it down in a safe order."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from stationd.automation.band_follower import BandFollower
from stationd.automation.schedule import schedule_faults
from stationd.automation.schedule_setup import start_schedule
from stationd.automation.swr_alarm import SwrAlarm
from stationd.automation.trend_recorder import TrendRecorder
from stationd.automation.tuner_follower import TunerFollower
from stationd.config.loader import Config, ConfigError
from stationd.core.clock import WallClock, system_clock, watch_clock
from stationd.core.target import Target
from stationd.features.table import VERBS
from stationd.interfaces.mqtt.contract import Mqtt
from stationd.interfaces.programs import serving_programs
from stationd.interfaces.web import listening_socket, panel_address, serving_web
from stationd.station.commands import Commands, Verb
from stationd.station.history_recorder import HistoryRecorder
from stationd.station.instance_lock import locking_folder, locking_ports, require_unlocked
from stationd.station.notices.sources import add_notice_sources
from stationd.station.station import Station
from stationd.store import Store


@dataclass(frozen=True)
class ExtraTarget:
    """A name that is served beside the station's own, with verbs of its own."""

    target: Target
    verbs: Iterable[Verb[Any, Any]]
    attach: Callable[[Station], None]


def assemble(
    config: Config, store: Store, *extras: ExtraTarget, clock: WallClock = system_clock
) -> tuple[Station, Commands]:
    station = Station(config, store)
    antennas = station.antennas.values()
    tuners = {matching.tuner: None for each in antennas for matching in each.matchings.values()}
    switched = [radio for radio in station.radios if radio.name in station.switches]
    station.background_tasks += [
        SwrAlarm(station, each).run for each in antennas if each.meters or each.dump_meter
    ]
    station.trends.clock = clock
    station.later_tasks += [
        TrendRecorder(station).run,
        station.trends.keep,
        partial(watch_clock, clock, partial(station.announce, station.name)),
        *(TunerFollower(station, tuner).run for tuner in tuners),
        *(BandFollower(station, radio, station.switches[radio.name]).run for radio in switched),
    ]
    commands = Commands(station, [*VERBS, *(verb for each in extras for verb in each.verbs)])
    if config.schedule or config.station.park_after_s:
        station.schedule = start_schedule(station, commands, clock)
    add_notice_sources(station, commands, clock)
    HistoryRecorder(station, commands)
    for extra in extras:
        station.add(extra.target)
        extra.attach(station)
    return station, commands


async def check_schedule(config: Config) -> None:
    """Try each entry on a station that is never started, so that no port or store is opened."""
    if faults := list(schedule_faults(*assemble(config, Store(Path())))):
        raise ConfigError(faults)


@dataclass(frozen=True)
class Served:
    station: Station
    mqtt: Mqtt
    panel_address: str | None

    def status(self) -> str:
        return "; ".join(each["message"] for each in self.station.notices.current) or "all is well"


@asynccontextmanager
async def serving(
    config: Config, state_dir: Path, *extras: ExtraTarget, stopping: asyncio.Event | None = None
) -> AsyncIterator[Served]:
    """Once `stopping` is set, the start waits for no device."""
    async with AsyncExitStack() as stack:
        # A second daemon must find something taken before it touches hardware or the broker.
        require_unlocked(state_dir)  # first, since that says best what is wrong
        if config.mqtt.host is None:
            from stationd.interfaces.mqtt.broker import embedded_broker

            await stack.enter_async_context(embedded_broker(config.mqtt))
        listener = stack.enter_context(listening_socket(config.web)) if config.web.enabled else None
        stack.enter_context(locking_folder(state_dir))
        store = await stack.enter_async_context(Store(state_dir))
        station, commands = assemble(config, store, *extras)
        await stack.enter_async_context(serving_programs(station, commands))
        stack.enter_context(locking_ports(config.devices))
        await stack.enter_async_context(station.running(stopping))
        mqtt = Mqtt(station, commands)
        await stack.enter_async_context(mqtt.serving())
        if listener:
            await stack.enter_async_context(serving_web(station, commands, listener))
        # Jobs end first, while their last replies can still be sent.
        stack.push_async_callback(station.end_jobs)
        yield Served(station, mqtt, panel_address(config.web, listener) if listener else None)
