"""Keeps each radio's transmit permission up to date, and holds its inhibit while it has none."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import partial
from itertools import chain
from typing import Any

from stationd.config.fields import Cat, Relay, Wire
from stationd.core.concurrency import gather_all
from stationd.core.failure import Code, Failure
from stationd.core.target import Json
from stationd.devices.cat_inhibit import CatInhibit
from stationd.devices.device import Device
from stationd.devices.kinds import of_kind
from stationd.devices.lines import Lines
from stationd.devices.radio import Radio
from stationd.devices.relay_board import RelayBoard
from stationd.devices.switchgear import Switchgear
from stationd.path.graph import Kind
from stationd.safety.inhibit_output import InhibitOutput, is_any_on
from stationd.safety.path_state import PathState
from stationd.safety.permission import (
    CHANGING_BAND,
    OFF_THE_AIR,
    Hazard,
    Operating,
    Reason,
    Why,
    reasons_against,
)

_MOVING = Reason(Why.RELAYS_MOVING, "relays are moving")
_FOUND_ON = Reason(Why.INHIBIT_FOUND_ON, "inhibit was found on, and has not been released")


class Inhibits:
    """A radio is held off by its own inhibit, or else by the station's, which silences them all."""

    def __init__(
        self, path: PathState, devices: Mapping[str, Device[Any]], station: Relay | Wire | None
    ) -> None:
        self._path = path
        self._radios = [*of_kind(Radio, devices).values()]
        self._hazards: dict[Hashable, Hazard] = {}
        self._operating = dict.fromkeys(self._radios, Operating())
        self._reasons: dict[Radio, list[Reason]] = {radio: [] for radio in self._radios}
        self._ptt: object = None
        wires = dict.fromkeys([station, *(radio.config.inhibit for radio in self._radios)])
        outputs = {wire: self._build(wire, devices, station) for wire in wires if wire}
        self.outputs = [*outputs.values()]
        self.station_wide = outputs.get(station) if station else None
        self._used_for = {
            radio: outputs[wire]
            for radio in self._radios
            if (wire := radio.config.inhibit or station)
        }
        path.changed.listen(self._review)
        for radio in self._radios:
            radio.details.append(partial(self._state_of, radio))
            radio.changed.listen(self._note_ptt)
            for output in self.silencing(radio):
                output.changed.listen(radio.changed)

    def of(self, radio: Radio) -> InhibitOutput | None:
        return self._used_for.get(radio)

    def silencing(self, radio: Radio) -> list[InhibitOutput]:
        return [output for output in self.outputs if radio in output.radios]

    def covering(self, radios: Iterable[Radio]) -> list[InhibitOutput]:
        """The outputs that hold these off. With no radio in the file, any may be on the air."""
        return (
            [*dict.fromkeys(filter(None, map(self.of, radios)))] if self._radios else self.outputs
        )

    def is_silenced(self, radio: Radio) -> bool:
        """Whether its inhibit reads back as on, and will stay on whether or not a relay moves."""
        output = self.of(radio)
        return bool(output and output.is_on and output.reasons)

    def mark(self, key: Hashable, nodes: Collection[str], reason: Reason | None) -> None:
        """Keep RF from some nodes, until this is called with the same key and no reason."""
        hazard = Hazard(frozenset(nodes), reason) if reason else None
        if hazard != self._hazards.get(key):
            self._hazards.pop(key, None)
            if hazard:
                self._hazards[key] = hazard
            self._review()

    def operate(self, radio: Radio, operating: Operating) -> None:
        if operating != self._operating[radio]:
            self._operating[radio] = operating
            self._review()

    def is_inhibited(self, radio: Radio) -> bool | None:
        """As read back. None if it has no inhibit, or that cannot be read."""
        return is_any_on(self.silencing(radio))

    def reason_against(self, radio: Radio) -> Reason | None:
        """The gravest reason why it may not transmit."""
        held = filter(None, map(self._why_silencing, self.silencing(radio)))
        return next(chain(self._reasons[radio], held), None)

    def is_against(self, radio: Radio, why: Why) -> bool:
        return any(reason.code is why for reason in self._reasons[radio])

    def require_permission(self, radio: Radio) -> None:
        held = (reason for output in self.silencing(radio) for reason in output.reasons)
        require_no([*self._reasons[radio], *held])

    async def catch_up(self) -> None:
        """Return once each output is as its reasons want, or has failed to be."""
        await gather_all(*(output.catch_up() for output in self.outputs))

    def _review(self) -> None:
        path, before = self._path, dict(self._reasons)
        for radio, operating in self._operating.items():
            reasons: list[Reason] = []
            if radio.left_running:
                reasons.append(Reason(Why.LEFT_KEYED, f"{radio.name} may have been left keyed"))
            if path.has_been_tried(radio.name):
                reasons += reasons_against(
                    path.graph, path.believed, radio.name, operating, self._hazards.values()
                )
            self._reasons[radio] = reasons
        for output in self.outputs:
            output.give_reasons(self._reasons_for(output))
        for radio in self._radios:
            if self._reasons[radio] != before[radio]:
                radio.changed()

    def _reasons_for(self, output: InhibitOutput) -> set[Reason]:
        if not self._radios:
            return {
                reason for _, reason in self._hazards.values() if reason.code not in OFF_THE_AIR
            }
        return {
            reason
            for radio in output.radios
            for reason in self._reasons[radio]
            if self.of(radio) is output and _is_worth_silencing(output.radios, radio, reason)
        }

    def _note_ptt(self) -> None:
        ptt = [(radio.transmitting, radio.online, radio.left_running) for radio in self._radios]
        if ptt != self._ptt:
            self._ptt = ptt
            self._review()

    def _state_of(self, radio: Radio) -> Json:
        reason = self.reason_against(radio)
        return {
            "may_transmit": not reason,
            "reason": reason.message if reason else None,
            "reason_code": reason.code.value if reason else None,
            "inhibited": self.is_inhibited(radio),
        }

    def _why_silencing(self, output: InhibitOutput) -> Reason | None:
        """Why an output silences a radio that has no reason of its own."""
        if output.reasons:
            first = min(output.reasons)
            if any(first in reasons for reasons in self._reasons.values()):
                return Reason(Why.SHARED_INHIBIT, f"its inhibit is shared, and {first.message}")
            return first
        if output.is_on:
            return _FOUND_ON if output.is_unexplained else _MOVING
        return None

    def _build(
        self,
        wire: Relay | Wire | Cat,
        devices: Mapping[str, Device[Any]],
        station: Relay | Wire | None,
    ) -> InhibitOutput:
        board, graph = devices[wire.board], self._path.graph
        assert isinstance(board, RelayBoard | Lines | Radio), "the station file was checked"
        output = CatInhibit(board) if isinstance(board, Radio) else board
        radios = [radio for radio in self._radios if wire in (station, radio.config.inhibit)]
        changeovers = [
            r for name in graph.names_of(Kind.CHANGEOVER) for r in graph.nodes[name].relays
        ]
        channels = {relay.channel for relay in changeovers if relay.board == wire.board}
        switchgear = [each for each in devices.values() if isinstance(each, Switchgear)]
        return InhibitOutput(output, wire.channel, radios, channels, switchgear)


def require_no(reasons: Iterable[Reason]) -> None:
    if messages := sorted({reason.message for reason in reasons}):
        raise Failure(Code.INTERLOCK, f"transmitting is inhibited: {', '.join(messages)}")


def _is_worth_silencing(sharers: Collection[Radio], radio: Radio, reason: Reason) -> bool:
    """A radio that is merely idle, or changing band, must not keep others off the air."""
    others = [each for each in sharers if each is not radio]
    if not others or radio.transmitting or radio.was_lost_keyed:
        return True
    if reason.code in CHANGING_BAND:
        return radio.online and not any(each.transmitting for each in others)
    return reason.code not in OFF_THE_AIR
