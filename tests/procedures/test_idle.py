import pytest

from tests.support.virtual_time import elapse, until


@pytest.fixture
async def station(start):
    changes = {"station.park_after_s": 20, "devices.tower.park": 90, "schedule": None}
    return await start("scheduled", changes)


@pytest.fixture
def tower(station):
    return station.world.rotators["tower"]


def beam_events(station):
    return [each["event"] for each in station.events if each["name"] == "beam"]


async def test_it_counts_from_start_up_and_parks_once(station, tower):
    await elapse(19)
    assert station.nothing_moved()
    await until(lambda: beam_events(station))
    assert tower.bearing == pytest.approx(90, abs=3)
    tower.place(200)
    await elapse(50)
    assert (tower.bearing, beam_events(station)) == (200, ["parked"])


async def test_a_long_job_is_left_alone_and_the_count_starts_at_its_end(station, tower):
    await station.send("beam", "point", 170).done()
    await elapse(19)
    assert tower.bearing == pytest.approx(170, abs=3)
    await until(lambda: tower.bearing < 93)


async def test_transmitting_puts_it_off_and_ends_it(station, tower):
    await elapse(15)
    station.key()
    await elapse(1)
    station.key(False)
    await elapse(18)
    assert station.nothing_moved()
    await until(lambda: tower.bearing > 10)
    station.key()
    await elapse(10)
    assert tower.bearing < 30 and not tower.moving


async def test_it_yields_to_a_command(station, tower):
    await until(lambda: tower.bearing > 20)
    await station.send("beam", "point", 5).done()
    assert tower.bearing == pytest.approx(5, abs=3)
    assert beam_events(station) == []


async def test_its_motor_is_stopped_for_a_command_that_does_not_steer(start):
    changes = {"antennas.dipole.tuner": None, "antennas.quad.tuner": "atu"}
    station = await start("demo", {"station.park_after_s": 10, "devices.tower.park": 170} | changes)
    tower = station.world.rotators["tower"]
    await until(lambda: tower.bearing > 10)
    tune = station.send("quad", "tune")
    await until(lambda: station.radio.keyed)
    assert not tower.moving and station.state("quad")["target"] is None
    await tune


async def test_a_failure_is_announced_and_reconnecting_moves_nothing(station):
    await station.fault("tower", "unplug")
    await elapse(22)
    await station.fault("tower", "none")
    await station.online("tower")
    await elapse(25)
    assert beam_events(station) == ["park_failed"]
    assert station.nothing_moved()


async def test_schedule_off_pauses_it(station):
    await station.send("station", "schedule", "off").done()
    await elapse(25)
    await station.send("station", "schedule", "on").done()
    await elapse(15)
    assert station.nothing_moved()
    await until(lambda: not station.nothing_moved())


def parking(station):
    return {each["name"]: each for each in station.state("station")["schedule"]["parking"]}["beam"]


def codes(station):
    return [each["code"] for each in station.state("station")["notices"] if each["name"] == "beam"]


async def test_the_state_says_when_it_will_park_and_how_that_went(start):
    station = await start(
        "scheduled", {"station.park_after_s": 55, "devices.tower.park": 50, "schedule": None}
    )
    turn = station.send("beam", "point", 40)
    await elapse(2)
    assert (parking(station)["next"], parking(station)["in_use"]) == (None, True)
    await turn.done()
    await elapse(2)
    promised = parking(station)["next"]
    await until(lambda: parking(station)["last"], 200)
    assert parking(station)["last"]["time"][:16] == promised[:16]
    await until(lambda: parking(station)["last"]["outcome"] == "done")
    assert (parking(station)["next"], parking(station)["in_use"]) == (None, False)


async def test_a_failure_is_a_notice_until_the_antenna_is_parked(station, tower):
    await station.fault("tower", "stall")
    await until(lambda: "park_failed" in codes(station))
    await station.send("beam", "park").failed("stalled")
    assert "park_failed" in codes(station)
    await station.fault("tower", "none")
    await station.send("beam", "park").done()
    assert "park_failed" not in codes(station)
