"""What the store holds under an old name is given on, or forgotten, from the panel."""

from playwright.async_api import expect

from stationd.store import Store
from stationd.store.preferences import Preferences
from tests.support.panel import IN_A_BROWSER, button, card, violations

pytestmark = IN_A_BROWSER


async def test_an_old_name_s_alarm_is_given_on_and_its_lock_forgotten(serve, visit, tmp_path):
    async with Store(tmp_path) as store:
        await Preferences(store).set("doublet", "alarm", "SWR 5 is over the limit of 3")
        await Preferences(store).set("kat500", "lock", True)
    site = await serve("relay-tuner")
    page = await visit(f"{site.url}/#log", 390)
    await expect(card(page, "Notices")).to_contain_text("no longer an antenna, has an alarm")
    assert await violations(page) == ""

    alarm = page.get_by_role("group", name="doublet")
    await alarm.get_by_label("New name").select_option("dipole")
    await button(alarm, "Give").click()
    await expect(card(page, "Notices")).to_contain_text("dipole has an alarm: SWR 5")
    await button(page, "Forget kat500").click()
    await button(page, "Forget for good").click()
    await expect(card(page, "Old names")).to_contain_text("Forgotten: a lock")
    assert site.station.state("station")["orphans"] == []
