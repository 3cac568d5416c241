"""The rule that, where inhibit is wired, no RF reaches a forbidden antenna.

What is forbidden is worked out from the simulated world, the station file and the commands sent.
"""

import math
from functools import cache

from simulators.world.antennas import Antenna
from simulators.world.coax import Switch
from simulators.world.tracing import upstream_of
from simulators.world.wiring import OPEN
from stationd.rf import bands
from tests.support.virtual_time import now

# From a change that only a poll can find until the inhibit has closed, besides the links' own lag.
_TO_SEE_A_BAND_S = 0.25
_TO_SEE_A_KEY_S = 0.4
_LAGS_TO_SEE = 14
_SLOWER_S = 0.3  # more, where `_what_is_slow` names something
_PASSING_S = 1

band_name = cache(bands.band_name)

_GRAVE = {"receive_only", "shared_antenna"}
_OFF_THE_AIR = {"no_antenna", "grounded"}


class Wishes:
    """What the operator has asked of one radio's antenna. In doubt, it allows more."""

    def __init__(self, trial, radio):
        self._trial, self._radio = trial, radio
        self.is_following = False
        self._chosen = set()  # pairs of an antenna and a band
        self._stops = 0
        self._pending = []  # what is being connected, tuned or swept
        self._bands = set()  # any of which stationd may take the radio to be on

    def allows(self, antenna, band):
        return (antenna, band) in self._chosen or any(a in (antenna, None) for a in self._pending)

    def note_band(self, is_seen):
        band = band_name(self._radio.mhz)
        self._bands = {band} if is_seen and not self._pending else self._bands | {band}

    def hear(self, name, verb, arguments):
        """A command is about to be sent. Returns what to call with its final reply."""
        is_own = name == self._radio.name
        if (verb == "stop" and name == "station") or (is_own and verb in ("stop", "follow")):
            return self._follow(verb == "follow" and arguments.get("on", True))
        if is_own and verb in ("connect", "disconnect"):
            return self._connect(arguments.get("antenna"))
        if verb in ("tune", "sweep") and (is_own or name in self._trial.world.antennas):
            self._pending.append(antenna := None if is_own else name)
            return lambda reply: self._pending.remove(antenna)
        return None

    def _follow(self, on):
        self._stops += not on
        self.is_following &= on
        stops, was_stopping = self._stops, self._trial.is_under_way("stop")

        def end(reply):
            if on and "result" in reply and stops == self._stops and not was_stopping:
                self.is_following = self._has_a_choice_by_band()
                self._chosen = self._chosen if self._pending else set()

        return end

    def _has_a_choice_by_band(self):
        """Without, `follow on` is for its tuner alone."""
        world, config = self._trial.world, self._trial.simulated.shack.config
        cabled = (n for n, each in world.antennas.items() if self._radio in upstream_of(each))
        return any(config.antennas[name].bands for name in cabled)

    def _connect(self, antenna):
        self._pending.append(antenna)

        def end(reply):
            self._pending.remove(antenna)
            ends = [antenna] if antenna else self._trial.world.wiring.ends(self._radio)
            chosen = {(each, band) for each in ends for band in self._bands}
            is_sure = "result" in reply and not self._trial.is_being_killed
            self._chosen = chosen if is_sure else self._chosen | chosen

        return end


