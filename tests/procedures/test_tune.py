import asyncio

import pytest

from simulators.world import loads
from tests.support.virtual_time import elapse, until

BY_HAND = {"station.allow_transmit": False}
ENDLESS = {"target_swr": 1}


def true_swr(station):
    impedance = station.world.antennas["dipole"].impedance(station.radio.mhz)
    return loads.swr(loads.reflection(impedance))


def assert_given_back(station):
    radio = station.radio
    assert (radio.keyed, radio.power, radio.mode, radio.passband_hz) == (False, 1, "LSB", 2400)


async def in_mid_tune(station, readings=2):
    station.radio.mhz = 3.5
    tune = station.send("dipole", "tune", **ENDLESS)
    await until(lambda: len(tune.readings) == readings)
    return tune


@pytest.mark.parametrize("example", ["demo", "tuner"])
@pytest.mark.parametrize("seed", range(3))
async def test_matches_the_dipole_across_the_band(start, example, seed):
    station = await start(example, {"station.transmit_ranges_mhz": None}, seed=seed)
    for khz in range(3500, 4001, 50):
        station.radio.mhz = khz / 1000
        result = await station.send("dipole", "tune").done()
        assert true_swr(station) <= 1.3
        assert result["swr"] == pytest.approx(true_swr(station), abs=0.06)
        assert_given_back(station)
    assert {each.watts for each in station.radio.transmissions} == {10}


async def test_reports_the_setting_that_it_left(demo):
    tune = demo.send("dipole", "tune")
    result = await tune.done()
    assert (result["readings"], result["swr"]) == (len(tune.readings), tune.readings[-1])
    for key in ("inductance_uh", "capacitance_pf", "side"):
        assert result[key] == demo.state("atu")[key]


async def test_a_target_that_it_cannot_reach_ends_on_the_best_setting_found(demo):
    demo.radio.mhz = 3.5
    tune = demo.send("dipole", "tune", **ENDLESS)
    assert (await tune.done())["reached_target"] is False
    assert true_swr(demo) == pytest.approx(min(tune.readings), abs=0.04)


async def test_a_tuner_that_would_search_by_itself_is_put_in_manual(demo):
    demo.cables["atu"].firmware.mode = "A"
    await demo.send("dipole", "tune").done()
    assert demo.cables["atu"].firmware.mode == "M"


async def test_waits_until_the_operator_has_finished_transmitting(demo):
    demo.key()
    tune = demo.send("dipole", "tune")
    await elapse(5)
    assert demo.nothing_moved()
    assert (demo.radio.power, demo.radio.mode) == (1, "LSB")
    demo.key(False)
    await tune.done()


@pytest.mark.parametrize(
    ("setting", "value", "code"),
    [("mhz", 4.05, "out_of_band"), ("mhz", 3.51, "out_of_band"), ("split_mhz", 3.9, "refused")],
)
async def test_never_keys_where_it_may_not(start, setting, value, code):
    station = await start("tuner")
    setattr(station.radio, setting, value)
    await station.send("dipole", "tune").failed(code)
    assert station.nothing_moved()


async def test_never_keys_a_radio_whose_power_will_not_go_down(demo):
    demo.cables["rig"].firmware.errors["set_level"] = -9
    await demo.send("dipole", "tune")
    assert not demo.radio.transmissions


async def test_an_amplifier_left_in_line_ends_it_before_any_relay_moves(demo):
    demo.radio.max_w = 1000
    assert "amplifier" in await demo.send("dipole", "tune").failed("too_much_power")
    assert not demo.world.operations_under_rf
    assert_given_back(demo)


async def test_power_is_checked_before_every_step(demo):
    tune = await in_mid_tune(demo, readings=3)
    await until(lambda: all(each.contact is not None for each in demo.world.tuners["atu"].relays))
    demo.radio.max_w = 1000
    await tune.failed("too_much_power")
    assert_given_back(demo)


async def test_no_rf_fails_soon_and_puts_the_tuner_back(demo):
    demo.world.bridges["atu"].radios = []
    assert "sees no RF" in await demo.send("dipole", "tune").failed("no_carrier")
    assert_given_back(demo)
    assert demo.state("atu")["bypassed"]


async def test_a_trial_that_folds_the_radio_back_to_nothing_is_just_a_bad_trial(demo):
    bridge, sample = demo.world.bridges["atu"], demo.world.bridges["atu"].sample
    bridge.sample = lambda: sample() if true_swr(demo) < 10 else None
    demo.world.antennas["dipole"].load = lambda mhz: 600 + 100j
    tune = demo.send("dipole", "tune")
    await tune.done()
    assert tune.readings[0] is None


async def test_a_bridge_that_is_pinned_everywhere_fails_in_bounded_time_with_causes(start):
    station = await start("tuner")
    station.world.antennas["dipole"].load = lambda mhz: 0.001 + 1e5j
    station.world.antennas["dipole"].impedance = lambda mhz: 0.01 + 0j
    tune = station.send("dipole", "tune")
    assert "open or shorted" in await tune.failed("no_match")
    (carrier,) = station.radio.transmissions
    assert len(tune.readings) <= 40
    assert carrier.ended - carrier.began < 10
    assert_given_back(station)
    assert station.state("atu")["bypassed"]


