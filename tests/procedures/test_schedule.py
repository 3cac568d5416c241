from datetime import datetime

import pytest

from stationd.config.loader import ConfigError, load_config, parse_config
from stationd.daemon import check_schedule
from stationd.examples import example
from tests.support.cli import stationd
from tests.support.station import document
from tests.support.virtual_time import elapse, until


def entries(*pairs):
    return [{"at": at, "send": send} for at, send in pairs]


async def scheduled(start, *pairs, **settings):
    changes = {f"station.{key}": value for key, value in settings.items()}
    return await start("scheduled", {"schedule": entries(*pairs), **changes})


async def reach(station, time, day="2025-03-03"):
    station.set_clock(datetime.fromisoformat(f"{day}T{time}Z"))
    await elapse(2)


async def at_rest(station):
    await until(lambda: not station.state("station")["jobs"])
    return station.world.rotators["tower"].bearing


def events(station):
    """Less those of the clock, which these tests set to save waiting."""
    told = [(each["name"], each["event"]) for each in station.events]
    return [each for each in told if each[1] != "clock_jumped"]


def shown(station):
    return station.state("station")["schedule"]


async def test_an_entry_runs_at_its_time_and_not_before(start):
    station = await scheduled(start, ("06:30", "beam point London"))
    await reach(station, "06:29:55")
    assert station.nothing_moved()
    await elapse(5)
    assert await at_rest(station) == pytest.approx(52, abs=3)
    assert shown(station)["entries"][0]["next"] == "2025-03-04T06:30:00+00:00"
    assert events(station) == []


@pytest.mark.parametrize(
    ("locator", "entry", "moment", "expected"),
    [
        ("IO91wm", {"at": "sunrise-30"}, "2025-06-21T00:00", "2025-06-21T03:13"),
        ("DM04vb", {"at": "Sunset + 10"}, "2025-06-22T01:00", "2025-06-22T03:18"),
        ("QF56od", {"at": "sunrise", "days": ["fri"]}, "2025-06-16T00:00", "2025-06-20T21:00"),
        ("IO91wm", {"at": "6:30", "days": ["Sunday"]}, "2025-06-16T00:00", "2025-06-22T06:30"),
        ("JP99lp", {"at": "sunrise"}, "2024-12-01T00:00", "2025-01-15T"),  # Tromsø's polar night
    ],
)
def test_the_next_time_agrees_with_the_almanac(locator, entry, moment, expected):
    config = parse_config(document("scheduled", {"schedule": [entry | {"send": "beam park"}]}))
    due = config.schedule[0].next_after(datetime.fromisoformat(f"{moment}Z"), locator)
    assert due.isoformat().startswith(expected)


async def test_entries_of_one_minute_run_in_file_order_each_to_its_end(start):
    station = await scheduled(start, ("06:30", "beam point 60"), ("06:30", "beam point 20"))
    await reach(station, "06:30")
    tower = station.world.rotators["tower"]
    await until(lambda: tower.bearing > 57)
    await until(lambda: tower.bearing < 23)
    assert events(station) == []


async def test_a_clock_that_jumps_forward_runs_nothing_late(start):
    station = await scheduled(start, ("06:30", "beam point 40"))
    await reach(station, "06:32", "2025-04-01")
    assert events(station) == [("beam", "schedule_missed")]
    assert station.nothing_moved()
    await reach(station, "06:29:55")  # the jump was the mistake
    await elapse(5)
    assert await at_rest(station) == pytest.approx(40, abs=3)


async def test_a_jump_past_many_entries_is_one_event_a_name(start):
    hourly = [(f"{hour:02}:30", f"beam point {hour}") for hour in range(24)]
    station = await scheduled(start, *hourly, ("sunset", "beverage select NE"))
    await elapse(1)
    await reach(station, "06:00", "2026-04-01")
    await elapse(5)
    assert events(station) == [("beam", "schedule_missed"), ("beverage", "schedule_missed")]
    assert "from 2025-03-03 00:00 to 2026-04-01 06:00" in station.events[-1]["message"]
    assert station.nothing_moved()


async def test_a_clock_that_wakes_in_1970_runs_nothing_until_it_is_set(start):
    schedule = entries(("00:01", "beam point 60"), ("06:30", "beam point 20"))
    station = await start("scheduled", {"schedule": schedule}, boot=False)
    await reach(station, "00:00:50", "1970-01-01")
    await station.boot()
    await elapse(15)
    assert station.nothing_moved()
    assert [entry["next"] for entry in shown(station)["entries"]] == [None, None]
    await reach(station, "06:29:55")
    await elapse(5)
    assert await at_rest(station) == pytest.approx(20, abs=3)
    assert [each["event"] for each in station.events] == ["clock_unset", "clock_jumped"]