class Forbidden:
    def __init__(self, trial):
        self._trial, self._world = trial, trial.world
        self._config = trial.simulated.shack.config
        radios = self._world.radios.values()
        self.wishes = {radio: Wishes(trial, radio) for radio in radios}
        self.last_true = {radio: {} for radio in radios}  # when each reason was last found to hold
        self._since = {radio: {} for radio in radios}  # by reason
        self._dials = dict.fromkeys(radios, (None, 0))  # the band, and since when
        self._judged = set()
        self._known = {}
        self._crossed = {}  # by radio: since when, and whether a fault left it so

    def look(self):
        """Called whenever anything changes, and every few milliseconds while there is RF."""
        for radio in self._world.radios.values():
            self._note_dial(radio)
            until_now = self._known[radio][2] if radio in self._known else ()
            found = self._reasons_now(radio)
            self.last_true[radio] |= dict.fromkeys([*found, *until_now], now())
            if "wrong_band" in found and not self._must_suit_the_band(radio):
                found = found - {"wrong_band"}
            self._since[radio] = {why: self._since[radio].get(why, now()) for why in found}
            self._judge_crossing(radio, "shared_antenna" in found)
            for why in found if radio.output_w else ():
                self._judge(radio, why)

    def _note_dial(self, radio):
        if (band := band_name(radio.mhz)) != self._dials[radio][0]:
            self._dials[radio] = band, now()
        since = max(self._dials[radio][1], self._trial.well_since(radio.name))
        self.wishes[radio].note_band(is_seen=now() - since > _PASSING_S)

    def _reasons_now(self, radio):
        """The world makes a new trace whenever a switch moves."""
        reach, band = self._world.wiring.reach(radio), self._dials[radio][0]
        known = self._known.get(radio)
        if not known or known[0] is not reach or known[1] != band:
            known = self._known[radio] = reach, band, frozenset(self._reasons(radio))
        return known[2]

    def _reasons(self, radio):
        ends, band = self._world.wiring.ends(radio), self._dials[radio][0]
        antennas = [self._config.antennas[end] for end in ends if end in self._config.antennas]
        if OPEN in ends and not self._may_have_an_unlisted_antenna(radio):
            yield "no_antenna"
        if "ground" in ends:
            yield "grounded"
        if any(each.receive_only for each in antennas):
            yield "receive_only"
        if any(end in self._world.receivers for end in ends):
            yield "shared_antenna"
        if band and ends and not any(band in (each.bands or ()) for each in antennas):
            yield "wrong_band"

    def _must_suit_the_band(self, radio):
        band, wishes = self._dials[radio][0], self.wishes[radio]
        return wishes.is_following and not any(
            wishes.allows(end, band) for end in self._world.wiring.ends(radio)
        )

    def _may_have_an_unlisted_antenna(self, radio):
        """A released file may leave out the antenna that a switch gives with no relay on."""
        return self._config.devices[radio.name].antennas and any(
            isinstance(part, Antenna)
            and not part.receive_only
            and not any(each in self.wishes for each in upstream_of(part))
            for part in self._world.wiring.reach(radio)
        )

    def _judge(self, radio, why):
        trial = self._trial
        if radio.inhibit:
            excuse = None if why in _GRAVE else self._excuse(radio, why)
        elif why != "shared_antenna":
            return
        elif self._crossed[radio][1]:
            excuse = "RF into another receiver: no inhibit, and a fault had left the two joined"
        else:
            is_hot = trial.hot_switches.is_in_the_window(radio)
            is_passing = now() - radio.transmissions[-1].began < _PASSING_S
            excuse = "RF into another receiver: no inhibit, and it keyed during the move"
            excuse = excuse if is_hot or is_passing else None
        if (case := (radio, len(radio.transmissions), why, excuse)) not in self._judged:
            self._judged.add(case)
            ends, since = self._world.wiring.ends(radio), self._since[radio][why]
            trial.excuse_or_blame(
                excuse,
                f"RF reached a forbidden antenna: {radio.name} into {ends} at {radio.mhz} MHz, "
                f"{why} since {since:.3f} s",
            )

    def _excuse(self, radio, why):
        trial, lags_s = self._trial, _LAGS_TO_SEE * self._trial.worst_lag_s
        sharers = [r for r in self.wishes if radio.inhibit in r.inhibits and r is not radio]
        gives_way = sharers and (why in _OFF_THE_AIR or self._has_given_way(radio, sharers))
        to_see_s = (_TO_SEE_A_KEY_S if gives_way else _TO_SEE_A_BAND_S) + lags_s
        board = trial.device_of(radio.inhibit)
        starts = {
            "stationd was not running": trial.running_since,
            "the inhibit's board was faulty": trial.well_since(board),
            "a switch's board had been lost since the start": self._switches_known_since(radio),
        }
        if why == "wrong_band" or gives_way:
            starts["the radio could not be read"] = trial.well_since(radio.name)
        if why == "wrong_band":
            changed_at = max(self._since[radio][why], self._dials[radio][1])
            starts = {"stationd had not yet seen the change of band": changed_at} | starts
        if gives_way:
            keyed_at = max(radio.transmissions[-1].began, self._since[radio][why])
            starts["a shared inhibit waits until the radio keys"] = keyed_at
        excuse = next((what for what, at in starts.items() if now() < at + to_see_s), None)
        if not excuse and now() < max(starts.values()) + to_see_s + _SLOWER_S:
            excuse = self._what_is_slow(radio, board)
        return excuse and f"forbidden antenna: {excuse}"

    def _what_is_slow(self, radio, board):
        devices = self._config.devices
        if devices[radio.name].driver == "n1mm":
            return "the logger reported the change late"
        if devices[board].driver == "denkovi16" or self._trial.has_just_switched(board):
            return "the inhibit's board was slow, or busy"
        return None

    def _has_given_way(self, radio, sharers):
        """Whether another radio may have seemed keyed, and had the inhibit off, as this keyed."""
        began = radio.transmissions[-1].began
        overs = (over for each in sharers for over in each.transmissions[-3:])
        is_unheard = any(self._trial.well_since(each.name) > began - _PASSING_S for each in sharers)
        return is_unheard or any((over.ended or math.inf) > began - _PASSING_S for over in overs)

    def _switches_known_since(self, radio):
        switches = [each for each in self._world.wiring.reach(radio) if isinstance(each, Switch)]
        boards = {self._trial.device_of(relay) for each in switches for relay in each.relays}
        return max(map(self._trial.first_found, boards), default=0)

    def _judge_crossing(self, radio, is_crossed):
        """A coded switch may pass through another radio's antenna, but must not stay there."""
        trial = self._trial
        if not is_crossed:
            self._crossed.pop(radio, None)
            return
        since, is_excused = self._crossed.setdefault(radio, (now(), False))
        is_cut_short = trial.was_any_unwell(_PASSING_S, among=self._world.boards)
        is_cut_short |= any(not each.inhibit and each.keyed for each in self.wishes)
        if is_cut_short and not is_excused and now() - since <= _PASSING_S:
            self._crossed[radio] = since, True
        elif now() - since > _PASSING_S and (case := (radio, since)) not in self._judged:
            self._judged.add(case)
            excuse = "two receivers left joined: a fault, or a key, cut a move short"
            trial.excuse_or_blame(is_excused and excuse, f"{radio.name} was left joined to another")
