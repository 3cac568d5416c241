import asyncio
import csv
import io
import socket
from xml.etree import ElementTree

import jsonschema
import openapi_spec_validator
import pytest

from stationd import daemon, simulation
from stationd.config.loader import parse_config
from stationd.core.failure import Failure
from tests.support.peers import free_port
from tests.support.station import document
from tests.support.virtual_time import until

PATTERN = {"antenna": "mödel", "points": [[at, -abs(at - 90) / 9] for at in range(0, 360, 10)]}


async def test_a_command_is_answered_when_it_is_done_and_state_agrees(serve):
    site = await serve()
    status, reply = await site.command("quad/point", "40")
    assert (status, reply["status"]) == (200, "done")
    assert site.world.rotators["tower"].bearing == pytest.approx(40, abs=3)
    _, states = await site.ask("GET", "/api/state")
    assert states["quad"]["target"] == 40
    assert await site.ask("GET", "/api/state/foursquare") == (200, states["foursquare"])


@pytest.mark.parametrize(
    ("address", "body", "status", "code"),
    [
        ("quad/point", "{", 400, "malformed"),
        ("quad/point", {"bearing": 400}, 400, "bad_argument"),
        ("quad/park?bearing=40", None, 400, "bad_argument"),
        ("quad/point?wait=no", "40", 400, "bad_argument"),
        ("quid/point", "40", 404, "unknown_name"),
        ("quad/pint", "40", 404, "unknown_verb"),
        ("dipole/point", "40", 409, "unsupported"),
        pytest.param("quad/point", "4" * 5000, 413, "too_large", id="large"),
        pytest.param("station/import", "4" * 1_000_100, 413, "too_large", id="huge"),
    ],
)
async def test_a_bad_command_has_its_status_and_moves_nothing(serve, address, body, status, code):
    site = await serve()
    answer, reply = await site.command(address, body)
    assert (answer, reply["error"]["code"]) == (status, code)
    assert site.station.nothing_moved()


async def test_a_job_outlives_its_request_and_a_repeated_id_does_not_restart_it(serve):
    site = await serve()
    tower, order = site.world.rotators["tower"], {"id": 1, "bearing": 120}
    request = asyncio.create_task(site.command("quad/point", order))
    await until(lambda: tower.bearing > 10)
    request.cancel()
    status, reply = await site.command("quad/point", order)
    assert (status, reply["status"]) == (202, "accepted")
    await until(lambda: not site.station.state("station")["jobs"])
    assert (len(tower.starts), tower.bearing) == (1, pytest.approx(120, abs=3))


async def test_stop_gets_through_whatever_comes_with_it(serve):
    site = await serve()
    assert (await site.command("quad/point?wait=false", "120"))[0] == 202
    assert (await site.command("station/stop?now=please", "{"))[0] == 200
    assert site.station.state("quad")["moving"] is False
    assert site.world.rotators["tower"].bearing < 20


async def test_the_openapi_description_is_valid_and_true(serve):
    site = await serve()
    _, api = await site.ask("GET", "/api/openapi.json")
    openapi_spec_validator.validate(api)

    def conforms(value, part):
        schema = part["content"]["application/json"]["schema"] | {"components": api["components"]}
        return jsonschema.Draft202012Validator(schema).is_valid(value)

    point, failure = api["paths"]["/api/cmd/larae/point"]["post"], api["components"]["responses"]
    good, bad = {"id": "a", "bearing": 20}, {"bearing": 400}
    assert conforms(good, point["requestBody"]) and not conforms(bad, point["requestBody"])
    assert conforms((await site.command("larae/point", good))[1], point["responses"]["200"])
    assert conforms((await site.command("larae/point", bad))[1], failure["Failed"])
    assert "/api/cmd/dipole/point" not in api["paths"]


async def test_runs_are_renamed_paged_and_deleted(serve):
    site = await serve()
    for _ in range(3):
        await site.command("station/import", PATTERN)
    assert (await site.command("station/rename", {"run": 1, "title": "a\nb"}))[0] == 400
    await site.command("station/rename", {"run": 1, "title": " '); DROP TABLE runs; "})
    assert (await site.command("station/delete", "3"))[0] == 200
    assert (await site.command("station/delete", "3"))[0] == 400
    assert (await site.command("station/import", PATTERN))[1]["result"]["run"] == 4
    runs = (await site.command("station/runs", {"before": 4}))[1]["result"]["runs"]
    assert [(each["run"], each["title"]) for each in runs] == [
        (2, None),
        (1, "'); DROP TABLE runs;"),
    ]


async def test_a_log_that_is_deleted_while_it_is_kept_loses_nothing(serve):
    site = await serve()
    log = site.station.send("foursquare", "compare", against="SW", minutes=3, interval_s=60)
    await log.says("logging")
    assert (await site.command("station/delete", "1"))[0] == 200
    assert (await log.done())["points"][0][0] == 0


@pytest.mark.real_time
async def test_a_run_downloads_with_its_words_as_text(serve):
    site = await serve()
    await site.command("station/import", PATTERN | {"unit": "=1+1"})
    await site.command("station/rename", {"run": 1, "title": "<script>$x^2$</script>"})
    async with site.client.get("/api/runs/1.csv") as response:
        assert response.content_disposition.filename == "mödel-1.csv"
        rows = list(csv.DictReader(io.StringIO(await response.text())))
    assert (len(rows), rows[0]["unit"]) == (36, "'=1+1")
    async with site.client.get("/api/runs/1.svg") as response:
        tags = {each.tag for each in ElementTree.fromstring(await response.read()).iter()}
    assert "{http://www.w3.org/2000/svg}path" in tags
    assert not any("script" in tag for tag in tags)
    assert "no stored run 2" in (await site.ask("GET", "/api/runs/2.csv"))[1]["error"]["message"]


async def test_a_port_that_was_asked_for_and_is_taken_stops_the_daemon(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        changes = {"web.port": taken.getsockname()[1], "mqtt.port": free_port()}
        async with simulation.simulated(parse_config(document("demo", changes))) as shack:
            with pytest.raises(Failure, match=r"cannot serve the panel .* in use"):
                await daemon.serving(shack.config, tmp_path).__aenter__()
    assert list(tmp_path.iterdir()) == []
