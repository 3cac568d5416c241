"""What is sent and when, over virtual hours. A list stands in for Apprise."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from stationd.config.alerts import AlertConfig
from stationd.core.concurrency import cancel
from stationd.core.notice import Notice, Severity
from stationd.station.alerts import Alerts, delivery
from stationd.station.notices.standing import Notices
from stationd.store import Store
from stationd.store.preferences import Preferences
from tests.support.virtual_time import elapse, now

HOUR = 3600


class Phone:
    def __init__(self):
        self.messages, self.tries, self.trouble, self.takes_s = [], 0, None, 0.5

    @property
    def bodies(self):
        return [message.body for message in self.messages]

    async def take(self, message):
        if message:
            self.tries += 1
            await asyncio.sleep(self.takes_s)
            self.messages += [] if self.trouble else [message]
            return self.trouble
        return None


class Bench(AsyncExitStack):
    """Alerts, the list of notices and a store, with no station to poll."""

    def __init__(self, folder, **keys):
        super().__init__()
        self.true, self._folder = {}, folder
        self.phones = {name: Phone() for name in ("phone", "mail")}
        self.phone = self.phones["phone"]
        self._sections = {n: AlertConfig(url=f"json://{n}", **keys) for n in self.phones}

    async def deliver(self, url, message):
        return await self.phones[url.get_secret_value().removeprefix("json://")].take(message)

    async def start(self, crash=None):
        await self.aclose()
        preferences = Preferences(await self.enter_async_context(Store(self._folder)))
        self.notices = notices = Notices()
        notices.wants_review.listen(lambda: notices.review([], has_news=True))
        self.alerts = Alerts(self._sections, notices, preferences, {})
        notices.add_source(lambda: [*self.true.values()])
        if crash:
            self.alerts.tell_of_crash(crash)
        await preferences.load()
        self.push_async_callback(cancel, *(asyncio.create_task(e()) for e in self.alerts.tasks))

    async def stand(self, name, for_s=0, severity="warning", code="offline"):
        self.true[name] = Notice(code, name, Severity(severity), f"{name} is {code}", "Look.")
        self.notices.refresh()
        await elapse(for_s)

    async def clear(self, name, for_s=0):
        del self.true[name]
        self.notices.refresh()
        await elapse(for_s)


@pytest.fixture
async def bench(tmp_path, monkeypatch):
    async with AsyncExitStack() as stack:

        async def bench(**keys):
            made = await stack.enter_async_context(Bench(tmp_path, **keys))
            monkeypatch.setattr(delivery, "deliver", made.deliver)
            await made.start()
            return made

        yield bench


async def test_a_warning_is_told_once_through_restarts_and_then_that_it_has_cleared(bench):
    b = await bench()
    await b.stand("blip", 20)
    await b.clear("blip")
    await b.stand("tower", 55)
    assert not b.phone.messages
    for _ in range(3):
        await elapse(5 * HOUR)
        await b.start()
    await b.clear("tower", 5 * HOUR)
    told, cleared = b.phone.messages
    assert (told.title, told.notify_type) == ("stationd: tower is offline", "warning")
    assert told.body.endswith("Look.")
    assert (cleared.body, cleared.notify_type) == ("Cleared: tower is offline.", "success")


async def test_one_that_grows_worse_is_told_again_at_once(bench):
    b = await bench()
    await b.stand("rig", 100)
    await b.stand("rig", 3, "critical")
    assert [each.notify_type for each in b.phone.messages] == ["warning", "failure"]


async def test_twenty_devices_lost_together_make_one_message_each_way(bench):
    b = await bench()
    names = [f"box{n}" for n in range(20)]
    for name in names:
        await b.stand(name, 0.7)
    await elapse(HOUR)
    for name in names:
        await b.clear(name, 0.7)
    await elapse(HOUR)
    assert [len(body.splitlines()) for body in b.phone.bodies] == [20, 20]


@pytest.mark.parametrize("severity", ["warning", "critical"])
@pytest.mark.parametrize(("on_s", "off_s"), [(20, 40), (90, 500), (600, 3000)])
async def test_one_that_flaps_all_day_is_soon_left_as_standing(bench, severity, on_s, off_s):
    b = await bench()
    while now() < 8 * HOUR:
        await b.stand("tower", on_s, severity)
        await b.clear("tower", off_s)
    assert 1 <= len(b.phone.messages) <= 7 and "Cleared" not in b.phone.bodies[-1]
    await elapse(4 * HOUR)
    assert b.phone.bodies[-1] == "Cleared: tower is offline."


async def test_a_stream_of_troubles_is_limited_but_holds_up_no_critical_one(bench):
    b = await bench()
    for number in range(36):
        await b.stand(f"box{number}", 100)
    assert len(b.phone.messages) <= 8
    await b.stand("rig", 0.1, "critical")
    await b.clear("rig", 3)
    assert b.phone.bodies[-1].startswith("Critical: rig is offline")
    for number in range(100):
        await b.stand(f"mast{number}", 1, "critical")
    await elapse(300)
    assert len(b.phone.messages) <= 16
    told = [line.split(" is ")[0] for body in b.phone.bodies for line in body.splitlines()]
    assert all(told.count(f"Critical: mast{number}") == 1 for number in range(100))


async def test_a_crash_loop_makes_few_messages(bench):
    b = await bench()
    for alive_s in [10] * 6 + [400] * 6:
        await b.start(crash="stationd crashed")
        await elapse(alive_s)
    await elapse(HOUR)
    assert b.phone.bodies == ["stationd crashed.", "stationd has not crashed again."] * 2


async def test_an_outage_loses_nothing_even_through_a_restart_and_is_a_notice(bench):
    b = await bench()
    b.phone.trouble = "the service does not answer"
    await b.stand("rig", 30, "critical")
    await b.clear("rig", 2 * HOUR)
    (notice,) = b.notices.current
    assert notice["message"] == "alerts are not reaching phone: the service does not answer"
    assert b.phone.tries < 20 and notice["message"] in "".join(b.phones["mail"].bodies)
    await b.start()
    await elapse(300)
    b.phone.trouble = None
    await elapse(HOUR)
    (body,) = b.phone.bodies
    assert "Critical: rig is offline" in body and "it has cleared since" in body
    assert b.notices.current == []


async def test_a_critical_one_that_comes_back_while_its_clearing_is_on_the_way_is_told(bench):
    b = await bench()
    b.phone.takes_s = 10
    await b.stand("rig", 60, "critical")
    await b.clear("rig", 122)
    await b.stand("rig", 1, "critical")
    await b.clear("rig", 60)
    assert [each.notify_type for each in b.phone.messages] == ["failure", "success", "failure"]


async def test_choosing_by_severity_code_and_name(bench):
    b = await bench(severity="critical", always=["offline"], never=["rig/offline", "alarm"])
    await b.stand("tower")
    await b.stand("rig")
    await b.stand("mast", code="stalled")
    await b.stand("dipole", code="alarm", severity="critical")
    await b.stand("beam", HOUR, code="may_be_turning", severity="critical")
    assert [each.title for each in b.phone.messages] == [
        "stationd: Critical: beam is may_be_turning",
        "stationd: tower is offline",
    ]
