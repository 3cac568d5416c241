"""Commands that an operator might send, for every verb in the table."""

from stationd.core.failure import Failure
from stationd.core.payload import Payload

_BEARINGS = [0, 1, 20, 45, 70, 135, 180, 225, 315, 359, 360]
_LIKELIHOOD = {
    "tune": 5,
    "point": 3,
    "select": 2,
    "connect": 4,
    "set": 2,
    "lock": 0.2,
    "calibrate": 0.1,
    "off": 0.3,
    "pulse": 0.3,
    "switch": 0.3,
}
_SWITCHING = ["connect", "select", "set", "bypass"]  # each moves relays at once
_ON_OR_OFF = [{}, {"on": False}]
_POSITIONS = [{"position": each} for each in ("NE", "SE", "SW", "NW", "omni")]
_MEMORY = {"frequency_mhz": 7.1, "inductance_uh": 1, "capacitance_pf": 200, "side": "load"}
_RUN = [{"run": 1}]


def arguments_by_verb(antennas):
    others = [*antennas, "SW"]
    return {
        "point": [*({"bearing": each} for each in _BEARINGS), {"to": "JO62"}],
        "select": _POSITIONS,
        "receive": [{}, *_POSITIONS],
        "step": [{}, {"rows": -2}],
        "table": [{}],
        "park": [{}],
        "peak": [{}, {"span": 30}],
        "track": [{"interval_s": 10}],
        "null": [{}, {"source": 100}, {"span": 30}],
        "stop": [{}],
        "cancel": [{}],
        "tune": [{}, {"target_swr": 1}, {"mhz": 3.6}],
        "set": [{"inductance_steps": 3}, {"inductance_uh": 2, "capacitance_pf": 500}],
        "bypass": [{}, {"on": False}],
        "recall": [{}],
        "follow": _ON_OR_OFF,
        "lock": [*_ON_OR_OFF, {"on": False}],
        "clear": [{}],
        "memories": [{}],
        "forget": [{"all": True}],
        "import": [
            {"memories": [_MEMORY | {"resistance_ohm": 100, "reactance_ohm": 0}]},
            {"antenna": "a", "points": [[angle, -angle / 20] for angle in range(0, 360, 30)]},
        ],
        "sweep": [{"points": 3}, {"points": 3, "tuned": True}],
        "scan": [
            {},
            {"from_bearing": 20, "to_bearing": 80},
            {"fixed": True},
            *({"step": 30, "reference": each} for each in antennas),
        ],
        "compare": [{"against": each, "rounds": 2} for each in others],
        "connect": [{"antenna": each} for each in (*antennas, "ground")],
        "disconnect": [{}],
        "level": [{}],
        "calibrate": [{"clear": True}],
        "adopt": [{"orphan": "gone", "to": each} for each in antennas],
        "runs": [{}],
        "run": [{}],
        "rename": [{"run": 1, "title": "first"}],
        "delete": _RUN,
        "unhold": [{}],
        "history": [{}],
        "trends": [{}],
        "baseline": [{}],
        "test_alert": [{}],
        "schedule": _ON_OR_OFF,
        "on": [{}],
        "off": [{}],
        "switch": _ON_OR_OFF,
        "pulse": [{}, {"seconds": 3}],
    }


class Orders:
    """Those that a station would take as it starts. Later it may well refuse them."""

    def __init__(self, simulated):
        commands, station = simulated.commands, simulated.station
        arguments = arguments_by_verb(station.config.antennas)
        self._by_kind = {"move": {}, "chore": {}, "stop": {}}
        for name, target in station.targets.items():
            for verb in commands.verbs_of(target) if name != "sim" else ():
                # That a radio is off is said only when it is: see `Trial.switch_off`.
                is_a_declaration = verb == "off" and name in simulated.world.radios
                for given in () if is_a_declaration else arguments[verb]:
                    if kind := _kind(commands, name, verb, given):
                        self._by_kind[kind].setdefault(verb, []).append((name, verb, given))
        moves = self._by_kind["move"]
        self._by_kind["switching"] = {v: moves[v] for v in _SWITCHING if v in moves} or moves
        self._by_kind["tuning"] = {"tune": moves["tune"]} if "tune" in moves else moves

    def choose(self, kind, rng):
        by_verb = self._by_kind[kind]
        (verb,) = rng.choices([*by_verb], [_LIKELIHOOD.get(each, 1) for each in by_verb])
        return rng.choice(by_verb[verb])


def _kind(commands, name, verb, arguments):
    try:
        plan = commands.plan(name, verb, Payload(arguments=arguments))
    except Failure as failure:
        return None if failure.code in ("bad_argument", "unsupported") else "move"
    return "stop" if verb in ("stop", "cancel") else "move" if plan.owns else "chore"