async def test_no_jump_of_the_clock_ends_a_hold_or_parks_an_antenna(start):
    station = await scheduled(start, ("06:30", "beam point 60"), park_after_s=600)
    await station.send("beam", "point", 20).done()
    for day in ("1970-01-01", "2025-03-03", "2035-03-03"):
        await reach(station, "06:29:57", day)
        await elapse(5)
    assert await at_rest(station) == pytest.approx(20, abs=3)
    assert events(station).count(("beam", "schedule_held")) == 2


async def test_a_clock_that_goes_back_runs_nothing_twice_even_after_a_restart(start):
    station = await scheduled(start, ("06:30", "beverage select NE"), schedule_hold_s=0)
    await reach(station, "06:30")
    assert station.state("beverage")["position"] == "NE"
    await station.send("beverage", "select", "W").done()
    await reach(station, "06:29:57")
    await elapse(5)
    await station.shut_down()
    await reach(station, "06:29:55")
    await station.boot()
    await elapse(10)
    assert station.state("beverage")["position"] == "W"


async def test_an_operator_holds_off_only_what_they_touch_and_only_for_a_while(start):
    station = await scheduled(
        start,
        ("06:30", "beam point 60"),
        ("06:30", "beverage select NE"),
        ("06:31", "beam point 40"),
        schedule_hold_s=30,
    )
    await reach(station, "06:29:40")
    await station.send("beam", "point", 20).done()
    await elapse(20)
    assert events(station) == [("beam", "schedule_held")]
    assert station.state("beverage")["position"] == "NE"
    assert await at_rest(station) == pytest.approx(20, abs=3)
    (hold,) = shown(station)["holds"]
    assert hold["name"] == "beam" and hold["until"].startswith("2025-03-03T06:30:")
    await elapse(60)
    assert await at_rest(station) == pytest.approx(40, abs=3)
    assert shown(station)["holds"] == []


@pytest.mark.parametrize(
    ("command", "is_held"),
    [
        (("station", "stop"), True),
        (("tower", "stop"), True),
        (("station", "runs"), False),
        (("sim", "stop"), False),
        (("beam", "point", "Atlantis"), False),
    ],
)
async def test_which_commands_hold(start, command, is_held):
    station = await scheduled(start, ("06:30", "station stop"), ("06:30", "beam point 20"))
    await station.send(*command)
    await reach(station, "06:30")
    await elapse(5)
    assert station.nothing_moved() is is_held
    assert len(events(station)) == 2 * is_held


async def test_a_held_stop_ends_only_what_the_schedule_began(start):
    station = await start(
        "demo",
        {
            "schedule": entries(
                ("06:30", "quad point 170"),
                ("06:30", "dipole follow on"),
                ("06:31", "station stop"),
            )
        },
    )
    await reach(station, "06:30")
    assert station.state("dipole")["following"]
    mine = station.send("larae", "point", 60)
    await reach(station, "06:31")
    await mine.done()
    assert await at_rest(station) < 40
    assert not station.state("dipole")["following"]


async def test_a_failed_entry_is_announced(start):
    station = await scheduled(start, ("06:30", "beam point 40"))
    await station.fault("tower", "unplug")
    await station.online("tower", False)
    await reach(station, "06:30")
    assert events(station) == [("beam", "schedule_failed")]
    assert "tower is offline" in station.events[0]["message"]


async def test_off_outlasts_a_restart_and_on_catches_nothing_up(start):
    station = await scheduled(start, ("06:30", "beam point 60"), ("06:31", "beam point 20"))
    await station.send("station", "schedule", "off").done()
    await station.shut_down()
    await station.boot()
    await reach(station, "06:30")
    assert shown(station)["on"] is False
    await station.send("station", "schedule", "on").done()
    await elapse(3)
    assert station.nothing_moved()
    await reach(station, "06:31")
    assert await at_rest(station) == pytest.approx(20, abs=3)


@pytest.mark.parametrize(
    ("entry", "key", "words"),
    [
        ({"at": "24:00"}, "at", "06:30"),
        ({"at": 630}, "at", "06:30"),
        ({"at": "sunset-800"}, "at", "720"),
        ({"days": ["mun"]}, "days[1]", "not a day"),
        ({"send": "beam"}, "send", "a name and a verb"),
        ({"send": "beam point 'New"}, "send", "quote"),
        ({"send": "baem park"}, "send", "did you mean 'beam'"),
        ({"send": "beam pont 4"}, "send", "did you mean 'point'"),
        ({"send": "beam point 4 longpath=1"}, "send", "did you mean 'long_path'"),
        ({"send": "beam point 4 bearing=5"}, "send", "twice"),
        ({"send": "beam point Londn"}, "send", "did you mean 'London'"),
        ({"send": "beverage select S"}, "send", "no position"),
        ({"send": "beam tune"}, "send", "no tuner"),
    ],
)
async def test_a_faulty_entry_is_found_before_the_station_starts(entry, key, words):
    (good,) = entries(("06:30", "beam point New Zealand"))
    with pytest.raises(ConfigError) as caught:
        await check_schedule(
            parse_config(document("scheduled", {"schedule": [good, good | entry]}))
        )
    (fault,) = caught.value.faults
    assert fault.key == f"schedule[2].{key}" and words in fault.problem


