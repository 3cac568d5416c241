"""After random commands and faults, what the panel shows agrees with the simulated world."""

import logging

import pytest
from playwright.async_api import expect

from tests.panel.truth.lies import LIES, telling
from tests.panel.truth.scenario import SHARED_AMPLIFIER, brisk, judge, lies_on, run_scenario
from tests.panel.truth.shack import open_shack
from tests.support.browsers import launched
from tests.support.panel import button, card
from tests.support.virtual_time import skipping


@pytest.fixture
async def browser(pytestconfig):
    """On the test's own loop, whose time is virtual."""
    with skipping(False):
        async with launched(pytestconfig.getoption("browser")) as browser:
            yield browser


async def test_random_scenarios_show_nothing_false(browser, tmp_path, caplog):
    caplog.set_level(logging.INFO, "tests")
    demo = await run_scenario(browser, 0, tmp_path / "demo", steps=30)
    two_radios = await run_scenario(browser, 1, tmp_path / "two radios", steps=30)
    assert {"buttons pressed", "faults", "keyings"} <= {*(demo + two_radios)}


async def test_each_lie_that_is_put_in_is_noticed(browser, tmp_path):
    """So each kind of claim is still found on the page, whatever has been moved or renamed."""
    async with open_shack(browser, "demo", brisk("demo", speed=2), tmp_path) as shack:
        await shack.send("dipole", "tune", {})
        await shack.wait(5)
        await shack.key("rig", True)
        await shack.send("quad", "point", {"bearing": 170})
        await judge(shack)
        noticed = set()
        with telling(*LIES):
            await shack.reload()
            for view in ("Path", "Tune", "Steer"):
                await shack.go_to(view)
                noticed |= {each.kind for each in await lies_on(shack)}
            await button(shack.page, "quad").click()
            noticed |= {each.kind for each in await lies_on(shack)}
            await shack.fault("tower", "unplug")
            noticed |= {each.kind for each in await lies_on(shack)}
        assert [name for name, (kind, _) in LIES.items() if kind not in noticed] == []

        await shack.page.evaluate("void setTimeout(() => missing())")
        assert "scripts" in {each.kind for each in await lies_on(shack)}


async def test_what_the_long_run_has_found_stays_mended(browser, tmp_path):
    async with open_shack(browser, "demo", {}, tmp_path / "demo") as shack:
        await shack.go_to("Steer")
        await shack.dial("rig", 7.1)
        await shack.key("rig", True)
        await shack.wait(2)
        await shack.fault("rig", "unplug")  # the table falls back on its design frequency
        await expect(card(shack.page, "Steering table")).to_contain_text("not known")
        await judge(shack)
    async with open_shack(browser, SHARED_AMPLIFIER, {}, tmp_path / "two radios") as shack:
        await shack.send("second", "connect", {"antenna": "doublet"})
        await shack.wait(3)
        await shack.key("main", True)  # inhibited, while a meter sees the other's power
        await shack.key("second", True)
        await shack.wait(2)
        await judge(shack)
        assert shack.screen["header"]["groups"]["main"]["notes"] == ["Keyed inhibited"]
