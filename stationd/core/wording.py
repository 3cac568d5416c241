"""The words for the keys of states, results and arguments, which every interface shares.

The tables are plain data, so that they can be sent as JSON. Nothing slow is imported.
"""

import json
import shlex
from collections.abc import Mapping
from typing import Any, NamedTuple


class Phrase(NamedTuple):
    """What to say of one key, whenever it has a value and the conditions here are met.

    In `words`, `{}` is that value and `{name}` is another key's. A number may have a format:
    `:g`, `:.2f`, either of those after `+`, or `:,` for thousands. A list is said as a route.
    """

    key: str
    words: str
    equals: bool | str | None = None  # only when it has this value
    above: float | None = None  # only when it is more than this
    given: str | None = None  # only when this other key is set
    unless: str | None = None  # not when this other key is set
    brief: bool = False  # it is also said where there is room for only one short line


STEADY_DB = 1.0  # a scan whose passes differ by more than this was fading

# In the order that they are said.
PHRASES = (
    Phrase("off", "off with its supply", equals="supply", brief=True),
    Phrase("off", "declared off", equals="declared", brief=True),
    Phrase("on", "on", equals=True, brief=True),
    Phrase("on", "off", equals=False, brief=True),
    Phrase("frequency_mhz", "{:g} MHz"),
    Phrase("mode", "{}"),
    Phrase("signal_db", "S9{:+.0f} dB"),
    Phrase("reading", "reads {:g}"),
    Phrase("level", "{:g} {unit}"),
    Phrase("level_db", "{:g} dB"),
    # The RF path
    Phrase("antenna", "on {}", unless="run", brief=True),
    Phrase("target_antenna", "changing to {}"),
    Phrase("route", "route {}"),
    Phrase("reason", "INHIBITED: {}", given="inhibited"),
    Phrase("reason", "WARNING: {}", unless="inhibited"),
    Phrase("connected_to", "connected to {}"),
    Phrase("standby", "on standby", equals=True),
    Phrase("standby", "operating", equals=False),
    Phrase("to", "on {}"),
    Phrase("device", "device {}"),
    # Steering
    Phrase("position", "on {}", unless="driver", brief=True),  # a rotator's is a number
    Phrase("receive_position", "receiving on {}"),
    Phrase("transmit_position", "transmitting on {}", given="receive_position"),
    Phrase("bearing", "at {:g}°", brief=True),
    Phrase("place", "toward {}", brief=True),
    Phrase("distance_km", "{:,} km", brief=True),
    Phrase("target", "target {:g}°"),
    Phrase("gain_dbd", "gain {:.1f} dBd"),
    Phrase("loss_db", "phasing loss {:.2f} dB"),
    # Tuning
    Phrase("swr", "SWR {:.2f}", brief=True),
    Phrase("forward_w", "{:g} W", above=0),
    Phrase("bypassed", "bypassed", equals=True, brief=True),
    Phrase("inductance_uh", "{:g} µH", unless="bypassed", brief=True),
    Phrase("capacitance_pf", "{:g} pF", unless="bypassed", brief=True),
    Phrase("side", "C on the {} side", unless="bypassed", brief=True),
    Phrase("readings", "readings: {}", brief=True),
    Phrase("tuner", "tuner {}"),
    Phrase("set_by", "set by {}"),
    Phrase("stuck_relay", "{}"),
    Phrase("alarm", "ALARM: {}"),
    Phrase("cleared", "cleared: {}", brief=True),
    Phrase("baseline_from", "its SWR from {} will count as normal", brief=True),
    Phrase("sent_to", "a test was sent to {}", brief=True),
    Phrase("imported", "imported: {}"),
    Phrase("exported", "exported: {}"),
    Phrase("forgotten", "forgotten: {}"),
    Phrase("adopted", "adopted: {}", brief=True),
    Phrase("discarded", "forgotten: {}", brief=True),
    # Measured runs
    Phrase("run", "run {}", brief=True),
    Phrase("title", '"{}"', brief=True),
    Phrase("deleted", "deleted run {}", brief=True),
    Phrase("resonance_mhz", "resonance at {:.3f} MHz", brief=True),
    Phrase("dip_mhz", "the tuner's dip at {:.3f} MHz", given="tuned", brief=True),
    Phrase("lowest_swr", "no dip within the sweep", unless="dip_mhz", brief=True),
    Phrase("lowest_swr", "lowest SWR {:.2f}", brief=True),
    Phrase("usable_from_mhz", "2:1 from {:.3f} MHz"),
    Phrase("usable_to_mhz", "2:1 up to {:.3f} MHz"),
    Phrase("peak_bearing", "peak {:g}°", brief=True),
    Phrase("beamwidth", "beamwidth {:g}°"),
    Phrase("front_to_back", "front-to-back {:g} dB"),
    Phrase("front_to_side", "front-to-side {:g} dB"),
    Phrase("rotator_offset", "the rotator's offset should be {:g}°"),
    Phrase("drift_db", "drift {:+g} dB"),
    Phrase("difference_db", "{a} is {:+g} dB on {b}", brief=True),
    Phrase("low_db", "95 % from {:+g}"),
    Phrase("high_db", "up to {:+g}"),
    Phrase("calibrated", "uncalibrated", equals=False, given="run"),
    Phrase("complete", "incomplete", equals=False, given="run", brief=True),
    Phrase("scatter_db", "the signal was fading", above=STEADY_DB),
    Phrase("at_floor", "partly at the meter's floor"),
    Phrase("at_ceiling", "partly at the meter's ceiling"),
    Phrase("limited", "partly at the meter's limit", equals=True),
    # Finding a signal
    Phrase("skew", "skew {:+g}°", brief=True),
    Phrase("rejection_db", "rejection {:g} dB", brief=True),
    Phrase("source_bearing", "source at {:g}°", brief=True),
    Phrase("twin_bearing", "or {:g}°", brief=True),
    # The simulator
    Phrase("lobe_bearing", "lobe {:g}°"),
    Phrase("gain_to_signal_db", "{:g} dB toward the signal"),
    Phrase("hot_switches", "hot switches: {}"),
    Phrase("relay_operations", "relay operations: {}"),
    # Conditions. Capitals are for what the operator must not miss
    Phrase("protection", "protected by {}", equals="inhibit"),
    Phrase("protection", "protected by {}", equals="ptt"),
    Phrase("protection", "protected by {}", equals="delayed_ptt"),
    Phrase("protection", "PTT UNKNOWN", equals="unknown_ptt"),
    Phrase("protection", "UNPROTECTED", equals="unprotected"),
    Phrase("protection", "{}", equals="receive_only"),
    Phrase("protection", "{} to protect", equals="no_relays"),
    Phrase("ptt_age_s", "PTT up to {:g} s late", above=0),
    Phrase("moving", "moving", equals=True),
    Phrase("transmitting", "TRANSMITTING", equals=True),
    Phrase("inhibit", "INHIBIT ON", equals=True),
    Phrase("following", "following", equals=True),
    Phrase("tracking", "tracking", equals=True),
    Phrase("aligned", "NOT ALIGNED", equals=False),
    Phrase("phased", "NOT PHASED", equals=False, given="aligned", unless="null_on"),
    Phrase("null_on", "null on", equals=True),
    Phrase("overloaded", "OVERLOADED", equals=True),
    Phrase("needs_calibration", "NEEDS CALIBRATION", equals=True, brief=True),
    Phrase("remaining", "still to read: {}", brief=True),
    Phrase("locked", "locked", equals=True),
    Phrase("antenna_changed", "the antenna has changed", equals=True),
    Phrase("stale", "stale", equals=True),
    Phrase("read_back", "not read back", equals=False),
    Phrase("stored", "NOT STORED", equals=False, brief=True),
    Phrase("remembered", "NOT STORED", equals=False, brief=True),
    Phrase("ptt_trouble", "PTT UNKNOWN: {}"),  # last, since it runs to two sentences
)

