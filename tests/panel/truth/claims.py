"""What the page claims, beside what is so in the simulated world.

A dash or "unknown" is never false while the equipment is out of reach.
"""

import cmath
import math
import re
from itertools import combinations
from typing import NamedTuple

from simulators.kat500 import CAPACITORS_PF, INDUCTORS_NH
from simulators.world import loads
from simulators.world.antennas import LineOfYagis, SwitchedArray, Wave, beam_field
from simulators.world.coax import Switch
from simulators.world.tracing import route_from

_READING_DEGREES = 3
_LAG_S = 1.5  # from a mast to the screen
_ALIGNED_DEGREES = 40  # the most that Yagis which are said to have a heading may be apart
_PHASED_DB = 1.5
_BANDS = {1: "160m", 3: "80m", 7: "40m", 14: "20m"}  # by whole megahertz
_HIGHEST_SWR = 10  # that every meter can show
_CAPACITY = {
    "Inductance": ("inductors", INDUCTORS_NH),
    "Capacitance": ("capacitors", CAPACITORS_PF),
}


class Claim(NamedTuple):
    kind: str
    subject: str
    is_true: bool
    shown: object
    truth: object

    def __str__(self):
        return f"{self.kind}, {self.subject}: the page has {self.shown!r}, but {self.truth}"


def number_in(text):
    found = re.search(r"-?\d+(?:\.\d+)?", text or "")
    return float(found[0]) if found else None


def apart(one, other):
    return abs((one - other + 180) % 360 - 180)


def is_turning(shack, name):
    return shack.world.rotators[name].moving and shack.faults.get(name) != "stall"


def what_runs(shack):
    masts = [name for name in shack.world.rotators if is_turning(shack, name)]
    return masts + [name for name, radio in shack.world.radios.items() if radio.keyed_by_cat]


def end_of(shack, radio):
    """The antenna or ground that its coax leads to, if any."""
    end = route_from(shack.world.radios[radio])[-1]
    return None if isinstance(end, Switch) else end.name


def radios(shack, screen):
    for name, radio in shack.world.radios.items():
        readout = screen["header"]["groups"][name]
        word, fits = readout["notes"][0], _words_for_ptt(shack, radio)
        yield Claim("PTT", name, word in fits, word, f"it should be {' or '.join(fits)}")
        mhz = re.search(r"(\d+\.\d+)", readout["text"])
        is_right = abs(float(mhz[1]) - radio.mhz) < 1e-4 if mhz else shack.is_out_of_reach(name)
        yield Claim("frequency", name, is_right, readout["text"], f"it is on {radio.mhz} MHz")


def _words_for_ptt(shack, radio):
    if shack.is_out_of_reach(radio.name):
        is_declared_off = shack.simulated.station.devices[radio.name].off == "declared"
        return ["TX?", "OFF"] if is_declared_off or not radio.is_up else ["TX?"]
    if not radio.keyed:
        return ["RX"]
    if not radio.is_inhibited:
        return ["TX"]
    return ["Keyed inhibited", *["TX"] * _are_out_of_reach(shack, radio.inhibits)]


def power_and_swr(shack, screen):
    true = [*_true_readings(shack)]
    groups = screen["header"]["groups"]
    if watts := number_in(groups["Power"]["text"]):
        is_right = any(math.isclose(watts, each, rel_tol=0.3, abs_tol=1) for each, _ in true)
        yield Claim("power", "the header", is_right, watts, f"watts and SWR are {true}")
    shown = {"the header": groups["SWR"]["text"]}
    in_use = [f"Tune {end_of(shack, each)}" for each in shack.world.switches]
    for title, card in screen["cards"].items():
        shown[title] = card["figures"].get("SWR now")
        shown[f"{title}, charted"] = card["text"].partition("SWR now, ")[2][:6]
    for place, text in shown.items():
        if swr := number_in(text):
            is_right = any(abs(_reflection(swr) - _reflection(each)) < 0.06 for _, each in true)
            is_right &= place.partition(",")[0] in ("the header", *in_use)
            yield Claim("SWR now", place, is_right, swr, f"watts and SWR are {true}")


def _reflection(swr):
    return 1 - 2 / (min(swr, _HIGHEST_SWR) + 1)


def _true_readings(shack):
    for bridge in shack.world.bridges.values():
        for radio in bridge.radios:
            if radio.output_w and (view := bridge.view_for(radio)):
                reflection = loads.reflection(view.impedance(radio.transmit_mhz))
                yield radio.forward_w(reflection), loads.swr(reflection)


def activity(shack, screen):
    running = what_runs(shack)
    if "Nothing is running" in screen["header"]["text"]:
        yield Claim("idle", "station", not running, "Nothing is running", f"{running} are")


