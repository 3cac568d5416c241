from playwright.async_api import expect

from tests.support.panel import IN_A_BROWSER, Network, button, card, readout, violations
from tests.support.virtual_time import now, until
from tests.support.web import LOGINS

pytestmark = IN_A_BROWSER


async def sign_in(page, password):
    await page.get_by_label("Password").fill(password)
    await button(page, "Sign in").click()


async def test_a_stalled_link_is_noticed_queues_nothing_and_recovers(serve, visit):
    site = await serve()
    async with Network(site.port).carrying() as network:
        page = await visit(f"{network.url}/#steer")
        pad = card(page, "foursquare")
        await expect(readout(page, "rig")).to_contain_text("RX")
        network.flowing.clear()
        stalled_at = now()
        await pad.get_by_role("button", name="SW").click()  # it cannot know yet
        await expect(page.get_by_role("alert")).to_contain_text("No connection")
        await expect(readout(page, "rig")).to_contain_text("TX?")
        await expect(page.get_by_text("3.8000")).to_have_css("text-decoration-line", "line-through")
        await pad.get_by_role("button", name="NW").click()
        await expect(pad.get_by_role("status")).to_contain_text("Not sent")
        site.station.radio.mhz = 3.55
        await until(lambda: now() > stalled_at + 5)
        network.flowing.set()
        await expect(page.get_by_text("3.5500")).to_have_css("text-decoration-line", "none")
        assert site.station.nothing_moved()
        await expect(pad.get_by_role("status")).to_be_empty()
        await pad.get_by_role("button", name="SE 135°").click()
        await expect(pad.get_by_role("button", pressed=True)).to_contain_text("SE")
        await page.close()


async def test_a_wrong_password_is_refused_and_the_right_one_outlives_a_restart(serve, visit):
    site = await serve("demo", LOGINS)
    page = await visit(f"{site.url}/#steer")
    await sign_in(page, "wrong horse")
    await expect(page.get_by_role("alert")).to_contain_text("That is not the password")
    await expect(button(page, "STOP")).to_have_count(0)
    assert await violations(page) == ""
    await sign_in(page, LOGINS["web.password"])
    await expect(readout(page, "rig")).to_contain_text("RX")

    await site.aclose()
    await expect(page.get_by_role("alert")).to_contain_text("No connection")
    await button(page, "STOP").click()
    await expect(page.get_by_role("banner")).to_contain_text("use the equipment's own controls")
    assert await violations(page) == ""
    await button(page, "Sign out").click()
    await expect(page.get_by_role("main")).to_contain_text("You are still signed in")
    await site.restart()
    await expect(readout(page, "rig")).to_contain_text("RX")

    async with page.expect_popup() as opened:
        await page.evaluate("void open('.')")
    other_tab = await opened.value
    await button(other_tab, "Sign out").click()
    await expect(button(other_tab, "Sign in")).to_be_visible()
    await other_tab.close()
    await sign_in(page, LOGINS["web.view_password"])
    await expect(page.get_by_text("View only")).to_be_visible()
    await card(page, "foursquare").get_by_role("button", name="SW").click()
    await expect(card(page, "foursquare")).to_contain_text("you are signed in only to look")
    await expect(button(page, "60.0°")).to_be_attached()
    assert site.station.nothing_moved()
