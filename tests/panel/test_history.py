"""The Log view, on a phone: it follows the station, searches, pages and outlives a restart."""

from playwright.async_api import expect

from tests.support.history import fill, lived
from tests.support.layout import misfits
from tests.support.panel import IN_A_BROWSER, button, card, violations

pytestmark = IN_A_BROWSER


async def test_a_night_can_be_read_the_morning_after_a_crash(serve, visit, tmp_path):
    fill(tmp_path, lived(70))
    station = (site := await serve("one-rotator")).station
    page = await visit(f"{site.url}/#log", 390)
    log = card(page, "Event log")
    entries = log.get_by_role("listitem")
    await expect(entries).to_have_count(50)
    await button(log, "Older").click()
    await expect(entries).to_have_count(21)
    await button(log, "Newer").click()

    await site.command("beam/point", "<b>" + "Atlantis" * 9)
    await expect(entries.first).to_contain_text("beam point to <b>Atlantis")
    await expect(entries.first).to_contain_text("HTTP, 127.0.0.1")
    await button(log, "Filters").click()
    assert (await violations(page), await misfits(page)) == ("", [])
    station.send("beam", "point", 170)
    await expect(entries.first).to_contain_text("bearing 170°")
    await expect(entries.first).to_contain_text("Under way")

    await site.aclose()
    await station.kill()
    await station.boot()
    await site.open()
    await expect(entries.filter(has_text="crashed")).to_contain_text("last known to be running")
    await log.get_by_label("Trouble only").check()
    await log.get_by_label("Name").select_option("beam")
    await log.get_by_label("Search").fill("bear 170")
    await expect(entries).to_have_count(1)
    await expect(entries).to_contain_text("Cut short")
    address = await log.get_by_role("link", name="Download CSV").get_attribute("href")
    async with site.client.get(f"/{address}") as response:
        _, row = (await response.text()).splitlines()
    assert "point bearing=170" in row

    await log.get_by_label("To", exact=True).fill("2024-06-01")
    await expect(log).to_contain_text("Nothing in the history matches")
    await button(log, "Show all").click()
    await expect(entries).to_have_count(50)
