import logging
import random

import pytest

from stationd.features.table import VERBS
from tests.safety.orders import arguments_by_verb
from tests.safety.random_station import random_station
from tests.safety.sabotage import MOST_SCENARIOS, SABOTAGE
from tests.safety.scenario import run_scenario


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 8, 24])  # demo, two-radios, common, and random
async def test_a_random_scenario_breaks_no_rule(seed, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    tally = await run_scenario(seed, tmp_path)
    assert tally["commands"] and tally["keyings"]


def test_every_verb_is_among_the_random_orders():
    assert {*arguments_by_verb([])} == {verb.name for verb in VERBS}


def test_the_random_stations_have_every_feature():
    features = set().union(*(random_station(random.Random(seed))[1] for seed in range(100)))
    shared = {"a shared amplifier", "a shared tuner", "two radios that meet with no switch"}
    switches = {"cascaded switches", "a BCD switch", "a one-hot switch", "a switch to ground"}
    inhibits = {"a radio with its own inhibit", "a radio with no inhibit", "three radios"}
    released = "a tuner shared by antennas with different fed_by"
    assert features >= {*shared, *switches, *inhibits, released, "a receive-only antenna"}


@pytest.mark.parametrize("name", SABOTAGE)
async def test_it_fails_when_a_fault_is_put_in(name, tmp_path):
    sabotage = SABOTAGE[name]
    with sabotage.patch:
        for seed in range(sabotage.seed, sabotage.seed + MOST_SCENARIOS):
            try:
                await run_scenario(seed, tmp_path / str(seed))
            except AssertionError as complaint:
                if sabotage.is_shown_by(str(complaint)):
                    return
    pytest.fail(f"no scenario noticed {name}")
