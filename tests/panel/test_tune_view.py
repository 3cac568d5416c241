"""The Tune view, on a phone, judged against the simulated world."""

import pytest
from playwright.async_api import expect

from tests.support.panel import IN_A_BROWSER, OVERFLOW, button, card, figure
from tests.support.virtual_time import until

pytestmark = IN_A_BROWSER


async def test_no_figure_outlives_what_it_measured(serve, visit):
    site = await serve("tuner", {"station.sweep_duty": 1})
    station = site.station
    tuned = await station.tune_at(3.62)
    page = await visit(f"{site.url}/#tune", width=390, height=800)
    tune, tuner = card(page, "Tune dipole"), card(page, "Tuner atu")
    await expect(tune).to_contain_text(f"SWR as tuned, {tuned['swr']:.2f}")
    await expect(figure(tune, "SWR now")).to_have_text("—")

    await button(tuner, "Bypass").dblclick()
    await expect(tune).to_contain_text("Now atu is bypassed")
    await expect(tune).not_to_contain_text("SWR as tuned")
    station.key(watts=20)
    await expect(tune).to_contain_text("SWR now, ")
    shown = float(await figure(tune, "SWR now").text_content())
    assert shown == pytest.approx(station.true_swr(), rel=0.1) and shown > 2

    await button(tuner, "Bypass").click()
    await button(tuner, "More inductance").click(click_count=3)
    bank = station.station.targets["atu"].banks.inductors_uh
    wanted_uh = bank.value(bank.stepped(bank.nearest(tuned["inductance_uh"]), 3))
    await expect(tuner).to_contain_text(f"{wanted_uh:g} pending")
    assert station.state("atu")["bypassed"]
    station.key(False)
    await until(lambda: station.state("atu")["inductance_uh"] == wanted_uh)
    station.radio.mhz = 3.7
    await expect(tune).to_contain_text("Now atu has another setting and rig is on 3.700 MHz")

    await station.send("dipole", "sweep", points=3).done()
    await station.send("dipole", "sweep", points=3, tuned=True, to_mhz=3.7).done()
    await expect(page.get_by_label("Draw dipole, run 2")).to_be_checked()
    await page.get_by_label("Draw dipole, run 1").check()
    await page.reload()
    first, second = (page.get_by_role("group", name=f"Figures of dipole, run {n}") for n in (1, 2))
    await expect(figure(first, "Resonance, MHz")).to_contain_text("3.7")
    await expect(figure(second, "Tuner\\'s dip, MHz")).to_contain_text("3.6")

    await button(tuner, "Lock").dblclick()
    await expect(tune).to_contain_text("Blocked: atu is locked")
    await expect(card(page, "SWR against frequency")).to_contain_text("Blocked: atu is locked")
    await button(page, "Forget 3.620 MHz").click()
    await expect(button(page, "Keep 3.620 MHz")).to_be_in_viewport(ratio=0.99)
    assert not await page.evaluate(OVERFLOW)


async def test_calibrating_an_analyser(serve, visit):
    changes = {"devices.vna.driver": "nanovna_v2", "devices.atu.driver": "kat500"}
    site = await serve("analyser", changes)
    page = await visit(f"{site.url}/#tune", width=390, height=800)
    analyser, tune = card(page, "Analyser vna"), card(page, "Tune dipole")
    await expect(tune).to_contain_text("Blocked: vna is not calibrated")
    await button(analyser, "Calibrate").click()
    for standard, words in [("open", "open"), ("short", "short"), ("load", "50 Ω load")]:
        read = button(analyser, f"Read the {words}")
        await expect(read).to_be_visible()
        await site.station.send("sim", "attach", standard).done()
        await read.click()
    await button(analyser, "It is connected").click()
    await expect(analyser).to_contain_text("Calibrated at")
    await expect(tune).not_to_contain_text("Blocked")
    assert site.station.state("vna")["needs_calibration"] is False
