"""The four jobs, done at the panel and judged in the simulated world."""

import re

import pytest
from playwright.async_api import expect

from tests.support.panel import FAST, IN_A_BROWSER, button, card, figure, readout, tap
from tests.support.virtual_time import until

pytestmark = IN_A_BROWSER


def lobe(site, antenna):
    return site.world.antennas[antenna].lobe_bearing(3.8)


async def test_steering_by_map_name_preset_and_table(serve, visit):
    site = await serve("demo", FAST)
    page = await visit(f"{site.url}/#steer")
    heading, chart = card(page, "Point larae"), page.get_by_role("img", name="Map round DM05")
    size = (await chart.bounding_box())["width"]
    await chart.click(position={"x": size * 0.8, "y": size / 2})
    await expect(figure(heading, "Target")).to_have_text("90°")
    await expect(card(page, "Great circle").get_by_role("status")).to_contain_text("At ")
    assert lobe(site, "larae") == pytest.approx(90, abs=1.5)

    field, note = heading.get_by_label("Bearing, place or locator"), heading.get_by_role("status")
    await field.fill("Finlnd")
    await field.press("Enter")
    await expect(note).to_contain_text("did you mean 'Finland'?")
    await heading.get_by_label("Long path").check()
    await button(heading, "Japan").click()
    await expect(figure(heading, "Toward")).to_contain_text(re.compile(r"Japan, .* 31,\d+ km"))
    await until(lambda: not site.station.state("station")["jobs"])
    assert lobe(site, "larae") == pytest.approx(127, abs=2)

    table = card(page, "Steering table")
    await button(table, "120.0°").click()
    await expect(table.get_by_role("status")).to_contain_text("At ")
    await button(table, "Next row").click()
    await expect(table.locator("[aria-current=true]")).to_contain_text("124.2°")
    await until(lambda: not site.station.state("station")["jobs"])
    for channel, coil in enumerate(site.world.boards["box_a"].coils[:4], 1):
        word = "on" if coil else "off"
        await expect(page.get_by_role("img", name=f"box_a.{channel} {word}")).to_be_visible()


async def test_switching_by_tap_and_key_is_held_during_transmit(serve, visit):
    site = await serve()
    page = await visit(f"{site.url}/#steer", 390, 800, has_touch=True)
    pad = card(page, "foursquare")
    await tap(pad.get_by_role("button", name="SW"))
    await expect(pad.get_by_role("button", pressed=True)).to_contain_text("SW")
    assert lobe(site, "foursquare") == 225

    site.station.key()
    await expect(readout(page, "Power")).to_contain_text("100 W")
    await page.keyboard.press("4")
    await expect(pad.get_by_role("status")).to_have_text("Waiting: rig is transmitting")
    await expect(readout(page, "Interlock")).to_contain_text("Holding 1")
    await expect(card(page, "Activity")).to_contain_text("foursquare is waiting")
    await expect(button(page, "STOP")).to_be_in_viewport(ratio=1)
    assert lobe(site, "foursquare") == 225
    site.station.key(False)
    await expect(pad.get_by_role("button", pressed=True)).to_contain_text("NW")
    assert lobe(site, "foursquare") == 315

    await page.get_by_label("Bearing, place or locator").press_sequentially("12")
    await expect(readout(page, "Interlock")).to_contain_text("Clear")
    assert lobe(site, "foursquare") == 315, "digits that are typed in a field switch nothing"


async def test_tuning_trimming_and_sweeping(serve, visit):
    site = await serve("demo", {"station.sweep_duty": 1})
    site.station.radio.mhz = 3.62
    page = await visit(f"{site.url}/#tune")
    tune = card(page, "Tune dipole")
    await button(tune, "Tune").click()
    await expect(card(page, "Readings").get_by_role("row").nth(1)).to_be_visible()
    await expect(tune.get_by_role("status")).to_contain_text("readings")
    assert site.station.true_swr() <= 1.3 and site.station.is_given_back()
    shown = float(await figure(tune, "Last tune\\'s SWR").text_content())
    assert shown == pytest.approx(site.station.true_swr(), abs=0.1)
    await expect(tune).to_contain_text(re.compile(r"Load on 3.620 MHz, about \d+ . j\d+ Ω"))

    tuned_uh = site.station.state("atu")["inductance_uh"]
    await button(page, "More inductance").click()
    await expect(card(page, "Tuner atu")).to_contain_text("Set by hand")
    assert site.station.state("atu")["inductance_uh"] > tuned_uh
    await button(page, "Forget 3.620 MHz").click()
    await button(page, "Forget for good").click()
    await expect(card(page, "Memories")).to_contain_text("Each tune is remembered")

    await page.get_by_label("From, MHz").fill("3,6")
    await page.get_by_label("To, MHz").fill("3.9")
    await button(page, "Sweep").click()
    await expect(figure(page, "Resonance, MHz")).to_have_text(re.compile(r"3\.7[234]\d"))