# By key, the words for values that are codes. Any other value is said as it is.
VALUES = {
    "protection": {
        "inhibit": "PTT and inhibit",
        "ptt": "PTT alone",
        "delayed_ptt": "delayed PTT alone",
        "unknown_ptt": "PTT unknown",
        "unprotected": "no PTT is read",
        "receive_only": "receive only",
        "no_relays": "no RF relays",
    },
    "side": {"load": "antenna", "source": "radio"},
    "set_by": {"tune": "a tune", "manual": "hand"},
    "subject": {
        "pattern": "azimuth pattern",
        "elevation pattern": "elevation pattern",
        "fixed phasing": "pattern of one fixed phasing",
        "steered gain": "gain across steered headings (not a radiation pattern)",
        "positions": "level at each position",
    },
    # What a name is doing while it runs each verb
    "verb": {
        "point": "turning",
        "step": "turning",
        "select": "switching",
        "receive": "receiving on another position",
        "connect": "switching",
        "disconnect": "switching",
        "on": "switching on",
        "off": "switching off",
        "pulse": "pulsing",
        "park": "parking",
        "peak": "peaking",
        "track": "tracking",
        "null": "nulling",
        "tune": "tuning",
        "sweep": "sweeping",
        "scan": "scanning",
        "compare": "comparing",
        "calibrate": "calibrating",
        "stop": "stopping",
        "set": "setting its tuner",
        "recall": "setting its tuner",
        "bypass": "bypassing its tuner",
        "follow": "following",
        "lock": "locking its tuner",
        "clear": "clearing",
        "cancel": "cancelling",
        "switch": "switching",
        "level": "reading its level",
        "baseline": "taking its SWR as normal",
        "test_alert": "sending a test",
        "import": "importing",
        "forget": "forgetting",
        "adopt": "taking over an old name",
        "delete": "deleting",
        "rename": "renaming",
        "schedule": "setting the schedule",
        "unhold": "ending a hold",
    },
}

