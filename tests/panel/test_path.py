"""The RF path, worked at the panel and judged in the simulated world."""

import re
from itertools import combinations
from pathlib import Path

import pytest
from playwright.async_api import expect

from tests.support.panel import (
    IN_A_BROWSER,
    OVERFLOW,
    button,
    card,
    figure,
    node,
    readout,
    violations,
)
from tests.support.station import fast
from tests.support.virtual_time import until

pytestmark = IN_A_BROWSER

SHARED_AMPLIFIER = Path(__file__).with_name("shared-amplifier.toml")
BOXES = "nodes => nodes.map(each => each.getBoundingClientRect().toJSON())"
LINKS = """paths => paths.map(path => {
  const [length, frame] = [path.getTotalLength(), path.ownerSVGElement.getBoundingClientRect()];
  const points = Array.from({length: 101}, (_, n) => path.getPointAtLength(length * n / 100));
  return points.map(({x, y}) => [x + frame.left, y + frame.top]);
})"""


def ends(site, radio):
    return site.world.wiring.ends(site.world.radios[radio])


async def drawn_links(page, which="path"):
    """The nodes that each line joins on the screen. No line or node may cover another node."""
    drawing = card(page, "RF path")
    names = await drawing.locator(".node b").all_text_contents()
    boxes = dict(zip(names, await drawing.locator(".node").evaluate_all(BOXES), strict=True))

    def under(x, y, margin):
        return [
            name
            for name, box in boxes.items()
            if box["left"] - margin < x < box["right"] + margin
            and box["top"] - margin < y < box["bottom"] + margin
        ]

    for one, two in combinations(boxes.values(), 2):
        assert any(
            one[high] <= two[low] or two[high] <= one[low]
            for low, high in (("left", "right"), ("top", "bottom"))
        )
    lines = await drawing.locator(which).evaluate_all(LINKS)
    assert not any(under(*point, -1) for line in lines for point in line)
    return {(*under(*line[0], 1), *under(*line[-1], 1)) for line in lines}


async def test_the_commonest_station_is_switched_tuned_and_steered(serve, visit):
    site = await serve("common", fast("tower"))
    await site.station.send("psu", "on").done()
    await site.station.online("rig")
    page = await visit(site.url, 1280, color_scheme="dark")
    rig = card(page, "rig")
    await expect(rig).to_contain_text("rig is inhibited, because it is switched to ground")
    await expect(button(page, "Tune")).to_have_count(0)

    await node(page, "doublet").click()
    await expect(figure(rig, "Transmit")).to_have_text("Allowed")
    assert ends(site, "rig") == ["doublet"]
    route = {("rig", "amp"), ("amp", "match"), ("match", "sw"), ("sw", "doublet")}
    assert await drawn_links(page, "path.live") == route
    await button(page, "Tune").click()
    await expect(card(page, "RF path")).to_contain_text("on standby")
    await expect(rig.get_by_role("status")).to_contain_text("readings")
    assert site.station.true_swr("doublet") <= 1.5 and site.station.is_given_back()
    assert await violations(page) == ""
    await page.get_by_role("link", name="Tune").click()
    await expect(card(page, "Readings").get_by_role("row").nth(1)).to_be_visible()
    await page.evaluate("history.back()")

    await button(rig, "Follow band").click()
    await expect(button(rig, "Follow band")).to_have_attribute("aria-pressed", "true")
    site.station.radio.mhz = 18.1
    await expect(node(page, "warc")).to_have_attribute("aria-pressed", "true")
    assert ends(site, "rig") == ["warc"]

    lamp, shack = page.get_by_role("group", name="lamp"), site.world.boards["shack"]
    await button(lamp, "On").click()
    await expect(button(lamp, "On")).to_have_attribute("aria-pressed", "true")
    assert shack.coils[3]
    await button(lamp, "Off").click()
    await until(lambda: not shack.coils[3])
    await button(lamp, "Pulse").click()
    await until(lambda: shack.coils[3])
    await until(lambda: not shack.coils[3])

    await page.get_by_role("link", name="Tune").click()
    await expect(card(page, "Tune warc")).to_be_visible()
    await button(page, "doublet").click()
    await expect(card(page, "Memories")).to_contain_text("3.800")
    await expect(card(page, "Tune warc")).to_be_visible()
    await expect(button(page, "Tune")).to_have_count(1)

    await page.get_by_role("link", name="Steer").click()
    await card(page, "Point warc").get_by_label("Bearing, place or locator").fill("120")
    await button(page, "Point").click()
    mate = re.compile(r"beam is on the same mast, and faces (2[89]|3[012])°")
    await expect(card(page, "Point warc")).to_contain_text(mate)
    assert site.world.rotators["tower"].bearing == pytest.approx(30, abs=4)
    await button(page, "beam").click()
    await button(page, "Connect rig").click()
    await until(lambda: ends(site, "rig") == ["beam"])

    await page.get_by_role("link", name="Path").click()
    await button(page.get_by_role("group", name="psu"), "Off").click()
    await expect(rig).to_contain_text("rig is off, because psu is")
    await node(page, "ground").click()
    await until(lambda: ends(site, "rig") == ["ground"])


async def test_two_radios_share_an_amplifier_and_one_is_declared_off(serve, visit):
    site = await serve(SHARED_AMPLIFIER)
    page = await visit(site.url, 390, 800)
    main, second, notices = card(page, "main"), card(page, "second"), card(page, "Notices")
    await expect(main).to_contain_text("main is inhibited, because it is on no antenna")
    await expect(second).to_contain_text("second must not transmit: it is on no antenna")

    await node(page, "inverted_l").press("Enter")
    await expect(node(page, "inverted_l")).to_have_accessible_name(re.compile("in use by main"))
    await expect(main).to_contain_text("Route: main, main_sw, amp, power, match, tower_sw, wire_sw")
    await button(page, "Connect second").click()
    await node(page, "tribander").click()
    await expect(card(page, "RF path").get_by_role("status")).to_contain_text("Not done")
    assert (ends(site, "main"), ends(site, "second")) == (["inverted_l"], ["open"])

    graph = site.station.station.config.graph
    cables = {(name, to) for name, each in graph.nodes.items() for to in each.outputs}
    for width, is_across in ((1280, True), (390, False)):
        await page.set_viewport_size({"width": width, "height": 800})
        line = card(page, "RF path").locator("path").first
        await expect(line).to_have_attribute("d", re.compile("C" if is_across else "V"))
        assert await drawn_links(page) == {each for each in cables if "/" not in "".join(each)}
        assert not await page.evaluate(OVERFLOW)

    await site.station.fault("second", "unplug")
    await expect(notices).to_contain_text("second is offline")
    await button(notices, "Declare off second").click()
    assert await violations(page) == ""
    await button(notices, "Yes, it is off").click()
    await expect(readout(page, "second")).to_contain_text("OFF")
    await node(page, "vertical").click()
    await until(lambda: ends(site, "second") == ["vertical"])
    await button(second, "It is on again").click()
    await expect(readout(page, "second")).to_contain_text("TX?")

    inhibit = site.world.boards["shack"].relays[0]
    inhibit.drive(True)
    await expect(notices).to_contain_text("inhibit was found on")
    await button(notices, "Release").click()
    await expect(figure(main, "Transmit")).to_have_text("Allowed")
    assert not inhibit.energised
