"""The running station: its devices, interlock and jobs, and the state of everything in it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Sequence
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version
from typing import Any, TypeVar

from stationd.config.fields import Relay
from stationd.config.loader import Config
from stationd.core.clock import utc_now
from stationd.core.concurrency import cancel, finish, now, until_one_ends
from stationd.core.jobs import Jobs
from stationd.core.target import Json, Target
from stationd.devices.device import Device
from stationd.devices.kinds import build_device, of_kind
from stationd.devices.lines import Lines
from stationd.devices.ptt_sense import PttSense
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.devices.relay_board import RelayBoard
from stationd.devices.relay_tuner import RelayTuner
from stationd.devices.rotator import Rotator
from stationd.rf.patterns.calibration import Calibration
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.safety.holds import Holds
from stationd.safety.interlock import Interlock
from stationd.safety.relay_group import RelayGroup
from stationd.safety.turn_notes import TurnNotes
from stationd.store import Store
from stationd.store.preferences import Preferences

T = TypeVar("T")

Announce = Callable[[str, str], None]  # an event of the station's own, and its message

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
        self.jobs = Jobs()
        self.devices: dict[str, Device[Any]] = of_kind(
            Device, {name: build_device(name, each) for name, each in config.devices.items()}
        )
        self.radios = [each for each in self.devices.values() if isinstance(each, Radio)]
        boards = of_kind(RelayBoard, self.devices)
        _poll_each_bus_as_one(boards.values())
        adapters = of_kind(Lines, self.devices)
        for radio in self.radios:
            radio.store = store
            if wire := radio.config.ptt_sense:
                radio.sense_ptt_on(PttSense(adapters[wire.board], wire))
        self.interlock = Interlock(config.station, self.devices, config.changeovers)
        self.holds = Holds(self.interlock, boards, self.radios, config.changeovers)
        self.background_tasks: list[
            Callable[[], Coroutine[Any, Any, None]]
        ] = []  # run while it does
        # These begin once it is up, so that what they found at start has someone to hear it.
        self.heralds: list[Callable[[Announce], Coroutine[Any, Any, None]]] = [store.attend]
        self.schedule_state: Callable[[], Json | None] = lambda: None
        self.targets: dict[str, Target] = {}
        self.states: dict[str, Json] = {}
        self._boards = boards
        self._relay_groups: list[RelayGroup] = []
        self._receivers = [each for each in self.devices.values() if isinstance(each, Receiver)]
        self._rotators = [each for each in self.devices.values() if isinstance(each, Rotator)]
        self.turn_notes = TurnNotes(self._rotators, self.jobs, self.preferences)
        self.background_tasks.append(self.turn_notes.attend)
        self.switches = self._build_switches()
        self._version = version("stationd")
        self._stale: dict[Target, None] = {}
        self._watchers: list[Callable[[str, Json], None]] = []
        self._listeners: list[Callable[[Json], None]] = []

        self.jobs.changed.listen(self.changed)
        store.changed.listen(self.changed)
        self.preferences.changed.listen(self.changed)
        self.preferences.changed.listen(self._apply_calibrations)
        if self.interlock.inhibit:
            self.interlock.inhibit.board.changed.listen(self.changed)
            self.background_tasks.append(self.interlock.inhibit.maintain)
        tuners = [RelayTuner(name, each, boards) for name, each in config.relay_tuners.items()]
        for target in (self, *self.devices.values(), *tuners):
            self.add(target)

    def add(self, target: Target) -> None:
        self.targets[target.name] = target
        target.changed.listen(partial(self._mark_stale, target))
        target.changed()
        self.changed()

    def device(self, name: str, kind: type[T]) -> T:
        device = self.targets[name]
        assert isinstance(device, kind), "the station file was checked"
        return device

    def relay_group(
        self, name: str, relays: Sequence[Relay], feeders: Sequence[Radio]
    ) -> RelayGroup:
        relay_group = RelayGroup(name, self.interlock, self._boards, relays, feeders)
        self._relay_groups.append(relay_group)
        if self.interlock.owns_change_over and relays:
            complain = partial(self.announce, name, "change_over_failed")
            self.background_tasks.append(partial(relay_group.attend, complain))
        return relay_group

    @property
    def parts(self) -> list[Target]:
        return list(self.targets.values())

    def state(self) -> Json:
        inhibit = self.interlock.inhibit
        return {
            "kind": "station",
            "version": self._version,
            "names": list(self.targets),
            "protection": self.interlock.protection,
            "inhibit": inhibit.is_on if inhibit else None,
            "jobs": [
                {"name": job.name, "verb": job.verb, "waiting": job.waiting}
                for job in self.jobs.running
            ],
            "schedule": self.schedule_state(),
            "store": self.store.state(),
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
        self.publish_changes()
        for listener in self._listeners:
            listener({"time": utc_now(), "name": name, "event": event, "message": message})

    def publish_changes(self) -> None:
        stale, self._stale = self._stale, {}
        for target in stale:
            state = target.state()
            if state != self.states.get(target.name):
                self.states[target.name] = state
                for watcher in self._watchers:
                    watcher(target.name, state)

    @asynccontextmanager
    async def running(self, stopping: asyncio.Event | None = None) -> AsyncIterator[None]:
        await self.recall_debts()
        links = [asyncio.create_task(device.supervise()) for device in self.devices.values()]
        background_tasks = [
            asyncio.create_task(_keep_at(attend)) for attend in self.background_tasks
        ]
        try:
            await self._first_contact(stopping or asyncio.Event())
            announce = partial(self.announce, self.name)
            for herald in self.heralds:
                background_tasks.append(asyncio.create_task(_keep_at(partial(herald, announce))))
            self.publish_changes()
            yield
        finally:
            # The links stay up until every job has stopped its motor and dropped its carrier.
            try:
                await finish(self.end_jobs())
                await self.debts_paid(within_s=_LAST_CHANCE_S)
                for relay_group in self._relay_groups:
                    await relay_group.receive_at_home()
                await self.interlock.debts.close()
                await cancel(*background_tasks)
                await self.turn_notes.write()
            finally:
                await cancel(*background_tasks, *links)

    async def end_jobs(self) -> None:
        """Motors and carriers stop at once, though their job be held up by a silent device."""
        stops = [rotator.release() for rotator in self._rotators]
        stops += [radio.halt() for radio in self.radios if radio.borrowed]
        # A stop that fails is still owed, and its job says so.
        await asyncio.gather(self.jobs.close(), *stops, return_exceptions=True)

    async def recall_debts(self) -> None:
        """Learn what the last run left keyed or turning. Each is seen to as it connects."""
        await self.preferences.load()
        self.turn_notes.recall()
        for radio in self.radios:
            await radio.recall_debt()

    @property
    def left_running(self) -> list[Device[Any]]:
        return [device for device in self.devices.values() if device.left_running]

    async def debts_paid(self, within_s: float) -> None:
        deadline = now() + within_s
        while self.left_running and now() < deadline:  # noqa: ASYNC110
            await asyncio.sleep(0.02)

    async def _first_contact(self, stopping: asyncio.Event) -> None:
        tried = asyncio.gather(*(device.tried.wait() for device in self.devices.values()))
        await until_one_ends(tried, stopping.wait(), asyncio.sleep(_FIRST_CONTACT_S))

    def _build_switches(self) -> dict[str, AntennaSwitch]:
        switches, inhibit = {}, self.interlock.inhibit
        for each in self._receivers:
            if each.config.antennas:
                # Only its own radio's RF is on it, but inhibit would cut into another's.
                feeders = [each] if isinstance(each, Radio) and not inhibit else self.radios
                relay_group = self.relay_group(
                    each.name,
                    sorted(self.config.graph.nodes[f"{each.name}/antennas"].relays),
                    feeders,
                )
                switch = AntennaSwitch(each, relay_group, self.config, self.preferences, inhibit)
                each.switch = switches[each.name] = switch
        for switch in switches.values():
            switch.rivals = [other for other in switches.values() if other is not switch]
        return switches

    def _apply_calibrations(self) -> None:
        for receiver in self._receivers:
            pairs = self.preferences.get(receiver.name, "calibration")
            receiver.measured_calibration = Calibration(pairs) if pairs else None
            receiver.changed()

    def _mark_stale(self, target: Target) -> None:
        if not self._stale:
            asyncio.get_running_loop().call_soon(self.publish_changes)
        self._stale[target] = None


async def _keep_at(duty: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Nobody awaits these, so a fault would end an alarm or the schedule unseen, and for good."""
    while True:
        try:
            return await duty()
        except Exception:
            log.exception("a fault in stationd itself; that work begins again")
        await asyncio.sleep(_AFTER_A_FAULT_S)


def _poll_each_bus_as_one(boards: Iterable[RelayBoard]) -> None:
    """A move on one board then keeps its neighbours' polls off the wire too."""
    locks: dict[str, asyncio.Lock] = {}
    for board in boards:
        if board.config.bus:
            board.polling = locks.setdefault(board.config.bus, board.polling)
