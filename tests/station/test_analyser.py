"""Every test ends by checking that the analyser was never in line with a radio free to key."""

from types import SimpleNamespace

import pytest

from tests.support.virtual_time import elapse, until


@pytest.fixture
async def station(start, monkeypatch):
    # A thread sleeps through the tuner's wake-up pulses, while virtual time stands still.
    monkeypatch.setattr("drivers.serial_line.time", SimpleNamespace(sleep=lambda seconds: None))
    return await start("analyser")


def in_line(station):
    return station.world.analysers["vna"].in_line


async def back_to_normal(station):
    await until(lambda: not in_line(station) and station.radio.inhibit.contact is False, 20)


async def test_keying_at_any_moment_gives_no_rf_until_it_is_out_of_line(station):
    for step in range(25):
        tune = station.send("dipole", "tune", mhz=3.5 + step / 100)
        await elapse(0.04 * step)
        station.key()
        await elapse(1.5)
        station.key(False)
        await tune.done()
        await back_to_normal(station)


async def test_a_stop_at_any_moment_takes_it_out_of_line(station):
    for step in range(20):
        station.send("dipole", "sweep")
        await elapse(0.03 * step)
        await station.send("station", "stop").done()
        assert not in_line(station) and not station.radio.inhibit.contact


async def test_inhibit_stays_on_while_the_changeover_will_not_release(station):
    tune = station.send("dipole", "tune")
    await until(lambda: in_line(station))
    await station.fault("shack", "stuck", relay=2)
    await tune.done()
    await station.send("dipole", "bypass").done()
    station.key()
    await elapse(10)
    assert in_line(station) and station.radio.drive_w == 0
    station.key(False)
    await station.fault("shack", "none")
    await back_to_normal(station)


async def test_it_does_not_go_in_if_inhibit_fails(station):
    await station.fault("shack", "stuck", relay=1)
    await station.send("dipole", "tune").failed("readback")
    assert not station.world.operations


@pytest.mark.parametrize("device", ["shack", "vna", "rig"])
async def test_a_lost_device_ends_safely(station, device):
    tune = station.send("dipole", "tune")
    await until(lambda: in_line(station))
    await station.fault(device, "unplug")
    await tune
    await station.fault(device, "none")
    await back_to_normal(station)


async def test_one_left_in_line_by_an_earlier_run_is_taken_out(start):
    station = await start("analyser", boot=False)
    for relay in station.world.boards["shack"].relays:
        relay.drive(True)
        await elapse(0.1)
    await station.boot()
    await back_to_normal(station)
