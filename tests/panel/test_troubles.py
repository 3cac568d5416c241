"""What is wrong with the station as a whole, as its operator is told."""

import re

from playwright.async_api import expect

from stationd.plugin import PttEvidence, RadioDriver
from stationd.store import FILE_NAME
from tests.support import disk
from tests.support.panel import FAST, IN_A_BROWSER, button, card, readout, violations
from tests.support.virtual_time import until

pytestmark = IN_A_BROWSER

WATCH_FOR_BLOCKED = """new MutationObserver(() => {
  const blocked = document.querySelector("main .blocked");
  window.pressesWhenBlocked ??= blocked && getComputedStyle(blocked).pointerEvents;
}).observe(document.body, { subtree: true, childList: true })"""
PATTERN = {"antenna": "model", "points": [[at, -at / 10] for at in range(360)]}


async def test_after_a_crash_inhibit_is_released_and_the_store_explained(serve, visit, tmp_path):
    (tmp_path / FILE_NAME).write_bytes(b"garbage" * 999)
    station = (site := await serve("four-square")).station
    station.radio.inhibit.drive(True)
    page = await visit(f"{site.url}/#log", 390)
    notices, log = card(page, "Notices"), card(page, "Event log")
    await expect(notices.get_by_role("alert")).to_contain_text("inhibit was found on")
    await expect(button(notices, "Release")).to_be_in_viewport(ratio=1)
    await expect(log.get_by_text("was found on").first).to_be_in_viewport(ratio=1)
    await expect(log).to_contain_text("was damaged")
    await expect(card(page, "Store")).to_contain_text("A damaged store is kept as")

    await disk.fill(station.station.store)
    await station.send("station", "import", **PATTERN).failed("store")
    await expect(notices).to_contain_text("Make room on the disk")
    await expect(card(page, "Store")).to_contain_text("disk is full")
    assert await violations(page) == ""

    await button(notices, "Release").click()
    await expect(log).to_contain_text("Cleared: inhibit")
    await expect(readout(page, "Interlock").get_by_text("Clear")).to_be_visible()
    await expect(button(notices, "Release")).to_have_count(0)
    assert not station.radio.inhibit.energised


async def test_the_header_and_the_notices_agree_until_each_trouble_ends(serve, visit, monkeypatch):
    changes = FAST | {"devices.rig.driver": "kenwood"}
    station = (site := await serve("demo", changes)).station
    page = await visit(f"{site.url}/#steer", 390)
    notices, activity, rig = card(page, "Notices"), card(page, "Activity"), readout(page, "rig")
    place = await button(page, "larae").bounding_box()
    await page.evaluate(WATCH_FOR_BLOCKED)
    with monkeypatch.context() as doubted:
        doubted.setattr(RadioDriver, "ptt_evidence", PttEvidence(doubt="only repeats itself"))
        await expect(notices).to_contain_text("rig only repeats itself. To mend that, wire")
        await expect(readout(page, "Interlock")).to_contain_text("No PTT")
        await expect(activity).to_have_text("rig could be transmitting")
        assert await button(page, "larae").bounding_box() == place
        assert await page.evaluate("pressesWhenBlocked") == "none", "Park has just moved"
        await button(notices, "Hide notices").click()
        await expect(notices).to_have_count(0)
        await button(page, "1 notice").click()
        await expect(notices).to_contain_text("Blocks")
        doubted.setattr(RadioDriver, "ptt_evidence", PttEvidence(age_s=0.5))
        await expect(rig.get_by_role("status")).to_have_text("RX? 0.5 s late")
    await expect(notices).to_have_count(0)

    station.send("quad", "point", 170)
    await until(lambda: station.world.rotators["tower"].powered)
    await station.fault("tower", "unplug")
    await expect(activity).to_have_text(re.compile("tower may still be turning"))
    await button(page, "STOP").click()
    await expect(page.get_by_role("banner")).to_contain_text("tower may not have stopped")
    await button(notices, "Hide notices").click()
    await expect(notices.get_by_role("alert")).to_have_text(re.compile("may still be turning"))
    await expect(page).to_have_title(re.compile("⚠.*tower may still be turning"))
    await station.fault("tower", "none")
    await expect(activity).to_have_text("Nothing is running")
    await expect(page).to_have_title("stationd")
    await expect(page.get_by_role("banner")).not_to_contain_text("tower")

    await station.fault("tower", "stall")
    await station.send("quad", "point", 300).failed("stalled")
    await expect(readout(page, "Devices")).to_contain_text("1 in trouble")


async def test_an_inhibited_radio_is_shown_on_the_air_only_if_it_is(serve, visit):
    station = (site := await serve("two-radios")).station
    page = await visit(site.url, 1280)
    await station.send("left", "connect", "beverage").done()
    await station.send("sim", "key", down=True, radio="left").done()
    ptt = readout(page, "left").get_by_role("status")
    await expect(ptt).to_have_text("Keyed inhibited")
    await expect(card(page, "Notices")).to_contain_text("left is inhibited, because")
    await expect(card(page, "Activity")).to_have_text("left is keyed")
    await page.close()

    station = (site := await serve("demo", FAST)).station
    page = await visit(site.url, 1280)
    station.radio.inhibit.drive(True)
    await station.notice("inhibit_found_on", "station")
    station.radio.inhibits.clear()  # its wire comes off
    station.key()
    await expect(readout(page, "Power")).to_contain_text("100 W")
    await expect(readout(page, "rig").get_by_role("status")).to_have_text("TX")
    assert station.state("rig")["inhibited"]
