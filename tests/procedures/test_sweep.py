from itertools import pairwise

import pytest

from simulators.world import loads
from stationd.cli import describe
from stationd.plots.sweep import summary
from tests.support.virtual_time import elapse, until

TRUE_SWR = {
    khz / 1000: loads.swr(loads.reflection(loads.dipole_80m(khz / 1000)))
    for khz in range(3500, 4001)
}
RESONANCE_MHZ = min(TRUE_SWR, key=TRUE_SWR.get)
USABLE_MHZ = [mhz for mhz, swr in TRUE_SWR.items() if swr <= 2]
NO_WIDTH = {"usable_from_mhz": None, "usable_to_mhz": None}


@pytest.mark.parametrize("example", ["demo", "relay-tuner", "analyser"])
async def test_finds_resonance_and_bandwidth_and_puts_everything_back(start, example):
    station = await start(example)
    before = await station.send("dipole", "set", inductance_uh=1, capacitance_pf=200).done()
    result = await station.send("dipole", "sweep").done()
    assert result["resonance_mhz"] == pytest.approx(RESONANCE_MHZ, abs=0.006)
    assert result["usable_from_mhz"] == pytest.approx(USABLE_MHZ[0], abs=0.01)
    assert result["usable_to_mhz"] == pytest.approx(USABLE_MHZ[-1], abs=0.01)
    assert station.is_given_back() and station.radio.mhz == 3.8
    assert station.state("atu").items() >= before.items()
    assert await station.send("station", "run").done() == result


async def test_keeps_inside_the_licence_at_low_power_and_duty(start):
    station = await start("tuner", {"station.sweep_duty": 0.25})
    await station.send("dipole", "sweep", points=11).done()
    carriers = station.radio.transmissions
    assert len(carriers) == 11 and {each.watts for each in carriers} == {5}
    assert all(3.525 < each.mhz < 4 for each in carriers)
    for this, following in pairwise(carriers):
        assert this.ended - this.began <= 0.25 * (following.began - this.began) + 1e-6


@pytest.mark.parametrize(
    ("span", "code"),
    [
        ({"from_mhz": 3.4}, "out_of_band"),
        ({"from_mhz": 7, "to_mhz": 7.2}, "out_of_band"),
        ({"from_mhz": 3.9, "to_mhz": 3.6}, "bad_argument"),
    ],
)
async def test_a_span_that_it_may_not_use_moves_nothing(demo, span, code):
    await demo.send("dipole", "sweep", **span).failed(code)
    assert demo.nothing_moved()


async def test_needs_leave_to_transmit(start):
    station = await start("demo", {"station.allow_transmit": False})
    await station.send("dipole", "sweep").failed("unsupported")


async def test_an_analyser_goes_anywhere_and_gives_impedance(start):
    station = await start("analyser")
    result = await station.send("dipole", "sweep", from_mhz=3.3, to_mhz=4.2, points=10).done()
    for mhz, _, resistance, reactance in result["points"]:
        assert complex(resistance, reactance) == pytest.approx(loads.dipole_80m(mhz), rel=0.08)


async def test_can_look_through_the_tuner(demo):
    await demo.tune_at(3.55)
    result = await demo.send("dipole", "sweep", tuned=True).done()
    assert result["tuned"] and result["dip_mhz"] == pytest.approx(3.55, abs=0.02)
    assert result["resonance_mhz"] is None


async def test_a_stop_at_any_moment_gives_the_radio_back(demo):
    for step in range(25):
        demo.send("dipole", "sweep")
        await elapse(0.03 * step)
        await demo.send("dipole", "stop").done()
        assert demo.is_given_back() and demo.radio.mhz == 3.8


@pytest.mark.parametrize("code", ["frequency_changed", "interlock"])
async def test_gives_way_to_the_operator(demo, code):
    sweep = demo.send("dipole", "sweep")
    await until(lambda: len(demo.radio.transmissions) == 3 and not demo.radio.keyed)
    if code == "interlock":
        demo.key()
        await elapse(0.5)
        demo.key(False)
    else:
        demo.radio.mhz = 3.7
    await sweep.failed(code)
    assert demo.is_given_back()


async def test_a_sweep_through_a_bypassed_tuner_is_of_the_antenna(demo):
    result = await demo.send("dipole", "sweep", tuned=True, points=9).done()
    assert not result["tuned"] and result["resonance_mhz"] == pytest.approx(RESONANCE_MHZ, abs=0.02)


async def test_a_tuners_dip_that_was_stored_as_resonance_is_read_back_as_a_dip(demo):
    old = {"tuned": True, "from_mhz": 3.5, "to_mhz": 4} | NO_WIDTH
    old |= {"lowest_swr": 1.1, "resonance_mhz": 3.55, "points": [[3.55, 1.1]]}
    await demo.station.store.add_run("dipole", "sweep", old)
    (run,) = (await demo.send("station", "runs").done())["runs"]
    assert (run["dip_mhz"], run["resonance_mhz"]) == (3.55, None)
    assert "the tuner's dip at 3.550 MHz" in describe.result(run)
    assert "resonance" not in describe.result(run) + summary(run)


@pytest.mark.parametrize(("ending", "code"), [("cancel", "stopped"), ("dial", "frequency_changed")])
@pytest.mark.parametrize("count", [6, 17])
async def test_one_that_is_cut_short_keeps_only_what_its_points_show(demo, ending, code, count):
    before = await demo.send("dipole", "set", inductance_uh=1, capacitance_pf=200).done()
    sweep = demo.send("dipole", "sweep")
    await until(lambda: len(sweep.replies) > count and not demo.radio.keyed)
    if ending == "cancel":
        demo.send("dipole", "cancel")
    else:
        demo.radio.mhz = 3.51
    assert "kept as run 1" in await sweep.failed(code)
    assert sweep.finals[0]["result"] == {"run": 1, "complete": False}
    assert demo.is_given_back() and demo.state("atu").items() >= before.items()
    run = await demo.send("station", "run").done()
    assert run["points"] == [each["point"] for each in sweep.replies if "point" in each]
    if run["to_mhz"] < USABLE_MHZ[0]:
        assert run.items() >= (NO_WIDTH | {"dip_mhz": None, "resonance_mhz": None}).items()
        assert "no dip" in describe.result(run)
    else:
        assert run["resonance_mhz"] == pytest.approx(RESONANCE_MHZ, abs=0.006)
