from playwright.async_api import expect

from tests.support.layout import misfits
from tests.support.panel import IN_A_BROWSER, button, card, figure, violations
from tests.support.trends import WIRE, stock

pytestmark = IN_A_BROWSER


async def test_a_drift_is_charted_and_can_be_taken_as_normal(serve, visit):
    site = await serve(WIRE)
    await stock(site.station, ("dipole", "", "80m"), [1.5] * 5 + [2.1] * 7)
    await stock(site.station, ("dipole", "", "40m"), [None] * 20)
    page = await visit(f"{site.url}/#trends", 390, 844)
    drifted = card(page, "dipole on 80m")
    await expect(figure(drifted, "Change since 19 Feb")).to_have_text("+40%")
    await expect(drifted.get_by_role("img", name="SWR by day").locator("circle")).to_have_count(12)
    await expect(card(page, "On the air")).to_contain_text("Drifted")
    assert (await misfits(page), await violations(page)) == ([], "")

    await button(drifted, "Take as normal dipole's SWR").click()
    await button(drifted, "Yes, start afresh").click()
    await expect(card(page, "On the air")).not_to_contain_text("Drifted")
    await button(page, "dipole on 40m").click()
    await expect(figure(card(page, "dipole on 40m"), "Transmit time")).to_have_text("3.3 h")
