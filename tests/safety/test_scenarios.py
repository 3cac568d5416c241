import logging

import pytest

from stationd.features.table import VERBS
from tests.safety.orders import arguments_by_verb
from tests.safety.sabotage import MOST_SCENARIOS, SABOTAGE
from tests.safety.scenario import run_scenario


@pytest.mark.parametrize("seed", range(8))
async def test_a_random_scenario_breaks_no_rule(seed, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    tally = await run_scenario(seed, tmp_path)
    assert tally["commands"] and tally["keyings"]


def test_every_verb_is_among_the_random_orders():
    assert {*arguments_by_verb([])} == {verb.name for verb in VERBS}


@pytest.mark.parametrize("name", SABOTAGE)
async def test_it_fails_when_a_safeguard_is_taken_away(name, tmp_path):
    patch, complaint, first = SABOTAGE[name]

    async def run_on():
        for seed in range(first, first + MOST_SCENARIOS):
            await run_scenario(seed, tmp_path / str(seed))

    with patch, pytest.raises(AssertionError, match=complaint):
        await run_on()
