from datetime import UTC, datetime

import pytest
from astral import Observer, sun
from geographiclib.geodesic import Geodesic
from playwright.async_api import expect

from tests.support.panel import FAST, IN_A_BROWSER, OVERFLOW, button, card, violations

pytestmark = IN_A_BROWSER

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


@pytest.mark.parametrize(("width", "scheme"), [(390, "light"), (1920, "dark")])
async def test_every_view_fits_and_axe_finds_nothing(serve, visit, width, scheme):
    site = await serve("demo", FAST | {"schedule": [{"at": "sunset", "send": "quad park"}]})
    page = await visit(site.url, width, color_scheme=scheme)
    await button(page, "Simulator").click()
    await site.station.send("dipole", "tune").done()
    await site.station.send("foursquare", "scan").done()
    await site.station.fault("south", "unplug")
    site.station.key()
    held = site.station.send("foursquare", "select", "SW")
    await expect(card(page, "Activity")).to_contain_text("waiting")
    await page.evaluate("localStorage.setItem('patterns', '\"foursquare\"')")
    async for view in each_view(page):
        assert await violations(page) == "", view
        assert not await page.evaluate(OVERFLOW), view
    await site.command("station/stop")
    await held.failed("stopped")


async def test_other_kinds_of_station_get_the_views_that_they_can_use(serve, visit):
    stations = {
        "analyser": ["Tune", "Log"],
        "n1mm": ["Path", "Tune", "Log"],
        "polarization": ["Steer", "Patterns", "Log"],
        "range": ["Path", "Steer", "Patterns", "Log"],
        "two-radios": ["Path", "Steer", "Patterns", "Log"],
    }
    for name, views in stations.items():
        site = await serve(name)
        page = await visit(site.url, 390)
        async for view in each_view(page):
            assert not await page.evaluate(OVERFLOW), (name, view)
            assert view == views.pop(0)
        assert views == []
        if name == "two-radios":
            await site.station.send("right", "connect", "doublet").done()
            await page.get_by_role("link", name="Path").click()
            await expect(card(page, "right")).to_contain_text("Route: right, switch, doublet.")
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
