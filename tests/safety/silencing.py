"""The rule that no radio is silenced without cause.

stationd is asked only what it claims an inhibit is on for. The simulated world says if that is so.
"""

from dataclasses import dataclass, field
from functools import partial

from simulators.world.coax import Switch
from simulators.world.tracing import trace
from tests.support.virtual_time import now

_WINDOW_S = 0.1  # from a radio's answer until the inhibit has closed, besides the links' own lag
_LAGS_IN_THE_WINDOW = 16
_CATCHING_UP_S = 1.5
_SEEN_IN_THE_WORLD = {"no_antenna", "grounded", "receive_only", "shared_antenna", "wrong_band"}


@dataclass
class _Spell:
    """An inhibit is on, for a move."""

    before: dict  # each switch's closed relays
    began: float
    moved: set = field(default_factory=set)


class Silencing:
    def __init__(self, trial):
        self._trial, self._world = trial, trial.world
        self._radios = [*self._world.radios.values()]
        self._parts = [*self._world.wiring.parts.values()]
        self._switches = [each for each in self._parts if isinstance(each, Switch)]
        self._inhibits = [*{each: None for radio in self._radios for each in radio.inhibits}]
        self._spells = {}
        self._on_air_since = {}
        for inhibit in self._inhibits:
            inhibit.on_change.insert(0, partial(self._note_inhibit, inhibit))
        for relay in {relay for part in self._parts for relay in part.relays}:
            relay.on_change.append(partial(self._note_move, relay))
        for radio in self._radios:
            radio.on_rf.append(partial(self._note_rf, radio))

    def claimed_reasons_are_true(self):
        trial = self._trial
        for inhibit in self._inhibits if not trial.was_any_unwell(_CATCHING_UP_S) else ():
            output = self._output(inhibit)
            truths = [trial.forbidden.last_true[r] for r in self._radios if r.inhibit is inhibit]
            for code, message in output.reasons if not output._is_held_for_move else ():
                is_true = any(now() - each.get(code, -9) < _CATCHING_UP_S for each in truths)
                assert is_true or code not in _SEEN_IN_THE_WORLD, (
                    f"silenced without cause: {inhibit.name} is on because {message}"
                )

    def _output(self, inhibit):
        station = self._trial.simulated.station
        user = next((radio for radio in self._radios if radio.inhibit is inhibit), None)
        inhibits = station.inhibits
        return inhibits.of(station.devices[user.name]) if user else inhibits.station_wide

    def _is_for_a_move(self, inhibit):
        output = self._output(inhibit)
        return inhibit.contact and output._is_held_for_move and not output.reasons

    def _note_rf(self, radio):
        if radio.output_w:
            self._on_air_since.setdefault(radio, now())
        else:
            self._on_air_since.pop(radio, None)

    def _note_inhibit(self, inhibit):
        if self._is_for_a_move(inhibit):
            self._spells[inhibit] = _Spell({each: _closed(each) for each in self._switches}, now())
            for radio, since in self._on_air_since.items():
                if inhibit in radio.inhibits:
                    self._judge_cut(radio, now() - since)
        elif (spell := self._spells.pop(inhibit, None)) and spell.moved:
            self._judge_spell(inhibit, spell)

    def _note_move(self, relay):
        for inhibit, spell in self._spells.items():
            if relay.contact is None and (spell.moved or self._is_for_a_move(inhibit)):
                spell.moved.add(relay)

    def _judge_cut(self, radio, on_air_s):
        trial, excuse = self._trial, None
        if on_air_s <= _WINDOW_S + _LAGS_IN_THE_WINDOW * trial.worst_lag_s:
            excuse = "transmission cut for a move: it had only just begun"
        elif trial.well_since(radio.name) > now() - _CATCHING_UP_S:
            excuse = "transmission cut for a move: the radio could not be read"
        elif trial.was_any_unwell(_CATCHING_UP_S):
            excuse = "transmission cut for a move: a faulty link held the inhibit up"
        trial.excuse_or_blame(
            excuse, f"{radio.name} was cut off after {on_air_s:.3f} s, for a move"
        )

    def _judge_spell(self, inhibit, spell):
        trial = self._trial
        trial.tally["moves under an inhibit"] += 1
        if self._can_touch(inhibit, spell, doubted=[]):
            return
        within_s = now() - spell.began + _CATCHING_UP_S
        was_cut_short = any(
            (over.ended or now()) >= spell.began
            for radio in self._radios
            for over in radio.transmissions[-1:]
            if not radio.inhibit
        )
        doubted = [
            switch
            for switch in self._switches
            if trial.was_any_unwell(within_s, among={*map(trial.device_of, switch.relays)})
            or (was_cut_short and not spell.moved.isdisjoint(switch.relays))
        ]
        excuse = "silenced for a move: a switch that was in doubt might have led to it"
        trial.excuse_or_blame(
            self._can_touch(inhibit, spell, doubted) and excuse,
            f"silenced without cause: {inhibit.name} was on while only "
            f"{sorted(each.name for each in spell.moved)} moved",
        )

    def _can_touch(self, inhibit, spell, doubted):
        """Relays open and close in an order that nobody has promised."""

        def joins(part):
            if part in doubted or not isinstance(part, Switch):
                return part.outputs
            before, after = spell.before[part], _closed(part)
            if spell.moved.isdisjoint(part.relays):
                return part.joined_by(after)
            return [to for code, to in part.codes.items() if code <= before or code <= after]

        radios = [radio for radio in self._radios if radio.inhibit is inhibit]
        reached = (part for radio in radios for part in trace(radio, joins))
        return any(not spell.moved.isdisjoint(part.relays) for part in reached)


def _closed(switch):
    return frozenset(relay for relay in switch.relays if relay.energised)
