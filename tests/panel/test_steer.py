"""The Steer and Path views when things are not as they were asked for."""

import re

from playwright.async_api import expect

from tests.support.layout import misfits
from tests.support.panel import FAST, IN_A_BROWSER, button, card, figure, node, violations
from tests.support.virtual_time import until

pytestmark = IN_A_BROWSER

NAMES = ["horizontal", "vertical", "Kazakhstan long path", "circumpolar", "WWWWWWWWWWWW"]
LONG_POSITIONS = {f"antennas.foursquare.positions.{n}.name": name for n, name in enumerate(NAMES)}


async def test_a_larae_shows_what_was_meant_and_what_is_set(serve, visit):
    site = await serve("demo", FAST | LONG_POSITIONS)
    station, page = site.station, await visit(f"{site.url}/#steer", 1280)
    heading, table = card(page, "Point larae"), card(page, "Steering table")
    await heading.get_by_label("Long path").check()
    await heading.get_by_label("Bearing, place or locator").fill("pm95")
    await button(heading, "Point").dblclick()
    meant = re.compile(r"“pm95” is locator PM95, 126°, long path")
    await expect(figure(heading, "Toward")).to_contain_text(meant)
    await expect(table.locator("[aria-current=true]")).to_contain_text("124.2°")
    await until(lambda: not station.state("station")["jobs"])
    await station.send("larae", "null", 120).done()

    await page.reload()
    await expect(heading.get_by_label("Long path")).to_be_checked()
    await expect(figure(heading, "Toward")).to_contain_text(meant)
    await expect(heading).to_contain_text("Rejection")
    await expect(table.get_by_role("row", name="not set")).not_to_contain_text("0.0 dB")
    await button(heading, "End the null").click()
    await expect(heading).not_to_contain_text("Rejection")
    await until(lambda: not station.state("station")["jobs"])

    await button(table, "Next row").click(click_count=3)
    await expect(table.locator("[aria-current=true]")).to_contain_text(re.compile(r"138.6°\s*now"))
    assert station.true_gain("larae", 138.6) > 11.8
    await expect(figure(heading, "Toward")).to_have_count(0)

    await station.send("sim", "signal", bearing=138).done()
    await button(heading, "Track").dblclick()
    await expect(heading).to_contain_text("The signal is from 13")
    await button(heading, "Track").click()
    await expect(button(heading, "Track")).to_have_attribute("aria-pressed", "false")
    await page.get_by_role("link", name="Path").click()
    await page.evaluate("history.back()")
    await expect(heading).to_contain_text("The signal is from 13")

    station.world.rotators["south"].drive_to(165)
    await expect(figure(heading, "Heading")).to_have_text("— not aligned")
    await station.fault("box_c", "unplug")
    for title in ("Great circle", "Point larae", "Steering table", "foursquare"):
        await expect(card(page, title)).to_contain_text("Blocked: box_c is offline")
    assert await violations(page) == ""
    for width in (390, 1280, 1440):
        await page.set_viewport_size({"width": width, "height": 800})
        assert await misfits(page) == []


async def test_antenna_cards_say_who_has_each_and_following_is_not_content(serve, visit):
    site = await serve("two-radios")
    station, page = site.station, await visit(site.url, 390, 800)
    await station.send("right", "connect", "tribander").done()
    await station.send("left", "connect", "foursquare").done()
    await expect(node(page, "tribander")).to_contain_text("taken by right")
    await expect(node(page, "beverage")).to_contain_text(re.compile("receive only.*disconnected"))

    station.key()
    await node(page, "doublet").click()
    await expect(node(page, "doublet")).to_contain_text("awaited by left")
    await expect(node(page, "foursquare")).to_contain_text("in use by left")
    station.key(False)
    await expect(node(page, "doublet")).to_contain_text("in use by left")

    follow = card(page, "left").get_by_role("button", name="Follow band")
    await follow.click()
    await expect(follow).to_have_attribute("aria-pressed", "true")
    station.radio.mhz = 21.2
    await expect(card(page, "left")).to_contain_text("doublet is not for 15m")
    assert "✓" not in await follow.evaluate("each => getComputedStyle(each, '::before').content")
    assert await violations(page) == ""

    await button(page, "Disconnect right from tribander").click()
    await expect(node(page, "tribander")).to_contain_text("in use by left")
    ends = [site.world.wiring.ends(site.world.radios[name]) for name in ("left", "right")]
    assert ends == [["tribander"], ["open"]]
