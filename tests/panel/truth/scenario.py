"""One random scenario, from a seed: things are done to a station, and its panel is judged."""

import logging
import random
import re
from pathlib import Path

from tests.panel.truth import claims, sentences
from tests.panel.truth.shack import open_shack
from tests.safety.orders import Orders
from tests.support.station import document
from tests.support.virtual_time import now

STEPS = 60
SHARED_AMPLIFIER = Path(__file__).parents[1] / "shared-amplifier.toml"
# Each with the antenna that gets most of the commands, and the view that is most looked at.
STATIONS = [
    ("demo", "larae", "Steer"),
    ("two-radios", "foursquare", "Path"),
    ("demo", "dipole", "Tune"),
    ("common", "warc", "Steer"),
    ("demo", "quad", "Steer"),
    (SHARED_AMPLIFIER, "doublet", "Path"),
    ("two-radios", "foursquare", "Steer"),
    ("common", "doublet", "Tune"),
]

_CATCHING_UP_S = 4  # for the page to follow the world
_FINDING_OUT_S = 15  # for stationd to miss a device, or find it again
_BRISK = {"station.unkey_wait_s": 10, "station.carrier_wait_s": 10}
_PAUSES_S = [0, 0, 0, 1, 3, 12]
_FREQUENCIES_MHZ = [3.52, 3.62, 3.72, 3.8, 3.88, 1.84, 7.1, 14.2]
_TYPED = ["0", "45", "200", "359", "Japan", "JO62", "Finlnd"]
_LEFT_ALONE = re.compile("Sign out|Simulator|Download|CSV|PNG|SVG|Declare off|Auto|Light|Dark")
_WEIGHTS = {
    "press": 30,
    "press in the frame": 5,
    "type": 2,
    "send": 14,
    "send and break": 5,
    "key": 8,
    "unkey": 8,
    "dial": 5,
    "break": 6,
    "mend": 12,
    "view": 10,
    "reload": 2,
}

log = logging.getLogger(__name__)


async def run_scenario(browser, seed, folder, steps=STEPS, judged=None):
    """Returns a tally of what was done and judged. The steps are logged.

    `judged` names the only kinds of claim that count.
    """
    rng = random.Random(seed)
    station, antenna, view = STATIONS[seed % len(STATIONS)]
    width = rng.choice([390, 1280])
    log.info("%s, %d pixels wide", station, width)
    async with open_shack(browser, station, brisk(station), folder, seed, width) as shack:
        shack.judged = judged
        orders = Orders(shack.simulated)
        if "psu" in shack.config.outputs:
            await shack.send("psu", "on", {})
            await shack.wait(_FINDING_OUT_S)
        await shack.send(shack.simulated.radio.name, "connect", {"antenna": antenna})
        await shack.go_to(view)
        await judge(shack)
        # Each scenario has a mix of its own: quiet ones reach the ends of long jobs.
        weights = [each * rng.choice([0.3, 1, 1, 2]) for each in _WEIGHTS.values()]
        for number, kind in enumerate(rng.choices([*_WEIGHTS], weights, k=steps)):
            # The browser runs in real time. If that changes one step, the next is still the same.
            rng = random.Random(f"{seed}/{number}")
            order, pause_s = _order(orders, antenna, rng), rng.choice(_PAUSES_S)
            for act, *given in _acts(kind, shack, order, view, rng):
                log.info("at %.1f s in %s: %s %s", now(), shack.screen["view"], act.__name__, given)
                await act(*given)
            await shack.wait(pause_s)
            await judge(shack)
            shack.tally["steps"] += 1
        await _judge_every_view(shack)
        log.info("at %.1f s: everything is mended, unkeyed and stopped", now())
        await shack.clear_up()
        await _judge_every_view(shack)
        return shack.tally


