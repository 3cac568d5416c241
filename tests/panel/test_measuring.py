"""The Patterns and Schedule views and the Simulator drawer, judged in the simulated world."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.async_api import expect

from tests.support.layout import misfits, renamed
from tests.support.panel import FAST, IN_A_BROWSER, button, card, figure
from tests.support.virtual_time import until

pytestmark = IN_A_BROWSER

CHOICES = ["faulty device", "weathered antenna", "calibrating", "method quad", "against quad"]
TICKS = {"1": {"isOn": True, "time": "that of another store's run"}}


def choices_that_have_gone(site):
    kept = dict.fromkeys(CHOICES, "gone") | {"ticked runs": TICKS}
    items = [{"name": key, "value": json.dumps(value)} for key, value in kept.items()]
    return {"origins": [{"origin": site.url, "localStorage": items}]}


async def runs_in(station):
    return (await station.send("station", "runs").done())["runs"]


async def test_a_sector_a_comparison_and_a_calibration_outlast_a_reload(serve, visit):
    site = await serve("demo", FAST)
    station, world = site.station, site.world
    world.signal.bearing = 20
    model = [[at, -abs(at - 180) / 9] for at in range(0, 360, 30)]
    await station.send("station", "import", antenna="nec", points=model).done()
    page = await visit(f"{site.url}/#patterns", 390, storage_state=choices_that_have_gone(site))
    traces = page.get_by_role("img", name="Polar plot").locator(".trace")

    await expect(page.get_by_label("Draw nec, run 1")).not_to_be_checked()
    await page.get_by_label("Draw nec, run 1").check()
    await page.get_by_label("Only a sector").check()
    await page.get_by_label("From, °").fill("10")
    await page.get_by_label("Clockwise to, °").fill("35°")
    await button(page, "Scan").dblclick()
    await expect(card(page, "Figures")).to_contain_text("quad, run 2")
    headings = [at for at, _ in (await station.send("station", "run").done())["points"]]
    assert (min(headings), max(headings)) == pytest.approx((10, 35), abs=6)

    await button(page, "Comparisons").click()
    await page.get_by_label("How long").select_option("Log for a day")
    await button(page, "Compare").click()
    await expect(card(page, "Result")).to_contain_text("stronger on quad than on dipole")
    await page.reload()
    difference = (await figure(page, "Difference").text_content()).removesuffix(" dB")
    truth = station.true_gain("quad") - station.true_gain("dipole")
    assert float(difference) == pytest.approx(truth, abs=1)
    await expect(card(page, "Runs")).not_to_contain_text("run 3")  # the live one stands for it
    await button(page, "End this comparison").click()
    await expect(card(page, "Result")).to_contain_text("Incomplete")
    await expect(card(page, "Runs")).to_contain_text("quad, run 3 incomplete")

    await button(page, "Scans").click()
    await expect(traces).to_have_count(2)
    await expect(page.get_by_label("From, °")).to_have_value("10")
    await button(page, "Delete nec, run 1").click()
    await expect(button(page, "Keep nec, run 1")).to_be_in_viewport(ratio=1)
    assert await misfits(page) == []
    await station.send("station", "delete", run=1).done()
    await expect(traces).to_have_count(1)

    await button(page, "Calibration").click()
    await page.get_by_label("The attenuator's steps").select_option("20 dB")
    await button(page, "Begin").dblclick()
    await button(page, "Simulator").click()
    await page.get_by_label("S units that are not 6 dB").click()
    await button(page, "Read the meter").dblclick()
    await expect(card(page, "Calibrate rig")).to_contain_text("Set the attenuator to 20 dB")
    await button(page, "+20 dB").click()
    await button(page, "Scans").click()
    await button(page, "Calibration").click()
    await button(page, "Read the meter").click()
    await button(page, "Finish").click()
    await button(page, "Read it, and store").click()
    await expect(card(page, "Calibrate rig")).to_contain_text("the attenuator is not back")
    await button(page, "0 dB").click()
    await button(page, "Read it, and store").click()
    await expect(card(page, "In use")).to_contain_text("rig is calibrated")
    (low, low_db), (high, high_db) = station.station.targets["rig"].calibration.pairs
    assert high_db - low_db == pytest.approx(20) and high - low > 21
    assert world.radios["rig"].attenuator_db == 0 and len(await runs_in(station)) == 2

    await button(page, "Ice it").click()
    await station.fault("tower", "unplug")
    await expect(card(page, "Faults in force")).to_contain_text(
        re.compile("dipole iced.*unplugged")
    )
    iced = station.true_swr()
    await button(page, "Mend dipole: iced, 2 % low").click()
    await until(lambda: station.true_swr() != iced)
    await button(page, "Scans").click()
    await expect(card(page, "Scan quad")).to_contain_text("Blocked: tower")


async def test_the_schedule_shows_a_hold_and_parking_and_ends_the_hold(serve, visit):
    due = datetime.now(UTC) + timedelta(minutes=10)
    beam = "the_beam_on_the_eastern_tower"
    entry = {"at": f"{due:%H:%M}", "send": f"{beam} park"}
    site = await serve(renamed("scheduled", beam=beam), {"schedule": [entry]})
    station = site.station
    station.set_clock(datetime.now(UTC))
    await station.send("station", "stop").done()
    page = await visit(f"{site.url}/#schedule", 390)
    entries = card(page, "Entries")
    await expect(entries).to_contain_text(re.compile(f"{due:%H:%M}.*Will be skipped: it is held"))
    await expect(card(page, "Parking when idle")).to_contain_text(re.compile("in [12] h.*beam"))
    assert await misfits(page) == []
    await button(page, "End hold on station").dblclick()
    await expect(entries).not_to_contain_text("skipped")
    await station.fault("tower", "unplug")
    await station.online("tower", False)
    station.set_clock(due.replace(second=1))
    await expect(entries).to_contain_text(re.compile(r"Failed .*: tower is offline"))
    await button(entries, "Pause").dblclick()
    await expect(entries).to_contain_text("Paused")
    assert station.state("station")["schedule"]["on"] is False