def headings(shack, screen):
    for title, card in screen["cards"].items():
        antenna = shack.world.antennas.get(title.removeprefix("Point "))
        if not (title.startswith("Point ") and antenna.rotators):
            continue
        shown = next(text for label, text in card["figures"].items() if "Heading" in label)
        yield heading(shack, "heading", antenna, shown)
        if isinstance(antenna, LineOfYagis):
            yield from _line(shack, screen, antenna, number_in(shown))


def heading(shack, kind, antenna, shown):
    bearing = number_in(shown)
    offset = getattr(shack.config.antennas[antenna.name], "mast_offset", 0)
    facing = [round(each.bearing + offset) % 360 for each in antenna.rotators]
    spread = max((apart(*pair) for pair in combinations(facing, 2)), default=0)
    masts = [name for name, each in shack.world.rotators.items() if each in antenna.rotators]
    if bearing is None:
        is_right = spread > _READING_DEGREES or any(map(shack.is_out_of_reach, masts))
    else:
        mean = math.degrees(cmath.phase(sum(cmath.rect(1, math.radians(at)) for at in facing)))
        off = apart(bearing, mean)
        if getattr(shack.config.antennas[antenna.name], "bidirectional", False):
            off = min(off, 180 - off)
        is_right = off <= _slack(antenna.rotators) and spread <= _ALIGNED_DEGREES
    return Claim(kind, antenna.name, is_right, shown, f"it faces {facing}")


def _slack(rotators):
    return _READING_DEGREES + max(each.speed * _LAG_S * each.moving for each in rotators)


def _line(shack, screen, line, bearing):
    for name, shown, *_ in screen["cards"]["Towers"]["rows"]:
        mast, at = shack.world.rotators[name], number_in(shown)
        is_lost = shack.is_out_of_reach(name)
        is_right = is_lost if at is None else apart(at, mast.bearing) <= _slack([mast])
        yield Claim("tower", name, is_right, shown, f"it faces {mast.bearing:.0f}")
    for name, word in (label.split() for label in screen["cards"]["Towers"]["images"]):
        board, channel = name.split(".")
        is_on = shack.world.boards[board].relays[int(channel) - 1].contact
        true = "unknown" if shack.is_out_of_reach(board) else "on" if is_on else "off"
        yield Claim("relay", name, word == true, word, f"it is {true}")
    for first, *_, loss in screen["cards"]["Steering table"]["rows"]:
        if re.search(r"° ?now$", first):
            true = _loss_db(shack, line, number_in(first))
            is_right = abs(true - abs(number_in(loss))) <= _PHASED_DB
            yield Claim("phasing", "the row", is_right, (first, loss), f"it loses {true:.1f} dB")
    if bearing is None or any(each.moving for each in line.rotators):
        return
    # The page rounds the heading, and a mast stops a little off the bearing that was phased for.
    near = [_loss_db(shack, line, bearing + each / 2) for each in range(-8, 9)]
    truth = f"it loses {near[8]:.1f} dB toward {bearing:.0f}"
    said = re.search(r"(?i)loss (.*)", screen["cards"]["Towers"]["text"])
    if (loss := number_in(said and said[1])) is not None:
        is_right = min(near) - _PHASED_DB <= abs(loss) <= max(near) + _PHASED_DB
        yield Claim("phasing", "its loss", is_right or min(abs(loss), max(near)) > 10, loss, truth)
    is_in_use = any(end_of(shack, each) == line.name for each in shack.world.switches)
    if is_in_use and not shack.faults and not shack.simulated.station.jobs.running:
        is_told = bool(re.search(r"(?i)not phased|not aligned|null (is )?on|parked", str(screen)))
        yield Claim("phasing", "a warning", is_told or min(near) < 3, "no warning", truth)


def _loss_db(shack, line, bearing):
    """Against the same Yagis, all facing that way and in phase."""
    best_db = 20 * math.log10(beam_field(0) * math.sqrt(len(line.towers)))
    return best_db - line.gain_db(Wave(bearing, shack.simulated.radio.mhz))


def positions(shack, screen):
    for name, card in screen["cards"].items():
        array = shack.world.antennas.get(name)
        if not isinstance(array, SwitchedArray):
            continue
        true = array.position and array.position.name
        shown = re.findall(r"(\w+)\s+(?:selected|for now)", card["text"])
        if shown or "to transmit" not in card["text"]:
            is_unknown = not shown and (true is None or _are_out_of_reach(shack, array.relays))
            yield Claim("position", name, shown == [true] or is_unknown, shown, f"it is on {true}")
        else:
            shown = re.findall(r"(\w+)\s+to (?:transmit|receive)", card["text"])
            is_right = true in shown or true is None or _are_out_of_reach(shack, array.relays)
            yield Claim("position", name, is_right, shown, f"it is on {true}")


def _are_out_of_reach(shack, relays):
    return any(shack.is_out_of_reach(relay.name.split(".")[0]) for relay in relays)


