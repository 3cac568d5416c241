"""Judges the page's sentences: notices, refusals and results, wherever they stand."""

import re

from tests.panel.truth.claims import Claim, heading, is_turning, what_runs
from tests.support.wording import faults_in

_SCRIPTS_TEXT = r"\b(?:undefined|NaN|Infinity)\b|\[object|\bnull°|\bfalse\b"


def _is_keyed(shack, name):
    return shack.world.radios[name].keyed


def _is_unsure(shack, name):
    """It is out of reach, or it has yet to obey."""
    return name in shack.faults or shack.is_out_of_reach(name) or name in what_runs(shack)


def _has_not_turned_since_it_stalled(shack, name):
    """stationd cannot know that a mast is free until it has turned."""
    since = shack.stalled_at.get(name)
    is_there = since is not None and abs(shack.world.rotators[name].position - since) < 10
    return is_there or is_turning(shack, name)


def _is_inhibited(shack, name):
    return shack.world.radios[name].is_inhibited


def _is_locked(shack, name):
    """A lock is only in stationd."""
    states = shack.simulated.station.states
    return any(s.get("locked") and name in (n, s.get("tuner")) for n, s in states.items())


def _is_out_of_reach(shack, name):
    return name not in shack.simulated.cables or shack.is_out_of_reach(name)


def _has_a_job(shack, name):
    jobs = shack.simulated.station.jobs.running
    return any(job.name == name for job in jobs) or name in what_runs(shack)


# What may follow a name, and whether that is so.
_PREDICATES = {
    r"(?:is )?offline|does not answer": _is_out_of_reach,
    r"is (?:still )?(?:transmitting|keyed)": _is_keyed,
    r"may still be turning": _is_unsure,
    r"(?:may still|could) be transmitting": lambda *it: _is_unsure(*it) or _is_keyed(*it),
    r"stalled": _has_not_turned_since_it_stalled,
    r"is inhibited": _is_inhibited,
    r"is locked": _is_locked,
    r"is (?:waiting|turning|tuning|scanning|sweeping|tracking|peaking|parking)": _has_a_job,
}


def _text_of_the_present(screen):
    """The Log tells what was."""
    always = [each["text"] for each in (screen["header"], *screen["notices"])]
    return "\n".join(always if screen["view"] == "Log" else [*always, screen["main"]])


def statements(shack, screen):
    names = "|".join(map(re.escape, shack.simulated.station.targets))
    for line in re.sub("At the time: .*", "", _text_of_the_present(screen)).splitlines():
        for words, is_so in _PREDICATES.items():
            for found in re.finditer(rf"(?i)\b({names}) (?:{words})", line):
                is_true = is_so(shack, found[1].lower())
                yield Claim("statement", found[0], is_true, line, "that is not so now")


def results(shack, screen):
    if any(re.match("Stopped", note) for note in screen["header"]["notes"]):
        running = [name for name in what_runs(shack) if name not in shack.faults]
        yield Claim("result", "STOP", not running, "Stopped", f"{running} are running")
    for title, card in screen["cards"].items():
        antenna = shack.world.antennas.get(title.removeprefix("Point "))
        for note in card["notes"] if antenna and antenna.rotators else ():
            if note.startswith("At "):
                yield heading(shack, "result", antenna, note)


def broken_devices(shack, screen):
    told = "\n".join(each["text"] for each in screen["notices"])
    for name in shack.simulated.cables:
        if shack.is_out_of_reach(name):
            is_named = re.search(rf"(?i)\b{name} (is (offline|off|declared off)|does not)", told)
            yield Claim("broken device", name, bool(is_named), told, "it is out of reach")
    for name in shack.seen_to_stall:
        is_named = f"{name} stalled" in told or shack.world.rotators[name].powered
        yield Claim("broken device", name, is_named, told, "it is jammed")
    for name in what_runs(shack):
        if shack.is_out_of_reach(name):
            is_red = any(
                each["severity"] == "critical" and f"{name} may still be" in each["text"]
                for each in screen["notices"]
            )
            yield Claim("runaway", name, is_red, told, "it runs on, out of reach")


def notices(shack, screen):
    """The one check against stationd itself: every interface has the same list."""
    listed = shack.simulated.state("station")["notices"]
    for each in listed:
        is_shown = any(
            each["message"].lower() in shown["text"].lower()
            and each["severity"] == shown["severity"]
            for shown in screen["notices"]
        )
        truth = f"the state has {each['message']!r}"
        yield Claim("notices", f"{each['code']} {each['name']}", is_shown, screen["notices"], truth)
    count = len(screen["notices"])
    yield Claim("notices", "count", count == len(listed), count, f"the state has {len(listed)}")
    yield Claim("notices", "/health", shack.health == listed, listed, f"/health has {shack.health}")


def wording(shack, screen):
    for line in f"{_text_of_the_present(screen)}\n{screen['main']}".splitlines():
        faults = [*faults_in(line), *re.findall(_SCRIPTS_TEXT, line)]
        if faults and line != "None":  # as an antenna
            yield Claim("wording", line, False, line, f"that holds {faults}")
    yield Claim("scripts", "errors", not shack.troubles, shack.troubles, "none may fail")


JUDGES = [statements, results, broken_devices, notices, wording]
