"""States and results as a line of words. Programs use --json instead."""

from collections.abc import Iterator

from stationd.core.target import Json
from stationd.rf.patterns.trace import STEADY_DB

_FORMS = {
    "place": "toward {}",
    "distance_km": "{} km",
    "frequency_mhz": "{:g} MHz",
    "mode": "{}",
    "signal_db": "S9{:+.0f} dB",
    "reading": "reads {:g}",
    "level_db": "{:g} dB",
    "antenna": "on {}",
    "position": "{}",
    "receive_position": "receiving on {}",
    "transmit_position": "transmitting on {}",
    "bearing": "at {:g}°",
    "target": "target {:g}°",
    "gain_dbd": "gain {:.1f} dBd",
    "loss_db": "phasing loss {:.2f} dB",
    "swr": "SWR {:.2f}",
    "forward_w": "{:g} W",
    "inductance_uh": "{:g} µH",
    "capacitance_pf": "{:g} pF",
    "side": "C on the {} side",
    "readings": "readings: {}",
    "tuner": "tuner {}",
    "set_by": "set by {}",
    "stuck_relay": "{}",
    "alarm": "ALARM: {}",
    "cleared": "cleared: {}",
    "imported": "imported: {}",
    "exported": "exported: {}",
    "forgotten": "forgotten: {}",
    "run": "run {}",
    "title": "{!r}",
    "deleted": "deleted run {}",
    "resonance_mhz": "resonance at {:.3f} MHz",
    "lowest_swr": "lowest SWR {:.2f}",
    "usable_from_mhz": "2:1 from {:.3f} MHz",
    "usable_to_mhz": "2:1 up to {:.3f} MHz",
    "peak_bearing": "peak {:g}°",
    "beamwidth": "beamwidth {:g}°",
    "front_to_back": "front-to-back {:g} dB",
    "front_to_side": "front-to-side {:g} dB",
    "rotator_offset": "the rotator's offset should be {:g}°",
    "drift_db": "drift {:+g} dB",
    "skew": "skew {:+g}°",
    "rejection_db": "rejection {:g} dB",
    "source_bearing": "source at {:g}°",
    "twin_bearing": "or {:g}°",
    "difference_db": "difference {:+g} dB",
    "low_db": "95 % from {:+g}",
    "high_db": "up to {:+g}",
    "lobe_bearing": "lobe {:g}°",
    "gain_to_signal_db": "{:g} dB toward the signal",
    "hot_switches": "hot switches: {}",
    "relay_operations": "relay operations: {}",
}
_FLAGS = {
    "moving": "moving",
    "transmitting": "TRANSMITTING",
    "inhibit": "INHIBIT ON",
    "following": "following",
    "tracking": "tracking",
    "overloaded": "OVERLOADED",
    "at_floor": "partly at the meter's floor",
    "at_ceiling": "partly at the meter's ceiling",
    "limited": "partly at the meter's limit",
    "locked": "locked",
    "antenna_changed": "the antenna has changed",
    "stale": "stale",
}
_LACKS = {"calibrated": "uncalibrated", "complete": "incomplete"}
_PROTECTION = {
    "inhibit": "protected by PTT and inhibit",
    "ptt": "protected by PTT alone",
    "unprotected": "UNPROTECTED",
}


def state(state: Json) -> str:
    return ", ".join(_phrases(state)) or "online"


def result(result: Json) -> str:
    if "memories" in result:
        memories = [f"  {', '.join(_phrases(each))}" for each in result["memories"]]
        return "\n".join([f"memories: {len(memories)}", *memories])
    lines = [", ".join(_phrases(result)) or "done"]
    for row in result.get("rows", []):
        relays = " ".join(row["relays"]) or "none"
        lines.append(f"  {', '.join(_phrases(row | {'relays': None}))}, on: {relays}")
    simulated = result["antennas"] if "hot_switches" in result else []
    for entry in simulated + result.get("runs", []):
        label = entry.get("name") or f"{entry['time']} {entry['antenna']}"
        lines.append(f"  {label}: {', '.join(_phrases(entry))}")
    return "\n".join(lines)


def _schedule(schedule: Json | None) -> Iterator[str]:
    if schedule is None:
        return
    yield "schedule on" if schedule["on"] else "schedule OFF"
    coming = [entry for entry in schedule["entries"] if entry["next"]]
    if schedule["on"] and coming:
        yield "next {send} at {next}".format(**min(coming, key=lambda entry: entry["next"]))
    for hold in schedule["holds"]:
        yield f"{hold['name']} held" + (f" until {hold['until']}" if hold["until"] else "")


def _storage(values: Json) -> Iterator[str]:
    if False in (values.get("stored"), values.get("remembered")):
        yield "NOT STORED"
    if store := values.get("store"):
        yield from filter(None, [store["error"]])
        yield from (f"a damaged store is kept as {name}" for name in store["set_aside"])


def _phrases(values: Json) -> Iterator[str]:
    if values.get("online") is False:
        yield f"OFFLINE: {values.get('error') or 'one of its devices'}"
    if values.get("bypassed"):
        yield "bypassed"
    hidden = _not_worth_saying(values)
    for key, form in _FORMS.items():
        if values.get(key) not in (None, "") and key not in hidden:
            yield form.format(values[key])
    if "protection" in values:
        yield _PROTECTION[values["protection"]]
    yield from (word for key, word in _FLAGS.items() if values.get(key))
    yield from _measured(values)
    yield from _relays(values.get("relays") or [])
    if lines := values.get("lines"):
        yield "on: " + (" ".join(line.upper() for line, on in lines.items() if on) or "none")
    if values.get("read_back") is False:
        yield "not read back"
    for job in values.get("jobs", []):
        waiting = f" (waiting: {job['waiting']})" if job["waiting"] else ""
        yield f"running {job['name']}/{job['verb']}{waiting}"
    yield from _schedule(values.get("schedule"))
    yield from _storage(values)
    if signal := values.get("signal"):
        yield f"signal from {signal['bearing']:g}°"
    yield from (f"{name}: {fault}" for name, fault in values.get("faults", {}).items())
    yield from (f"{name} could not be reached" for name in values.get("unreachable", []))


def _relays(relays: list[bool | None]) -> Iterator[str]:
    def those(state: bool | None) -> str:
        return " ".join(str(n) for n, each in enumerate(relays, 1) if each is state)

    if {*relays} - {None}:
        yield f"on: {those(True) or 'none'}"
    if None in relays:
        yield f"unknown: {those(None)}"


def _not_worth_saying(values: Json) -> set[str]:
    hidden = {"position" if values.get("receive_position") else "transmit_position"}
    if values.get("kind") == "rotator":
        hidden.add("position")
    if not values.get("forward_w"):
        hidden.add("forward_w")
    if values.get("bypassed"):
        hidden |= {"inductance_uh", "capacitance_pf", "side"}
    if "run" in values:
        hidden.add("antenna")
    return hidden


def _measured(values: Json) -> Iterator[str]:
    if values.get("level") is not None:
        yield "{level:g} {unit}".format(**values)
    if "run" in values:
        yield from (word for key, word in _LACKS.items() if values.get(key) is False)
    if (values.get("scatter_db") or 0) > STEADY_DB:
        yield "the signal was fading"
    levels = {each["name"]: each.get("level_db") for each in values.get("positions", [])}
    for name, db in values.get("levels", levels).items():
        if db is not None:
            yield f"{name} {db:g} dB"