def test_check_and_run_refuse_a_faulty_entry_and_a_toml_time_is_a_time(tmp_path):
    file = tmp_path / "station.toml"
    text = example("scheduled").read_text().replace('"12:00"', "12:00:00")
    file.write_text(text.replace("point Tokyo", "point Tokio"))
    assert str(load_config(file).schedule[1].at) == "12:00"
    for words in (["check"], ["run", "--simulate", "--state-dir", tmp_path]):
        ended = stationd(*words, file)
        assert ended.returncode == 2 and "schedule[1].send: 'Tokio'" in ended.stderr


def notices(station):
    listed = station.state("station")["notices"]
    return {each["code"]: each for each in listed if each["code"].startswith("schedule")}


async def act_on(station, notice):
    (action,) = notice["actions"]
    return await station.send(action["name"], action["verb"], **action["arguments"]).done()


def last_outcomes(station):
    return [each["last"] and each["last"]["outcome"] for each in shown(station)["entries"]]


async def test_a_hold_that_will_cost_a_turn_is_told_beforehand_and_can_be_ended(start):
    station = await scheduled(
        start, ("06:30", "beam point 60"), ("06:30", "beverage select NE"), ("09:00", "beam park")
    )
    await station.send("beam", "point", 10).done()
    assert notices(station) == {}  # it will be over long before 06:30
    await reach(station, "06:29:30")
    assert [each["held_by"] for each in shown(station)["entries"]] == ["beam", None, None]
    assert '"beam point 60" at 06:30 will be skipped' in notices(station)["schedule_held"]["remedy"]
    await station.send("beverage", "select", "W").done()
    await station.send("station", "unhold", "baem").failed("bad_argument")
    await station.send("station", "unhold", "beam").done()
    assert [each["held_by"] for each in shown(station)["entries"]] == [None, "beverage", None]
    await elapse(35)
    assert await at_rest(station) == pytest.approx(60, abs=3)
    assert station.state("beverage")["position"] == "W"
    assert last_outcomes(station) == ["done", "held", None]
    assert notices(station) == {}


async def test_a_stop_says_that_it_held_the_schedule_and_a_cancel_holds_nothing(start):
    station = await scheduled(start, ("06:30", "beam point 170"))
    await reach(station, "06:30")
    assert last_outcomes(station) == ["running"]
    await station.send("beam", "cancel").done()
    await station.send("rig", "calibrate", "clear").done()
    assert (last_outcomes(station), shown(station)["holds"]) == (["stopped"], [])
    assert "held_until" not in await station.send("beverage", "stop").done()
    until_then = (await station.send("station", "stop").done())["held_until"]
    assert until_then.startswith("2025-03-03T07:00:")
    await elapse(5)
    await station.send("station", "cancel").done()
    assert shown(station)["holds"][-1] == {"name": "station", "verb": "stop", "until": until_then}
    assert notices(station)["schedule_held"]["message"] == "the schedule is held until 07:00 UTC"
    await act_on(station, notices(station)["schedule_held"])
    assert notices(station) == {}
    await station.send("station", "schedule", "off").done()
    assert "held_until" not in await station.send("station", "stop").done()
    assert [*notices(station)] == ["schedule_paused"]
    await act_on(station, notices(station)["schedule_paused"])
    assert [*notices(station)] == ["schedule_held"]


async def test_a_failure_stands_until_it_is_made_good_and_outcomes_outlast_a_restart(start):
    station = await scheduled(
        start, ("06:30", "beam point London"), ("06:40", "beam point 170"), schedule_hold_s=0
    )
    await station.fault("tower", "unplug")
    await station.online("tower", False)
    await reach(station, "06:30")
    await station.fault("tower", "none")
    await station.online("tower")
    await station.send("station", "stop").done()
    await station.send("beverage", "select", "NE").done()
    await act_on(station, notices(station)["schedule_failed"])
    assert await at_rest(station) == pytest.approx(52, abs=3)
    assert notices(station) == {}
    await reach(station, "06:40")
    await station.shut_down()
    await station.boot()
    assert last_outcomes(station) == ["failed", "stopped"]
