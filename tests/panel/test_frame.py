"""STOP, Cancel, double clicks, and notes that go when they stop being true."""

import re

from playwright.async_api import expect

from tests.support.panel import IN_A_BROWSER, button, card, node, readout
from tests.support.virtual_time import until

pytestmark = IN_A_BROWSER

LAST_JOB = """async (address) => {
  const { jobOf } = await import("./store.js");
  while (!jobOf(...address)?.ending) await new Promise(requestAnimationFrame);
  return [jobOf(...address).ending.status, jobOf(...address).arguments];
}"""


async def test_stop_and_cancel_end_what_they_say_and_nothing_else(serve, visit):
    station = (site := await serve()).station
    page = await visit(f"{site.url}/#steer", 1280)
    mast, said = station.world.rotators["tower"], page.locator(".stop").get_by_role("status")

    async def begin_a_turn():
        turn = station.send("quad", "point", 200)
        await until(lambda: mast.powered)
        await expect(button(page, "Cancel quad")).to_be_visible()
        return turn

    await station.send("rig", "follow", on=True).done()
    turn = await begin_a_turn()
    await button(page, "Cancel quad").dblclick()
    await turn.failed("stopped")
    assert station.state("rig")["following"]

    turn = await begin_a_turn()
    field = page.get_by_label("Bearing, place or locator")
    await field.press("Escape")
    await expect(field).not_to_be_focused()
    await expect(said).to_be_empty()
    assert not turn.finals

    held = []  # no request is ever answered, as when downloads have every connection
    await page.route("**/api/cmd/**", lambda route: held.append(route))
    await page.keyboard.press("Escape")
    await turn.failed("stopped")
    await button(page, "STOP").dblclick()
    await expect(said).to_have_text("Stopped: quad turning, rig following")
    await page.unroute_all(behavior="ignoreErrors")

    await begin_a_turn()
    assert await said.text_content() == ""
    station.key()
    await expect(readout(page, "rig")).to_contain_text("TX")
    await button(page, "STOP").click()
    await expect(said).to_contain_text("rig is still transmitting: unkey it. Stopped: quad")
    station.key(False)
    await expect(said).to_be_empty()


async def test_a_note_lasts_while_it_is_true_and_a_double_click_is_one(serve, visit):
    station = (site := await serve("demo", {"station.unkey_wait_s": 1})).station
    page = await visit(site.url, 1280)
    rig = card(page, "rig")
    note = rig.get_by_role("status")

    await station.fault("box_c", "unplug")
    await expect(button(rig, "Tune")).to_have_attribute("title", re.compile("Blocked: box_c"))
    await button(rig, "Tune").click()
    await expect(note).to_contain_text("box_c is offline")
    await page.get_by_role("link", name="Steer").click()
    await expect(rig).to_have_count(0)
    await page.get_by_role("link", name="Path").click()
    await expect(note).to_contain_text("box_c is offline")
    await station.fault("box_c", "none")
    await expect(rig).not_to_contain_text("box_c")

    station.radio.mhz = 4.5
    await expect(readout(page, "rig")).to_contain_text("4.5000")
    await button(rig, "Tune").click()
    await expect(note).to_contain_text("Not done")
    station.radio.mhz = 3.8
    await expect(note).to_be_empty()

    station.key()
    await node(page, "quad").click()
    waited = card(page, "RF path").get_by_role("status")
    await expect(waited).to_contain_text("gave up waiting: rig is transmitting")
    station.key(False)
    await expect(waited).to_have_text(re.compile("gave up waiting$"))

    await button(rig, "Follow band").dblclick(delay=150)
    await button(rig, "Tune").dblclick()
    await button(rig, "Tune").click()
    await expect(note).to_contain_text("SWR 1.")
    assert station.state("rig")["following"]

    await station.send("foursquare", "select", "SW").done()
    await page.reload()
    assert await page.evaluate(LAST_JOB, ["foursquare", "select"]) == ["done", {"position": "SW"}]
