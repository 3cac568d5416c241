"""What a search found, in an operator's words."""

from stationd.rf.matching.chart import impedance_of, inside, swr_of
from stationd.rf.matching.circuit import Circuit
from stationd.rf.matching.search import ACCEPTABLE_SWR, Search


def describe_load(reflection: complex) -> dict[str, float]:
    ohms = impedance_of(inside(reflection))
    return {"resistance_ohm": round(ohms.real, 1), "reactance_ohm": round(ohms.imag, 1)}


def why_unmatched(search: Search, circuit: Circuit, meter: str, tuner: str) -> str:
    count = len(search.readings)
    if search.best is None:
        return (
            f"{meter} read off its scale at all {count} settings tried; look for an open or "
            "shorted feed line, the wrong antenna, or a bridge that is reversed or not on the "
            "radio's side of the tuner"
        )
    change = ", and it has changed since it was last tuned" * search.antenna_changed
    outcome = f"the best of {count} readings was SWR {search.best.swr:.2f}"
    if stuck := search.stuck_relay():
        return f"{outcome}; in {tuner}, {circuit.banks.describe_stuck(*stuck)}"
    load = search.load()
    at_best = swr_of(circuit.typical_reflection(load, circuit.typical_setting(load)))
    if search.fits and at_best > ACCEPTABLE_SWR - 0.1:
        ohms = impedance_of(inside(load))
        return (
            f"{outcome}; the antenna seems to be about {ohms.real:.3g} {'+-'[ohms.imag < 0]} "
            f"j{abs(ohms.imag):.0f} Ω, which is out of {tuner}'s range here{change}"
        )
    return (
        f"{outcome}; the antenna is out of {tuner}'s range here, or has a bad joint, or a relay "
        f"is stuck{change}"
    )