async def test_key_down_time_is_bounded(start):
    station = await start("demo", {"station.key_down_limit_s": 2, "devices.atu.meter_lag_s": 1.5})
    await station.send("dipole", "tune").failed("key_down_limit")
    (carrier,) = station.radio.transmissions
    assert carrier.ended - carrier.began <= 2.05
    assert_given_back(station)


def stop(station):
    station.send("dipole", "stop")


def stop_everything_twice(station):
    station.send("station", "stop")
    station.send("station", "stop")


def shut_down(station):
    station.shutdown = asyncio.ensure_future(station.shut_down())


def unkey(station):
    station.radio.key(False, by_operator=False)


def turn_the_dial(station):
    station.radio.mhz += 0.002


@pytest.mark.parametrize(
    ("interrupt", "code"),
    [
        (stop, "stopped"),
        (stop_everything_twice, "stopped"),
        (shut_down, "stopped"),
        (unkey, "no_carrier"),
        (turn_the_dial, "frequency_changed"),
    ],
)
async def test_every_way_out_gives_the_radio_back_and_leaves_the_best_setting(
    demo, interrupt, code
):
    tune = await in_mid_tune(demo)
    interrupt(demo)
    await tune.failed(code)
    assert_given_back(demo)
    assert true_swr(demo) == pytest.approx(min(tune.readings), rel=0.1)
    await elapse(2)


async def test_a_stop_at_any_moment_gives_the_radio_back(demo):
    for step in range(30):
        demo.radio.mhz = 3.5 if step % 2 else 4.0
        demo.send("dipole", "tune")
        await elapse(0.02 * step)
        await demo.send("dipole", "stop").done()
        assert_given_back(demo)


@pytest.mark.parametrize("kind", ["silence", "unplug"])
@pytest.mark.parametrize("device", ["atu", "wattmeter"])
async def test_a_lost_tuner_or_meter_drops_the_carrier(start, device, kind):
    station = await start("tuner", {"station.transmit_ranges_mhz": None})
    tune = await in_mid_tune(station)
    await station.fault(device, kind)
    assert device in await tune.failed("offline")
    assert_given_back(station)


async def test_a_radio_lost_while_keyed_is_inhibited_until_it_can_be_unkeyed(demo):
    tune = await in_mid_tune(demo)
    await demo.fault("rig", "unplug")
    await until(lambda: demo.radio.drive_w == 0, within_s=1)
    assert "may still be transmitting" in await tune.failed("still_keyed")
    await demo.send("station", "stop").failed("offline")

    await demo.fault("rig", "none")
    await until(lambda: not demo.radio.inhibit.contact, within_s=2)
    assert_given_back(demo)


async def test_a_radio_left_keyed_by_an_earlier_run_is_given_back_at_the_next_start(start):
    station = await start("tuner", {"station.transmit_ranges_mhz": None})
    tune = await in_mid_tune(station)
    await station.fault("rig", "silence")
    await tune
    await station.shut_down()
    assert station.radio.keyed

    station.cables["rig"].fault = None
    await station.boot()
    assert_given_back(station)


async def test_another_antennas_relays_wait_for_the_tuning_carrier(demo):
    tune = await in_mid_tune(demo, readings=1)
    await demo.send("foursquare", "select", "SW").done()
    await tune.done()
    assert {each.relay[:3] for each in demo.world.operations_under_rf} == {"atu"}


async def test_where_it_may_not_key_it_tunes_on_the_operators_carrier(start):
    station = await start("demo", BY_HAND)
    tune = station.send("dipole", "tune")
    await tune.says("key rig")
    await elapse(10)
    station.key(watts=15)
    await tune.done()
    assert true_swr(station) <= 1.3
    assert [each.by_operator for each in station.radio.transmissions] == [True]
    assert (station.radio.power, station.radio.mode) == (0.15, "LSB")


async def test_the_operators_full_power_moves_nothing(start):
    station = await start("demo", BY_HAND)
    tune = station.send("dipole", "tune")
    await tune.says("key rig")
    station.key(watts=100)
    await tune.says("lower it")
    await elapse(3)
    station.key(False)
    await tune.failed("too_much_power")
    assert not station.world.operations_under_rf
    assert station.state("atu")["bypassed"]


async def test_blips_of_rf_never_start_a_tune(start):
    station = await start("demo", BY_HAND | {"station.carrier_wait_s": 5})
    tune = station.send("dipole", "tune")
    await tune.says("key rig")
    for down in [True, False] * 10:
        station.key(down, watts=10)
        await elapse(0.15)
    assert "allow_transmit" in await tune.failed("no_carrier")
    assert not station.world.operations_under_rf


async def test_a_stop_leaves_the_operators_carrier_on_the_best_setting(start):
    station = await start("demo", BY_HAND)
    station.radio.mhz = 3.5
    tune = station.send("dipole", "tune", **ENDLESS)
    await tune.says("key rig")
    station.key(watts=10)
    await until(lambda: len(tune.readings) == 2)
    await station.send("dipole", "stop").done()
    assert true_swr(station) == pytest.approx(min(tune.readings), rel=0.1)
