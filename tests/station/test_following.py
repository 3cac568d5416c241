"""Following must end on the right antenna, tuned, whatever has happened on the way."""

import pytest

from tests.support.common_station import FREE, connected, dial, verdict
from tests.support.virtual_time import elapse

NO_CAT = {
    "devices.rig.driver": "no_cat",
    "devices.rig.port": None,
    "devices.rig.ptt_sense": "wires.cts",
    "devices.wires": {"driver": "lines", "port": "/dev/ttyUSB7"},
}


async def following(common, changes=None, **where):
    station = await common(changes, **where)
    await station.send("rig", "follow").done()
    await elapse(3)
    return station


async def tuned(common):
    station = await common()
    await station.tune_at(14.2, "beam")
    await station.tune_at(3.6, "endfed")
    await station.tune_at(7.1, "doublet")
    await station.tune_at(3.6, "doublet")
    await station.send("rig", "follow").done()
    await elapse(3)
    assert station.true_swr("doublet") < 1.5
    return station


async def test_the_tuner_is_set_again_after_a_tune_on_another_antenna(common):
    station = await tuned(common)
    await station.send("dummy", "tune").done()
    await elapse(10)
    assert connected(station) == "doublet"
    assert station.true_swr("doublet") < 1.5, verdict(station)


async def test_stopping_the_beam_leaves_the_tuner_following(common):
    station = await tuned(common)
    await dial(station, 14.2)
    await station.send("beam", "stop").done()
    await dial(station, 3.6)
    assert station.state("rig")["following"] and connected(station) == "doublet"
    assert station.true_swr("doublet") < 1.5, (verdict(station), station.events)


@pytest.mark.parametrize("change", ["band", "antenna"])
async def test_the_tuner_follows_a_radio_that_was_off_at_the_start(common, change):
    station = await tuned(common)
    await station.send("psu", "off").done()
    await station.shut_down()
    await station.boot()
    await elapse(10)
    if change == "band":
        station.radio.mhz = 7.1
    else:
        await station.send("rig", "connect", "endfed").done()
    await station.send("psu", "on").done()
    await station.online("rig")
    await elapse(10)
    assert station.true_swr(connected(station)) < 1.5, verdict(station)


async def test_follow_on_again_takes_the_right_antenna(common):
    station = await following(common)
    await station.send("rig", "connect", "dummy").done()
    await station.send("rig", "follow").done()
    await elapse(30)
    assert verdict(station) == FREE


async def test_coming_back_from_outside_the_bands(common):
    station = await following(common, antenna="beam", mhz=14.2)
    await dial(station, 9.5)
    await station.send("rig", "connect", "doublet").done()
    await dial(station, 14.2)
    await elapse(30)
    assert verdict(station) == FREE


async def test_started_outside_the_bands(common):
    station = await following(common, antenna="beam", mhz=14.2)
    await dial(station, 9.5)
    await station.shut_down()
    await station.boot()
    await elapse(60)
    await dial(station, 3.6)
    await elapse(30)
    assert verdict(station) == FREE


@pytest.mark.parametrize("to_mhz", [14.2, 7.1])
async def test_a_brief_visit_to_another_band(common, to_mhz):
    station, bad = await tuned(common), []
    for ms in range(500, 1500, 95):
        station.radio.mhz = to_mhz
        await elapse(ms / 1000)
        station.radio.mhz = 3.6
        await elapse(6)
        if verdict(station) != FREE or station.true_swr("doublet") > 1.5:
            bad.append(
                (ms, connected(station), verdict(station)[1], round(station.true_swr("doublet")))
            )
            await dial(station, 21.2)
            await dial(station, 3.6)
    assert not bad, str(bad)


async def test_a_tune_that_waits_does_not_cut_into_a_transmission(common):
    station = await following(common)
    await station.send("rig", "connect", "dummy").done()
    station.key()
    await elapse(1)
    tune = station.send("doublet", "tune")
    await elapse(2)
    was_cut = not station.radio.drive_w
    await tune
    station.key(False)
    await elapse(30)
    assert (was_cut, verdict(station)) == (False, FREE)


async def test_a_radio_with_no_frequency_can_transmit_after_connect(start):
    station = await start("common", NO_CAT)
    await station.send("rig", "connect", "doublet").done()
    await station.send("rig", "follow").done()
    await elapse(2)
    await station.send("rig", "connect", "dummy").done()
    await station.send("rig", "bypass").done()
    await elapse(60)
    assert verdict(station) == FREE


async def test_a_closed_logger_does_not_leave_the_radio_inhibited(start):
    station = await start("n1mm")
    station.radio.mhz = 3.6
    await station.online("rig")
    await station.send("dipole", "follow").done()
    await station.send("rig", "connect", "vertical").done()
    await elapse(3)
    await station.send("rig", "connect", "dipole").done()
    await elapse(3)
    await station.send("rig", "connect", "vertical").done()
    await station.fault("rig", "silence")
    await station.shut_down()
    await station.boot()
    await elapse(30)
    await station.send("rig", "connect", "dipole").done()
    await elapse(60)
    assert verdict(station) == FREE


async def test_a_lost_tuner_is_not_taken_to_be_set(common):
    station = await tuned(common)
    await station.fault("atu", "unplug")
    await station.online("atu", False)
    await dial(station, 14.2)
    await elapse(3)
    assert verdict(station) == (False, "tuner_not_set", True)
    await station.send("rig", "lock").done()
    await elapse(1)
    assert verdict(station) == FREE


async def test_connect_is_allowed_while_cat_is_lost(common):
    station = await following(common)
    await station.fault("rig", "unplug")
    await station.online("rig", False)
    await station.send("rig", "connect", "dummy").done()
    await station.send("rig", "recall", mhz=3.6)
    await station.send("rig", "bypass").done()
    await elapse(30)
    assert verdict(station) == FREE