async def test_scanning_live_and_keeping_the_runs(serve, visit, download):
    site = await serve("demo", FAST)
    model = [[at, -min(30, abs((at + 180) % 360 - 180) / 4)] for at in range(0, 360, 5)]
    await site.command("station/import", {"antenna": "nec", "points": model, "angles": "clockwise"})
    site.world.signal.bearing = 200
    page = await visit(f"{site.url}/#patterns")
    traces = page.get_by_role("img", name="Polar plot").locator(".trace path")
    await button(page, "Scan").click()
    await expect(traces).to_have_attribute("d", re.compile("(L[^L]+){10}"))
    assert site.station.state("station")["jobs"], "it is drawn while the scan runs"
    await expect(figure(page, "Peak")).to_have_text(re.compile(r"(19[4-9]|20[0-6])°"))

    await page.get_by_label("Draw nec, run 1").check()
    await expect(traces).to_have_count(2)
    title = '<img src=x onerror="alert(1)"> =1+1'
    await button(page, "Rename quad, run 2").click()
    await page.get_by_label("Title").fill(title)
    await page.keyboard.press("Enter")
    await expect(card(page, "Figures")).to_contain_text(title)
    assert await page.locator("img").count() == 0

    await button(page, f"Download {title}").click()
    name, csv = await download(button(page, "CSV"))
    assert name == "quad-2.csv" and len(csv) > 5000
    await button(page, "Delete nec, run 1").click()
    await button(page, "Delete for good").click()
    await expect(traces).to_have_count(1)
    runs = (await site.station.send("station", "runs").done())["runs"]
    assert [each["title"] for each in runs] == [title]


async def test_escape_stops_everything_and_the_log_says_so(serve, visit):
    site = await serve()
    page = await visit(f"{site.url}/#steer")
    field = page.get_by_label("Bearing, place or locator")
    await field.fill("170")
    await field.press("Enter")
    await until(lambda: site.world.rotators["north"].bearing > 3)
    await field.press("Escape")
    await expect(field).not_to_be_focused()
    assert site.station.state("larae")["moving"], "the first press only leaves the field"
    await page.keyboard.press("Escape")
    await expect(page.get_by_role("banner")).to_contain_text("Stopped")
    assert site.station.state("larae")["moving"] is False
    assert site.world.rotators["north"].bearing < 150
    await page.get_by_role("link", name="Log").click()
    await expect(card(page, "Event log")).to_contain_text("Ended: everything was stopped")


async def test_a_newcomer_sees_the_interlock_the_tracker_and_a_fault(serve, visit):
    site = await serve("demo", FAST)
    await site.station.send("larae", "point", 60).done()
    page = await visit(f"{site.url}/#steer")
    await button(page, "Simulator").click()
    await button(page, "Transmit, and switch foursquare").click()
    await expect(readout(page, "Interlock")).to_contain_text("Holding 1")
    await button(page, "Now unkey").click()
    await expect(card(page, "foursquare").get_by_role("button", pressed=True)).to_contain_text("SE")
    await button(page, "Skew the signal 15°, and track").click()
    await expect(figure(page, "Target")).to_have_text(re.compile("7[3-7]°"))
    await expect(figure(page, "Under power")).to_have_text("0")
    await button(page, "Cancel larae").click()
    await page.get_by_role("combobox", name="Device").select_option("south")
    await button(page, "Break it").click()
    await expect(readout(page, "Devices")).to_contain_text("1 offline")
    await button(page, "Park").click()
    await expect(card(page, "Point larae")).to_contain_text("Not done: south is offline")
