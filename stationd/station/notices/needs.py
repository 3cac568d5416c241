"""Works out which commands a device stands in the way of, for a notice's `blocks`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from stationd.antennas.base import Antenna
from stationd.core.notice import Blocks
from stationd.core.target import Target
from stationd.devices.output import Output
from stationd.devices.radio import Radio
from stationd.devices.receiver import Receiver
from stationd.safety.antenna_switch import AntennaSwitch
from stationd.station.commands import Commands
from stationd.station.in_use import antenna_in_use
from stationd.station.station import Station


class Need(NamedTuple):
    devices: Iterable[Target | None] = ()  # that must answer
    nodes: Iterable[str] = ()  # whose relays move, which takes the interlock


def _turning(antenna: Antenna) -> Need:
    return Need([*antenna.rotators, *antenna.relay_group.boards])


def _switching(antenna: Antenna) -> Need:
    return Need(nodes=[antenna.name] if antenna.relay_group.relays else [])


def _parking(antenna: Antenna) -> Need:
    return Need() if antenna.rotators else _switching(antenna)


def _connecting(switch: AntennaSwitch | None) -> Need:
    return Need(switch.relay_group.boards, switch.relay_group.nodes) if switch else Need()


def _taking(antenna: Antenna, switch: AntennaSwitch | None) -> Need:
    """A job first connects its antenna, which moves nothing if it is connected already."""
    need = _connecting(switch)
    return Need(need.devices) if switch and switch.antenna == antenna.name else need


def _listening(antenna: Antenna) -> Need:
    devices, nodes = _taking(antenna, antenna.receiver_switch)
    return Need([antenna.receiver, *devices], nodes)


def _alternating(antenna: Antenna) -> Need:
    return _connecting(antenna.receiver_switch)


def _matching(antenna: Antenna) -> Need:
    tuners = [node.name for node in antenna.route.nodes if node.device == antenna.route.tuner]
    return Need(antenna.tuner.wired_to, tuners) if antenna.tuner else Need()


def _measuring(antenna: Antenna) -> Need:
    devices, nodes = _taking(antenna, antenna.switch_to(antenna.radio_to_connect))
    return Need([*antenna.instruments, *devices, *antenna.boards_on_route], nodes)


def _reading_the_dial(antenna: Antenna) -> Need:
    return Need([antenna.radio])


_STEERING = {"point", "select", "receive", "step"}
_FINDING = {"peak", "track", "null", "scan"}
_ANTENNA_NEEDS: dict[Callable[[Antenna], Need], set[str]] = {
    _turning: _STEERING | _FINDING | {"park"},
    _switching: _STEERING | _FINDING,
    _parking: {"park"},
    _listening: _FINDING | {"compare"},
    _alternating: {"compare"},
    _matching: {"tune", "sweep", "set", "bypass", "recall"},
    _measuring: {"tune", "sweep"},
    _reading_the_dial: {"recall"},
}
_OUTPUT_VERBS = "on", "off", "switch", "pulse"
_SWITCH_VERBS = "connect", "disconnect"


class Needs:
    """The answers depend on each radio's route, so they are worked out anew when that changes."""

    def __init__(self, station: Station, commands: Commands) -> None:
        self._station = station
        self._commands = commands
        self._users: dict[Target, dict[str, list[str]]] = {}
        self._waiters: dict[Target, dict[str, list[str]]] = {}
        self._verbs: dict[str, list[str]] = {}
        self._is_stale = True
        station.interlock.path.changed.listen(self._forget)

    def blocked_without(self, device: Target) -> Blocks:
        """The commands that need a device to answer."""
        self._work_out()
        return self._users.get(device, {})

    def held_up_by(self, radio: Radio) -> Blocks:
        """The commands whose relays wait until a radio is known to be receiving."""
        self._work_out()
        return self._waiters.get(radio, {})

    def passed_on(self, blocks: Blocks) -> Blocks:
        """Add for each radio the verbs that it would pass on to a blocked antenna."""
        through = {}
        for radio in self._station.radios if blocks else ():
            antenna = antenna_in_use(self._station, radio)
            if antenna and (verbs := blocks.get(antenna.name)):
                through[radio.name] = [v for v in verbs if self._commands.passes_on(radio, v)]
        return merged(blocks, through)

    def _forget(self) -> None:
        self._is_stale = True

    def _work_out(self) -> None:
        if not self._is_stale:
            return
        interlock = self._station.interlock
        users: dict[Target, list[Blocks]] = defaultdict(list)
        waiters: dict[Target, list[Blocks]] = defaultdict(list)

        @cache
        def guarding(nodes: frozenset[str]) -> tuple[list[Radio], list[Target]]:
            """The radios that can reach these nodes, and the devices that inhibit those."""
            radios = interlock.radios_reaching(nodes) if nodes else []
            inhibits = interlock.inhibits.covering(radios) if nodes else []
            return radios, [self._station.targets[each.board.name] for each in inhibits]

        for blocks, need in self._each_need():
            radios, boards = guarding(frozenset(need.nodes))
            for device in filter(None, {*need.devices, *boards}):
                users[device].append(blocks)
            for radio in radios:
                waiters[radio].append(blocks)
        self._users = {device: merged(*blocks) for device, blocks in users.items()}
        self._waiters = {radio: merged(*blocks) for radio, blocks in waiters.items()}
        self._is_stale = False

    def _each_need(self) -> Iterator[tuple[Blocks, Need]]:
        """Each need of each name, after the verbs that have it."""
        for name, target in self._station.targets.items():
            if name not in self._verbs:
                self._verbs[name] = [*self._commands.verbs_of(target)]
            verbs = self._verbs[name]
            if isinstance(target, Antenna):
                for need, users in _ANTENNA_NEEDS.items():
                    if blocked := [verb for verb in verbs if verb in users]:
                        yield {name: blocked}, need(target)
            elif isinstance(target, Output):
                yield {name: _OUTPUT_VERBS}, Need([target.board])
            elif isinstance(target, Receiver):
                yield {name: ["level"]}, Need([target])
                yield {name: _SWITCH_VERBS}, _connecting(self._station.switches.get(name))
            elif "calibrate" in verbs:
                yield {name: ["calibrate"]}, Need([target])


def merged(*several: Blocks) -> dict[str, list[str]]:
    verbs: dict[str, dict[str, None]] = defaultdict(dict)
    for blocks in several:
        for name, each in blocks.items():
            verbs[name] |= dict.fromkeys(each)
    return {name: [*each] for name, each in verbs.items() if each}
