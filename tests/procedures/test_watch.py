import pytest

from stationd.automation.swr_alarm import SwrAlarm
from tests.support.released import PLAIN_DEMO
from tests.support.virtual_time import elapse, until

DUMP = {
    "devices.dump": {"driver": "w2", "port": "/dev/dump"},
    "antennas.foursquare.dump_meter": "dump",
    "antennas.foursquare.alarm_dump_w": 20,
}


@pytest.mark.parametrize("meter", ["wattmeter", "rig"])
async def test_high_swr_inhibits_until_cleared_and_never_starts_a_tune(start, meter):
    station = await start("relay-tuner", {"antennas.dipole.meter": meter})
    station.radio.mhz = 3.5
    station.key()
    await until(lambda: station.radio.drive_w == 0, within_s=0.6)
    await elapse(5)
    assert [each["event"] for each in station.events] == ["alarm"]
    assert "SWR 5" in station.state("dipole")["alarm"]
    assert {each.relay for each in station.world.operations} == {"shack.1"}

    station.key(False)
    await station.shut_down()
    await station.boot()
    await station.send("dipole", "set", 1).done()
    assert station.radio.inhibit.contact
    assert "dipole has an alarm" in await station.send("dipole", "tune").failed("interlock")

    await station.send("dipole", "clear").done()
    await station.send("dipole", "tune").done()


async def test_without_alarm_inhibit_it_only_warns(start):
    station = await start("demo", {"antennas.dipole.alarm_swr": 2})
    station.radio.mhz = 3.5
    station.key()
    await until(lambda: station.state("dipole")["alarm"], within_s=1)
    assert station.nothing_moved()


async def test_a_fault_in_stationd_itself_is_logged_and_does_not_end_it(start, monkeypatch, caplog):
    station = await start("relay-tuner")
    monkeypatch.setattr(SwrAlarm, "_sample", lambda watch: 1 / 0)
    station.radio.mhz = 3.5
    station.key()
    await until(lambda: "ZeroDivisionError" in caplog.text, within_s=1)
    monkeypatch.undo()
    await until(lambda: station.radio.drive_w == 0, within_s=2)


async def test_morse_is_caught_too(start):
    station = await start("relay-tuner")
    station.radio.mhz = 3.5
    for down in [True, False] * 20:
        station.key(down)
        await elapse(0.07)
    assert station.state("dipole")["alarm"]


async def test_one_bad_sample_is_no_alarm(start):
    station = await start("relay-tuner")
    station.radio.mhz = 3.74
    station.key()
    for _ in range(10):
        await elapse(1.01)
        station.radio.mhz = 3.5
        await elapse(0.05)
        station.radio.mhz = 3.74
    assert not station.events


@pytest.mark.parametrize("verb", ["tune", "sweep"])
async def test_its_own_trials_are_no_alarm(start, verb):
    station = await start("relay-tuner", {"antennas.dipole.alarm_swr": 1.5})
    station.radio.mhz = 3.5
    await station.send("dipole", verb).done()
    assert not station.events


async def test_power_in_a_dump_load_raises_an_alarm(start):
    station = await start(PLAIN_DEMO, DUMP | {"antennas.foursquare.alarm_inhibit": True})
    station.key()
    await elapse(3)
    assert not station.events
    await station.send("sim", "load", antenna="foursquare", broken=True).done()
    await until(lambda: station.radio.drive_w == 0, within_s=0.5)
    assert "dump load" in station.state("foursquare")["alarm"]


async def test_a_radio_that_is_the_meter_shows_power_and_swr_only_while_it_transmits(start):
    station = await start("demo", {"antennas.dipole.meter": "rig"})
    station.key()
    await until(lambda: station.state("rig")["swr"])
    await elapse(1)
    assert station.state("rig")["swr"] == pytest.approx(station.true_swr(), abs=0.15)
    assert station.state("rig")["forward_w"] == pytest.approx(100, abs=5)
    station.key(False)
    await until(lambda: station.state("rig")["forward_w"] is None)
