import re
from datetime import UTC, datetime

import pytest
from astral import Observer, sun
from geographiclib.geodesic import Geodesic
from playwright.async_api import expect

from stationd.store import Store
from stationd.store.preferences import Preferences
from tests.support.layout import misfits, renamed
from tests.support.panel import FAST, IN_A_BROWSER, button, card, violations

pytestmark = IN_A_BROWSER

ARRAY, WIRE, BEAM = "eighty_foursquare", "inverted_vee_by_barn", "tribander_on_the_barn"
REDRAWN = "async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) }"
LAND = [(48, 10), (-25, 135), (40, -100), (-10, -55), (-82, 60), (62, 100), (10, 20)]
SEA = [(0, -140), (30, -40), (-30, 80), (-50, -20), (88, 0), (20, 170)]
COVERED = """async ([home, time, places]) => {
  const earth = await import("./charts/earth.js");
  const atlas = await (await fetch("vendor/land-110m.json")).json();
  const canvas = document.createElement("canvas").getContext("2d");
  canvas.scale(1000, 1000);
  const covers = (outline) =>
    places.map(([x, y]) => canvas.isPointInPath(new Path2D(outline), 1e3 * x, 1e3 * y, "evenodd"));
  return [earth.land(atlas, home), earth.darkness(earth.sunAt(time), 0, home)].map(covers);
}"""


async def each_view(page):
    await expect(button(page, "STOP")).to_be_visible()
    for link in await page.get_by_role("navigation").get_by_role("link").all():
        await link.click()
        await expect(link).to_have_attribute("aria-current", "page")
        yield await link.text_content()


async def misfits_at(page, *widths):
    found = []
    for width in widths:
        await page.set_viewport_size({"width": width, "height": 900})
        await page.evaluate(REDRAWN)
        found += [f"{each} at {width} px" for each in await misfits(page)]
    return found


@pytest.mark.parametrize(("widths", "scheme"), [([390], "light"), ([1280, 1920], "dark")])
async def test_every_view_fits_and_axe_finds_nothing(serve, visit, tmp_path, widths, scheme):
    async with Store(tmp_path) as store:
        await Preferences(store).set(WIRE, "alarm", "SWR 4.5 is over the limit of 3")
    names = renamed("demo", foursquare=ARRAY, dipole=WIRE, SW="Southwest", box_a="barn_relay_box")
    entry = {"at": "sunset", "send": "quad park"}
    site = await serve("demo", names | FAST | {"schedule": [entry]})
    page = await visit(site.url, widths[0], color_scheme=scheme)
    await button(page, "Simulator").click()
    await site.station.send(WIRE, "tune").done()
    await site.station.send(ARRAY, "scan").done()
    await site.station.fault("south", "unplug")
    site.station.key()
    held = site.station.send(ARRAY, "select", "Southwest")
    await expect(card(page, "Activity")).to_contain_text("waiting")
    await expect(button(card(page, "Notices"), "Clear")).to_be_in_viewport(ratio=1)
    found = []
    async for view in each_view(page):
        if view == "Patterns":
            await button(page, ARRAY).click()
        assert await violations(page) == "", view
        for ask in await page.get_by_role("button", name=re.compile("^(Forget|Delete) ")).all():
            await ask.click()
            break
        found += [f"{view}, {each}" for each in await misfits_at(page, *widths)]
    await site.command("station/stop")
    await held.failed("stopped")
    assert not found, "\n".join(found)


async def test_other_kinds_of_station_get_the_views_that_they_can_use(serve, visit):
    stations = {
        "analyser": ["Tune", "Trends", "Log"],
        "n1mm": ["Path", "Tune", "Trends", "Log"],
        "polarization": ["Steer", "Patterns", "Trends", "Log"],
        "range": ["Path", "Steer", "Patterns", "Trends", "Log"],
        "two-radios": ["Path", "Steer", "Patterns", "Trends", "Log"],
    }
    for name, views in stations.items():
        site = await serve(name, renamed(name, left="IC-7610_run_station", tribander=BEAM))
        page = await visit(site.url, 390)
        async for view in each_view(page):
            assert await misfits(page) == [], (name, view)
            assert view == views.pop(0)
        assert views == []
        if name == "two-radios":
            await site.station.send("right", "connect", "doublet").done()
            await page.get_by_role("link", name="Path").click()
            await expect(card(page, "right")).to_contain_text("Route: right, switch, doublet.")
            assert await misfits_at(page, 1280) == []
        await page.close()
        await site.aclose()
        await site.station.shut_down()


async def test_land_and_night_are_where_they_belong_from_anywhere(serve, visit):
    page = await visit((await serve("polarization")).url)
    # Madrid's antipode is in New Zealand and Shanghai's in Argentina, which turns land inside out.
    homes = {(35.5, -119): 3, (40.4, -4.7): 6, (31.2, 121.5): 9, (-33.9, 151.2): 12, (78, 15): 1}
    for home, month in homes.items():
        time = datetime(2026, month, 20, 2 * month - 1, tzinfo=UTC)
        paths = [Geodesic(1, 0).Inverse(*home, *place) for place in LAND + SEA]
        points = [path["a12"] / 180 * 1j ** (path["azi1"] / 90 - 1) for path in paths]
        places = [[point.real, point.imag] for point in points]
        land, night = await page.evaluate(COVERED, [home, time.timestamp() * 1000, places])
        assert land == [True] * len(LAND) + [False] * len(SEA), home
        heights = [sun.elevation(Observer(*at), time, with_refraction=False) for at in LAND + SEA]
        assert night == [height < 0 for height in heights], home