def brisk(station, speed=12):
    """Changes that let more jobs reach their ends."""
    masts = [name for name, each in document(station)["devices"].items() if "travel" in each]
    turning = {"speed": speed, "brake_delay_s": 0.5}
    return _BRISK | {f"devices.{mast}.{key}": turning[key] for mast in masts for key in turning}


async def judge(shack):
    lies = await lies_on(shack)
    assert not lies, f"in {shack.screen['view']}, at {now():.1f} s: {'; '.join(map(str, lies))}"


async def lies_on(shack):
    """The claims that are false at every look, for as long as the page may lag the world."""
    began, false = now(), await _false_claims(shack)
    while false and now() < max(began + _CATCHING_UP_S, shack.disturbed_at + _FINDING_OUT_S):
        false = {key: claim for key, claim in (await _false_claims(shack)).items() if key in false}
    return [*false.values()]


async def _false_claims(shack):
    screen = await shack.look()
    made = [claim for each in (*claims.JUDGES, *sentences.JUDGES) for claim in each(shack, screen)]
    made = [claim for claim in made if not shack.judged or claim.kind in shack.judged]
    shack.tally.update(f"claims of {claim.kind}" for claim in made)
    return {(claim.kind, claim.subject): claim for claim in made if not claim.is_true}


async def _judge_every_view(shack):
    for view in shack.screen["views"]:
        await shack.go_to(view)
        await judge(shack)


def _order(orders, antenna, rng):
    kind = rng.choice(["move", "move", "move", "tuning", "chore", "stop"])
    some = [orders.choose(kind, rng) for _ in range(4)]
    return next((each for each in some if each[0] == antenna), some[0])


def _acts(kind, shack, order, view, rng):
    """What to call for one step, each with its arguments."""
    screen, radios, choice = shack.screen, [*shack.world.radios], rng.choice
    if kind == "send and break":
        yield shack.send, *choice([order, *_long_turns(shack)])
        yield shack.wait, choice([0.3, 0.7, 2])
        yield shack.fault, *_fault(shack, rng, claims.what_runs(shack))
        return
    leaving = [(shack.go_to, view)] * (screen["view"] in ("Log", "Trends"))
    yield from {
        "press": [*_press(shack, screen["cards"].values(), rng), *leaving],
        "press in the frame": _press(shack, [screen["header"], *screen["notices"]], rng),
        "type": [(shack.type_in, choice(_TYPED))],
        "send": [(shack.send, *order)],
        "key": [(shack.key, choice(radios), True)],
        "unkey": [(shack.key, name, False) for name in radios],
        "dial": [(shack.dial, choice(radios), choice(_FREQUENCIES_MHZ))],
        "break": [(shack.fault, *_fault(shack, rng))],
        "mend": [(shack.fault, name, "none") for name in [*shack.faults][:2]],
        "view": [(shack.go_to, choice([view, choice(screen["views"])]))],
        "reload": [(shack.reload,)],
    }[kind]


def _long_turns(shack):
    """These outlast the time that the page is given to catch up, which few others do."""
    for name, antenna in shack.world.antennas.items():
        for mast in antenna.rotators[:1]:
            yield name, "point", {"bearing": round(mast.bearing + 170) % 360}


def _press(shack, parts, rng):
    """A part is chosen first, or a long table would get most of the presses."""
    offers = [[b for b in part["buttons"] if not _LEFT_ALONE.match(b["name"])] for part in parts]
    offers = [each for each in offers if each]
    return [(shack.press, rng.choice(rng.choice(offers)))] if offers else []


def _fault(shack, rng, among=()):
    world = shack.world
    device = rng.choice(among or [*shack.simulated.cables])
    own = "stall" if device in world.rotators else "off" if device in world.radios else "stuck"
    has_own = own != "stuck" or device in world.boards or device in world.tuners
    kind = rng.choice(["unplug", "unplug", "silence", "garbage", *[own] * 2 * has_own])
    return device, kind, rng.randint(1, 4)