# What a refusal calls an argument, where its key, less any unit, would not do. An argument's own
# `title` comes first, for a key that means different things to different verbs.
_LABELS = {
    "mhz": "the frequency",
    "from_mhz": "the start frequency",
    "to_mhz": "the end frequency",
    "from_bearing": "the sector's start",
    "to_bearing": "the sector's end",
    "target_swr": "the target SWR",
    "swr": "the SWR",
    "inductance_steps": "the change of inductance",
    "capacitance_steps": "the change of capacitance",
    "to": "the place",
    "against": "the reference",
    "before": "the run to list from",
    "budget": "the budget of relay operations",
    "minutes": "the duration",
    "seconds": "the duration",
    "points": "the number of points",
    "rounds": "the number of rounds",
    "rows": "the number of rows",
    "angles": "the kind of angle",
    "cut_at": "the cut's angle",
    "phased_for": "the phasing's bearing",
    "what": "what to clear",
    "orphan": "the old name",
    "s_unit_db": "the S-unit",
    "wpm": "the speed",
    "lost_percent": "the share of lost replies",
    "late_percent": "the share of late replies",
    "garbled": "the number of garbled replies",
    "missed_stops": "the number of missed stops",
    "misread_s": "the time of misreading",
    "again": "the repeated reading",
    **dict.fromkeys(["on", "down"], "the setting"),
}
_ENTRIES = {"at_floor": "angles at the meter's floor", "at_ceiling": "angles at its ceiling"}
# By the last word of a key.
_UNITS = {
    "mhz": " MHz",
    "uh": " µH",
    "pf": " pF",
    "ohm": " Ω",
    "db": " dB",
    "w": " W",
    "s": " s",
    "seconds": " s",
    "minutes": " minutes",
    "percent": " %",
    "degrees": "°",
}
_ANGLES = {"bearing", "from_bearing", "to_bearing", "span", "step", "cut_at", "phased_for"}


def label_of(key: str, *, is_list: bool = False) -> str:
    """Name an argument in words: `interval_s` is "the interval"."""
    words = key.split("_")
    if is_list:
        return f"the list of {_ENTRIES.get(key) or ' '.join(words)}"
    if len(words) > 1 and words[-1] in _UNITS:
        words.pop()
    return _LABELS.get(key) or " ".join(["the", *words])


def unit_of(key: str) -> str:
    """Return what follows a number that is given for this argument."""
    return "°" if key in _ANGLES else _UNITS.get(key.rpartition("_")[2], "")


def doing(verb: str) -> str:
    """Say what a name is doing while it runs a verb: `point` is "turning"."""
    return VALUES["verb"].get(verb, "busy")


def moment(time: str) -> str:
    """Say an ISO time in UTC to the minute."""
    return f"{time[:16].replace('T', ' ')} UTC"


def command_line(action: Mapping[str, Any]) -> str:
    """Write what to type for an action of a refusal or a notice."""
    pairs = (
        f"{key}={value if isinstance(value, str) else json.dumps(value)}"
        for key, value in action["arguments"].items()
    )
    return shlex.join(["stationd", "send", action["name"], action["verb"], *pairs])
