"""The examples of docs/history.md, run from the page."""

import asyncio
import re

from tests.support.cli import invoke
from tests.support.manual import BLOCKS
from tests.support.station import fast
from tests.support.virtual_time import elapse, until


def without_figures(text):
    return {" ".join(re.sub(r"\d[\d.,]*", "0", line).split()) for line in text.splitlines()}


async def test_the_night_that_is_shown_and_each_way_to_search_it(serve, tmp_path):
    schedule = {"schedule": [{"at": "00:00", "send": "quad point 170"}]}
    station = (site := await serve("demo", fast("tower") | schedule)).station
    await site.command("quad/point", "Japan", Origin=site.url)
    await site.aclose()
    await station.shut_down()
    station.set_clock(station.clock().replace(hour=23, minute=59, second=57))
    await station.boot()
    await until(lambda: station.world.rotators["tower"].powered)
    await elapse(0.1)
    await station.kill()
    await station.boot()
    await site.open()
    await elapse(3)

    printed = []
    for name in ("the-history", "searching"):
        for _, *words in BLOCKS[f"history#{name} sh"].commands:
            ended = await asyncio.to_thread(invoke, *words, "--state-dir", tmp_path, cwd=tmp_path)
            assert ended.returncode == 0, ended
            printed.append(ended.stdout)
    assert without_figures(BLOCKS["history#the-history text"].text) <= without_figures(printed[0])

    (*_, body, verb), (*_, file) = BLOCKS["history#for-programs sh"].commands
    _, reply = await site.ask("POST", verb.partition(":8573")[2], body)
    assert [each["event"] for each in reply["result"]["events"]] == ["crashed"]
    async with site.client.get(file.partition(":8573")[2]) as response:
        assert len((await response.text()).splitlines()) == 3