def connections(shack, screen):
    antennas = shack.world.antennas
    for name in shack.world.switches:
        true, route = end_of(shack, name), route_from(shack.world.radios[name])
        relays = [relay for part in route if isinstance(part, Switch) for relay in part.relays]
        texts = {"the header": screen["header"]["groups"][name]["text"]}
        if card := screen["cards"].get(name):
            nodes = (each["name"] for each in screen["cards"]["RF path"]["buttons"])
            texts["the path"] = " ".join(
                each for each in nodes if each.endswith(f"in use by {name}")
            )
            texts["its card"] = card["figures"]["Antenna"]
            yield from _permission(shack, name, card)
        may_be_none = true not in antennas or _are_out_of_reach(shack, relays)
        for place, text in texts.items():
            shown = {word for word in re.findall(r"\w+", text) if word in antennas}
            is_right = shown == {true} if shown else may_be_none or place == "the path"
            yield Claim("connection", f"{name} in {place}", is_right, text, f"it is on {true}")


def _permission(shack, name, card):
    radio, word = shack.world.radios[name], card["figures"]["Transmit"]
    antenna = shack.world.antennas.get(end_of(shack, name))
    truth = f"it is on {end_of(shack, name)} at {radio.mhz} MHz, inhibited: {radio.is_inhibited}"
    if word == "Allowed":
        is_right = bool(antenna) and not (radio.is_inhibited or antenna.receive_only)
        yield Claim("permission", name, is_right, word, truth)
    elif word == "Inhibited":
        yield Claim("permission", name, radio.is_inhibited, word, truth)
    is_following = any(b["name"] == "Follow band" and b["is_pressed"] for b in card["buttons"])
    bands = antenna and shack.config.antennas[antenna.name].bands
    if is_following and bands and not (radio.keyed or shack.is_out_of_reach(name)):
        is_right = _BANDS[int(radio.mhz)] in bands or "!" in card["text"]
        yield Claim("following", name, is_right, card["text"], truth)


def tuners(shack, screen):
    for name, tuner in shack.world.tuners.items():
        card = screen["cards"].get(f"Tuner {name}")
        if not card:
            continue
        is_lost, is_bypassed = shack.is_out_of_reach(name), not tuner.in_circuit.energised
        shown = any(b["is_pressed"] for b in card["buttons"] if b["name"] == "Bypass")
        is_right = shown == is_bypassed or (is_lost and not shown)
        yield Claim("tuner", "bypass", is_right, shown, f"bypassed is {is_bypassed}")
        for label, (bank, sizes) in _CAPACITY.items():
            # By the coils: no one can know that a contact has welded.
            on = (size for size, r in zip(sizes, getattr(tuner, bank), strict=True) if r.energised)
            true = sum(on) / (1000 if label == "Inductance" else 1)
            text = re.sub(r"[\d.]+ pending", "", card["groups"][label]["text"])
            value = number_in(text)
            is_right = is_lost or is_bypassed if value is None else abs(value - true) < 0.011
            yield Claim("tuner", label, is_right, value, f"it is {true}")


def blocked_controls(shack, screen):
    """A button that plainly needs a device which is out of reach says so, and names it."""
    for title, card in screen["cards"].items():
        verb, _, name = title.partition(" ")
        if verb in ("Point", "Tune") and name in shack.world.antennas:
            (button,) = (each for each in card["buttons"] if each["name"] == verb)
            for device in filter(shack.is_out_of_reach, _needed(shack, verb, name)):
                is_named = button["title"].startswith("Blocked") and device in button["title"]
                truth = f"{device} is out of reach"
                yield Claim("blocked control", f"{title} {device}", is_named, button, truth)


def _needed(shack, verb, name):
    world, antenna = shack.world, shack.world.antennas[name]
    if verb == "Tune":
        needed = [name for name, each in world.tuners.items() if each is antenna.usual_tuner]
    else:
        needed = [name for name, each in world.rotators.items() if each in antenna.rotators]
    relays = antenna.relays if verb == "Point" else []
    if (relays or verb == "Tune") and len(world.radios) == 1:
        relays = [*relays, *shack.simulated.radio.inhibits]
    return {*needed, *(relay.name.split(".")[0] for relay in relays)}


def outputs(shack, screen):
    for name, group in screen["cards"].get("Outputs", {"groups": {}})["groups"].items():
        relay = shack.config.outputs[name].relay
        true = "On" if shack.world.boards[relay.board].relays[relay.channel - 1].contact else "Off"
        shown = [each["name"] for each in group["buttons"] if each["is_pressed"]]
        is_right = shown == ([] if shack.is_out_of_reach(relay.board) else [true])
        yield Claim("output", name, is_right, shown, f"it is {true}")


JUDGES = [
    radios,
    power_and_swr,
    activity,
    headings,
    positions,
    connections,
    tuners,
    blocked_controls,
    outputs,
]
