"""Debian's browsers, started so that they reach nothing beyond loopback."""

import os
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright

from tests.support.peers import program

_OFF_THE_INTERNET = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-quic",
    "--disable-gpu",
]
# Chromium draws its address bar's pop-ups for every page, which takes a second of CPU.
_POP_UPS = "PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup"
# The flag replaces Playwright's own, so it must again name the features that use the network.
_ONLINE = "AimEnabled,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch"
_CHROMIUM_FLAGS = [*_OFF_THE_INTERNET, f"--disable-features={_POP_UPS},{_ONLINE},PaintHolding"]

_FIREFOX_PREFERENCES = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,  # no DNS over HTTPS either
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "browser.region.network.url": "",
    "dom.push.connection.enabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "layout.frame_rate": 20,  # it draws in software
    # A spare process for the next page, and one for each site, cost seconds of CPU.
    "dom.ipc.processPrelaunch.enabled": False,
    "fission.autostart": False,
}
# With this, Firefox ends itself rather than connect to another machine.
_FIREFOX_ENVIRONMENT = {"MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1"}


@asynccontextmanager
async def launched(name, downloads=None):
    """`chromium` or `firefox`, which saves files in the folder `downloads`."""
    async with (
        async_playwright() as playwright,
        await _LAUNCH[name](playwright, downloads_path=downloads) as browser,
    ):
        yield browser


async def open_page(browser, url, troubles, width=1440, height=900, *, script=None, **options):
    """A page with cookies and storage of its own, on which any `script` runs first.

    A script that fails on it, and a request to any other site, are added to `troubles`.
    """

    def note_request(request):
        if not request.url.removeprefix("blob:").startswith(url.partition("#")[0]):
            troubles.append(request.url)

    page = await browser.new_page(viewport={"width": width, "height": height}, **options)
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: troubles.append(f"{error.message}\n{error.stack}"))
    page.on("request", note_request)
    if script:
        await page.add_init_script(path=script)
    await page.goto(url)
    return page


def _chromium(playwright, **options):
    return playwright.chromium.launch(
        executable_path=program("chromium"), args=_CHROMIUM_FLAGS, **options
    )


def _firefox(playwright, **options):
    """On this channel Playwright speaks WebDriver BiDi, and so needs no build of its own."""
    return playwright.firefox.launch(
        channel="moz-firefox",
        executable_path=program("firefox-esr"),
        firefox_user_prefs=_FIREFOX_PREFERENCES,
        env=os.environ | _FIREFOX_ENVIRONMENT,
        **options,
    )


_LAUNCH = {"chromium": _chromium, "firefox": _firefox}
