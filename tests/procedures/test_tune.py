import pytest

from tests.support.virtual_time import elapse

BY_HAND = {"station.allow_transmit": False}
ENDLESS = {"target_swr": 1}


@pytest.mark.parametrize("example", ["demo", "tuner"])
@pytest.mark.parametrize("seed", range(3))
async def test_matches_the_dipole_across_the_band(start, example, seed):
    station = await start(example, {"station.transmit_ranges_mhz": None}, seed=seed)
    for khz in range(3500, 4001, 50):
        station.radio.mhz = khz / 1000
        result = await station.send("dipole", "tune").done()
        assert station.true_swr() <= 1.3
        assert result["swr"] == pytest.approx(station.true_swr(), abs=0.06)
        assert station.is_given_back()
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
    assert demo.true_swr() == pytest.approx(min(tune.readings), abs=0.04)


async def test_a_tuner_that_would_search_by_itself_is_put_in_manual(demo):
    demo.cables["atu"].firmware.mode = "A"
    await demo.send("dipole", "tune").done()
    assert demo.cables["atu"].firmware.mode == "M"


async def test_a_trial_that_folds_the_radio_back_to_nothing_is_just_a_bad_trial(demo):
    bridge, sample = demo.world.bridges["atu"], demo.world.bridges["atu"].sample
    bridge.sample = lambda: sample() if demo.true_swr() < 10 else None
    demo.world.antennas["dipole"].load = lambda mhz: 600 + 100j
    tune = demo.send("dipole", "tune")
    await tune.done()
    assert tune.readings[0] is None


async def test_where_it_may_not_key_it_tunes_on_the_operators_carrier(start):
    station = await start("demo", BY_HAND)
    tune = station.send("dipole", "tune")
    await tune.says("key rig")
    await elapse(10)
    station.key(watts=15)
    await tune.done()
    assert station.true_swr() <= 1.3
    assert [each.by_operator for each in station.radio.transmissions] == [True]
    assert (station.radio.power, station.radio.mode) == (0.15, "LSB")


HARDWARE = {
    "at200pc": ("demo", {"devices.atu.driver": "at200pc"}),
    "relay tuner and w2": ("relay-tuner", {}),
    "radio's meter": ("relay-tuner", {"antennas.dipole.meter": "rig"}),
    "analyser": ("analyser", {}),
    "one-sided tuner": (
        "relay-tuner",
        {"devices.atu.load_side": None, "devices.atu.side": "load"},
    ),
    "bypass relay": ("relay-tuner", {"devices.atu.in_circuit": "capacitors.8"}),
}


@pytest.mark.parametrize("hardware", HARDWARE)
async def test_every_kind_of_tuner_and_meter_matches_and_then_remembers(start, hardware):
    station = await start(*HARDWARE[hardware])
    for mhz in (3.5, 3.6, 3.7):
        result = await station.tune_at(mhz)
        assert station.true_swr() <= 1.3
        assert result["swr"] == pytest.approx(station.true_swr(), abs=0.08)
        assert result["readings"] <= 9
    assert (await station.tune_at(3.5))["readings"] == 1
    assert station.is_given_back()


async def test_an_analyser_needs_two_or_three_readings_and_no_carrier(start):
    station = await start("analyser")
    result = await station.send("dipole", "tune", mhz=3.55).done()
    station.radio.mhz = 3.55
    assert result["readings"] <= 3 and station.true_swr() <= 1.2
    assert not station.radio.transmissions


async def test_an_analyser_tunes_a_station_that_has_no_radio(start):
    bare = {"station": {"unprotected": True}, "devices.rig": None, "devices.vna.changeover": None}
    station = await start("analyser", bare)
    assert "give the frequency" in await station.send("dipole", "tune").failed("bad_argument")
    assert (await station.send("dipole", "tune", mhz=3.9).done())["swr"] <= 1.2


async def test_progress_closes_in_on_the_true_load(demo):
    demo.radio.mhz = 3.5
    tune = demo.send("dipole", "tune")
    await tune.done()
    last = [each for each in tune.replies if "resistance_ohm" in each][-1]
    assert complex(last["resistance_ohm"], last["reactance_ohm"]) == pytest.approx(
        95 + 121j, abs=20
    )


async def test_a_slow_meter_is_waited_for(start):
    station = await start("demo", {"devices.atu.meter_lag_s": 0.6})
    station.world.bridges["atu"].lag_s = 0.6
    result = await station.tune_at(3.5)
    assert result["readings"] <= 6
    assert result["swr"] == pytest.approx(station.true_swr(), abs=0.05)


async def test_an_antenna_that_needs_no_tuner_is_measured_and_left_in_bypass(demo):
    demo.world.antennas["dipole"].load = lambda mhz: 52 + 3j
    for readings in (2, 1):
        result = await demo.send("dipole", "tune").done()
        assert (result["bypassed"], result["readings"]) == (True, readings)
        assert demo.state("atu")["bypassed"]


async def test_how_good_bypass_must_be_is_the_antennas_choice(start):
    station = await start("demo", {"antennas.dipole.bypass_swr": 1.6})
    assert (await station.tune_at(3.735))["bypassed"]
    assert not (await station.tune_at(3.735, target_swr=1.15))["bypassed"]
    assert station.true_swr() <= 1.2
    assert not station.events


async def test_a_stuck_relay_is_worked_around_and_named(start):
    station = await start("relay-tuner")
    await station.fault("atu", "stuck", relay=7)
    station.world.antennas["dipole"].load = lambda mhz: 130 + 140j
    result = await station.tune_at(3.5, target_swr=1.5)
    assert station.true_swr() <= 1.55
    assert result["stuck_relay"] == "L7 (4.4 µH) is stuck out of circuit"
    notices = {each["code"]: each for each in station.state("station")["notices"]}
    assert result["stuck_relay"] in notices["stuck_relay"]["message"]
    await station.send("dipole", "clear", **notices["stuck_relay"]["actions"][0]["arguments"])
    assert "stuck_relay" not in [each["code"] for each in station.state("station")["notices"]]


async def test_a_load_beyond_the_tuner_fails_soon_and_says_what_it_is(demo):
    demo.radio.mhz = 1.85
    demo.world.antennas["dipole"].load = lambda mhz: 6 + 0j
    message = await demo.send("dipole", "tune").failed("no_match")
    assert "out of atu's range" in message and "Ω" in message
    (carrier,) = demo.radio.transmissions
    assert carrier.ended - carrier.began < 10


async def test_a_radio_without_an_swr_meter_says_so(start):
    station = await start("relay-tuner", {"antennas.dipole.meter": "rig"})
    station.cables["rig"].firmware.errors["get_level"] = -11
    await station.send("dipole", "tune")
    assert not station.radio.transmissions
