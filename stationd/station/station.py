"""The running station: its devices, interlock and jobs, and the state of everything in it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version
from typing import Any

from stationd.antennas.base import Antenna
from stationd.antennas.kinds import antenna_class
from stationd.antennas.site import Site
from stationd.config.loader import Config
from stationd.core.clock import utc_now
from stationd.core.concurrency import cancel, finish, now, until_one_ends
from stationd.core.jobs import Jobs
from stationd.core.target import Json, Target
from stationd.devices.analyser import Analyser
from stationd.devices.device import Device
from stationd.devices.kinds import build_device, of_kind
from stationd.devices.lines import Lines
from stationd.devices.output import Output
from stationd.devices.ptt_sense import PttSense
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.devices.relay_board import RelayBoard
from stationd.devices.relay_tuner import RelayTuner
from stationd.devices.rotator import Rotator
from stationd.devices.tuner import Tuner
from stationd.safety.antenna_switch import build_switches
from stationd.safety.holds import Holds
from stationd.safety.inhibit_output import is_any_on
from stationd.safety.interlock import Interlock
from stationd.safety.keying import Keying
from stationd.safety.path_state import PathState
from stationd.safety.relay_group import RelayGroup
from stationd.safety.stray_inhibit import watch_for_stray_inhibit
from stationd.safety.tuner_restores import TunerRestores
from stationd.safety.turn_notes import TurnNotes
from stationd.station.alerts import Alerts
from stationd.station.debts import Debt, debts_of
from stationd.station.elements import Element
from stationd.station.notices.disk_space import DiskSpace
from stationd.station.notices.standing import Notices
from stationd.station.schedule import ScheduleControls
from stationd.station.stored.alarms import Alarms
from stationd.station.stored.calibrations import Calibrations
from stationd.station.stored.orphans import Orphans
from stationd.station.stored.trends import Trends
from stationd.store import Store
from stationd.store.history import History
from stationd.store.owed import Note, Owed
from stationd.store.preferences import Preferences

Task = Callable[[], Coroutine[Any, Any, None]]

log = logging.getLogger(__name__)

_FIRST_CONTACT_S = 3  # so that the very first command finds its devices
_LAST_CHANCE_S = 2  # for a device that is owed a stop, and is only now connecting
_AFTER_A_FAULT_S = 1


class Station(Target):
    def __init__(self, config: Config, store: Store) -> None:
        super().__init__("station")
        self.config = config
        self.store = store
        self.preferences = Preferences(store)
        self.history = History(store.path.parent, config.station.history_entries)
        self.jobs = Jobs()
        self.background_tasks: list[Task] = []  # run while it does
        # These begin once every device has been tried, and there is someone to hear their news.
        self.later_tasks: list[Task] = []
        self.schedule: ScheduleControls | None = None
        self.targets: dict[str, Target] = {}
        self.states: dict[str, Json] = {}
        self._version = version("stationd")
        self._stale: dict[Target, None] = {}
        self._watchers: list[Callable[[str, Json], None]] = []
        self._listeners: list[Callable[[Json], None]] = []
        self.notices = Notices()
        self.notices.wants_review.listen(self.changed)
        self.add(self)
        self.disk_space = DiskSpace(store.path.parent, self.notices)

        self.devices = self._build_devices()
        self.radios = [*of_kind(Radio, self.devices).values()]
        for analyser in of_kind(Analyser, self.devices).values():
            analyser.remember_in(self.preferences)
        self._receivers = [*of_kind(Receiver, self.devices).values()]
        self._rotators = [*of_kind(Rotator, self.devices).values()]
        path = PathState(config.graph, of_kind(RelayBoard, self.devices))
        self.owed = Owed(store)
        self.owed.watch(self.history.note)
        self.interlock = Interlock(config.station, self.devices, path, self.owed)
        self.inhibits = self.interlock.inhibits
        self.keying = Keying(self.interlock, self.radios)
        self.holds = Holds(self.interlock, config.changeovers)
        self.tuner_restores = TunerRestores(self.interlock, of_kind(Tuner, self.targets))
        self.turn_notes = TurnNotes(self._rotators, self.jobs, self.owed)
        self.switches = build_switches(self._receivers, self.interlock, self.preferences)
        self.site = Site(
            self.targets,
            self.switches,
            self.interlock,
            self.jobs,
            store,
            self.preferences,
            self.announce,
            config.radio_for,
        )
        for name in config.path:
            self.add(Element(config.graph.nodes[name], path))
        for name, section in config.antennas.items():
            self.add(antenna_class(section)(name, section, self.site))
        self.antennas = of_kind(Antenna, self.targets)
        self._add_outputs()
        self.alarms = Alarms(self.site)
        self.calibrations = Calibrations(self.site)
        self.trends = Trends(store, self.antennas, self.notices)
        self.orphans = Orphans(self.site, self.alarms, self.calibrations, self.trends)
        self.alerts = Alerts(config.alerts, self.notices, self.preferences, self.targets)
        self.history.watch(self.alerts.look_for_crash)
        self._add_background_tasks()

        for source in (self.jobs, store, self.preferences, self.owed, self.interlock.restores):
            source.changed.listen(self.changed)
        self.orphans.changed.listen(self.changed)
        for output in self.inhibits.outputs:
            output.changed.listen(self.changed)
        for device in (*self.radios, *self._rotators):
            device.changed.listen(self._note_safety)

    def add(self, target: Target) -> None:
        self.targets[target.name] = target
        target.changed.listen(partial(self._mark_stale, target))
        target.changed()
        self.changed()

    @property
    def parts(self) -> list[Target]:
        return list(self.targets.values())

    def state(self) -> Json:
        return {
            "kind": "station",
            "version": self._version,
            "names": list(self.targets),
            **self._safety_state(),
            "notices": self.notices.current,
            "inhibit": is_any_on(self.inhibits.outputs),
            "jobs": [
                {"name": job.name, "verb": job.verb, "waiting": job.waiting}
                for job in self.jobs.running
            ],
            "schedule": self.schedule and self.schedule.state(),
            "store": self.store.state(),
            "orphans": self.orphans.state(),
        }

    def watch(self, watcher: Callable[[str, Json], None]) -> None:
        """Be told each name's new state whenever it differs."""
        self._watchers.append(watcher)

    def listen(self, listener: Callable[[Json], None]) -> None:
        """Be told each event."""
        self._listeners.append(listener)

    def announce(self, name: str, event: str, message: str) -> None:
        """Tell of something that no command asked about."""
        log.warning("%s: %s", name, message)
        self.notices.refresh()
        self.publish_changes()
        for listener in self._listeners:
            listener({"time": utc_now(), "name": name, "event": event, "message": message})

    def publish_changes(self) -> None:
        stale, self._stale = self._stale, {}
        states = {target.name: target.state() for target in stale if target is not self}
        news = {name: state for name, state in states.items() if state != self.states.get(name)}
        are_notices_new = self.notices.review(stale, has_news=bool(news) or self in stale)
        if (are_notices_new or self in stale) and (own := self.state()) != self.states.get(
            self.name
        ):
            news = {self.name: own} | news
        self.states |= news
        for name, state in news.items():
            for watcher in self._watchers:
                watcher(name, state)

    @asynccontextmanager
    async def running(self, stopping: asyncio.Event | None = None) -> AsyncIterator[None]:
        async with self.history.running(self._version), self._running(stopping):
            yield

    @asynccontextmanager
    async def _running(self, stopping: asyncio.Event | None) -> AsyncIterator[None]:
        await self.recall_unfinished()
        await self.orphans.check()
        await self._recall_put_backs()
        links = [asyncio.create_task(device.supervise()) for device in self.devices.values()]
        tasks = [asyncio.create_task(_restarting(task)) for task in self.background_tasks]
        try:
            await self._first_contact(stopping or asyncio.Event())
            tasks += [asyncio.create_task(_restarting(task)) for task in self.later_tasks]
            self.publish_changes()
            yield
        finally:
            # The links stay up until every job has stopped its motor and dropped its carrier.
            try:
                await finish(self.end_jobs())
                await self.wait_until_stopped(within_s=_LAST_CHANCE_S)
                for relay_group in self.relay_groups:
                    await relay_group.receive_at_home()
                await self.interlock.restores.close()
                await self.inhibits.catch_up()
                await cancel(*tasks)
                await self.turn_notes.write()
            finally:
                await cancel(*tasks, *links)

    async def end_jobs(self) -> None:
        """Motors and carriers stop at once, though their job be held up by a silent device."""
        stops = [rotator.release() for rotator in self._rotators]
        stops += [radio.halt() for radio in self.radios if radio.borrowed]
        # A stop that fails is still owed, and its job says so.
        await asyncio.gather(self.jobs.close(), *stops, return_exceptions=True)

    async def recall_unfinished(self) -> None:
        """Learn what the last run left keyed or turning. Each is seen to as it connects."""
        await self.preferences.load()
        await self.owed.load()
        await self.keying.recall()
        await self.turn_notes.recall()

    async def _recall_put_backs(self) -> None:
        await self.tuner_restores.recall()
        await self.holds.recall(of_kind(Output, self.targets))
        groups = {group.name: group for group in self.relay_groups}

        def groups_meant(note: Note) -> list[str]:
            fitting = [name for name, group in groups.items() if group.is_meant_by(note)]
            return [note.name] if note.name in fitting else fitting[:1]

        for note in await self.owed.claim("relays", groups_meant):
            groups[note.name].recall(note)

    @property
    def debts(self) -> list[Debt]:
        return list(debts_of(self.devices.values(), self.interlock.restores, self.owed))

    @property
    def left_running(self) -> list[Device[Any]]:
        return [device for device in self.devices.values() if device.left_running]

    async def wait_until_stopped(self, within_s: float) -> None:
        deadline = now() + within_s
        while self.left_running and now() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    async def _first_contact(self, stopping: asyncio.Event) -> None:
        tried = asyncio.gather(*(device.tried.wait() for device in self.devices.values()))
        await until_one_ends(tried, stopping.wait(), asyncio.sleep(_FIRST_CONTACT_S))

    def _build_devices(self) -> dict[str, Device[Any]]:
        config = self.config
        devices = of_kind(Device, {n: build_device(n, each) for n, each in config.devices.items()})
        boards, adapters = of_kind(RelayBoard, devices), of_kind(Lines, devices)
        _poll_each_bus_as_one(boards.values())
        for radio in of_kind(Radio, devices).values():
            if wire := radio.config.ptt_sense:
                radio.sense_ptt_on(PttSense(adapters[wire.board], wire))
        tuners = [RelayTuner(name, each, boards) for name, each in config.relay_tuners.items()]
        for target in (*devices.values(), *tuners):
            self.add(target)
        return devices

    def _add_outputs(self) -> None:
        for name, section in self.config.outputs.items():
            self.add(Output(name, section, self.site.get(section.relay.board, RelayBoard)))
        for radio in self.radios:
            if radio.config.supply:
                radio.powered_by(self.site.get(radio.config.supply, Output))

    def _add_background_tasks(self) -> None:
        self.background_tasks += [self.turn_notes.keep, *self.alerts.tasks]
        announce = partial(self.announce, self.name)
        self.later_tasks += [partial(self.store.maintain, announce), self.orphans.announce]
        self.later_tasks += [self.calibrations.keep_equipment_noted, self.disk_space.watch]
        for output in self.inhibits.outputs:
            self.background_tasks.append(output.maintain)
            self.later_tasks.append(
                partial(watch_for_stray_inhibit, self.interlock, output, announce)
            )
        self.background_tasks += [antenna.background for antenna in self.antennas.values()]
        for group in self.relay_groups if self.interlock.owns_change_over else ():
            complain = partial(self.announce, group.name, "change_over_failed")
            self.background_tasks.append(partial(group.change_over, complain))
            group.changed.listen(self.notices.refresh)

    @property
    def relay_groups(self) -> list[RelayGroup]:
        switches = [each.relay_group for each in self.switches.values()]
        return [*switches, *(each.relay_group for each in self.antennas.values())]

    def _safety_state(self) -> Json:
        owed = [{"device": d.device, "what": d.what, "message": d.message} for d in self.debts]
        return {"protection": self.interlock.protection, "owed": owed}

    def _note_safety(self) -> None:
        shown = self.states.get(self.name, {})
        if any(shown.get(key) != value for key, value in self._safety_state().items()):
            self.changed()

    def _mark_stale(self, target: Target) -> None:
        if not self._stale:
            asyncio.get_running_loop().call_soon(self.publish_changes)
        self._stale[target] = None


async def _restarting(task: Task) -> None:
    """Run a task again after a fault, which would otherwise end an alarm unseen, and for good."""
    while True:
        try:
            return await task()
        except Exception:
            log.exception("a fault in stationd itself; that work begins again")
        await asyncio.sleep(_AFTER_A_FAULT_S)


def _poll_each_bus_as_one(boards: Iterable[RelayBoard]) -> None:
    """A move on one board then keeps its neighbours' polls off the wire too."""
    locks: dict[str, asyncio.Lock] = {}
    for board in boards:
        if board.config.bus:
            board.polling = locks.setdefault(board.config.bus, board.polling)
