"""One radio, an amplifier, a tuner and a remote switch, judged in the simulated world."""

import pytest

from stationd.config.loader import ConfigError, parse_config
from stationd.daemon import check_schedule
from tests.support.common_station import FREE, connected, dial, record_rf, verdict
from tests.support.station import document, fast
from tests.support.virtual_time import elapse, until

NO_INHIBIT = {"devices.rig.inhibit": None}


async def test_antenna_verbs_sent_to_the_radio_act_on_the_antenna_in_use(common):
    station = await common(antenna="beam", mhz=14.2)
    reply = await station.send("rig", "point", 50)
    assert (reply["name"], reply["result"]["bearing"]) == ("rig", pytest.approx(50, abs=2))
    await station.send("rig", "connect", "doublet").done()
    assert "rig is on doublet" in await station.send("rig", "point", 9).failed("unsupported")
    await station.tune_at(3.6, "rig")
    assert station.true_swr("doublet") < 1.5 and station.is_given_back()
    assert len((await station.send("rig", "memories").done())["memories"]) == 1
    await station.send("rig", "connect", "ground").done()
    assert "no antenna" in await station.send("rig", "tune").failed("refused")


async def test_stop_sent_to_the_radio_stops_a_turn_that_it_began_on_another_antenna(common):
    station = await common({"devices.tower.speed": 6}, "beam", 14.2)
    turn = station.send("rig", "point", 170)
    await station.send("rig", "connect", "vertical").done()
    await station.send("rig", "stop").done()
    await turn.failed("stopped")
    assert not station.world.rotators["tower"].moving


async def test_a_tune_has_the_amplifier_in_standby_and_gives_it_back(common):
    station = await common()
    watts = set()
    station.radio.on_rf.append(lambda: watts.add(station.state("amp")["standby"]))
    assert station.state("amp") == {"kind": "amplifier", "standby": False}
    await station.tune_at(3.6, "rig")
    await until(lambda: station.state("amp")["standby"] is False)
    assert True in watts and not station.world.hot_switches


async def test_one_tuner_follows_whichever_antenna_is_connected(common):
    station = await common()
    for antenna in ("doublet", "endfed"):
        await station.tune_at(3.6, antenna)
    for antenna in ("doublet", "endfed"):
        await station.send(antenna, "follow").done()
    assert station.state("doublet")["following"] and station.state("endfed")["following"]
    for antenna, other in (("doublet", "endfed"), ("endfed", "doublet")):
        await station.send("rig", "connect", antenna).done()
        assert station.true_swr(antenna) < 1.5 < station.true_swr(other)
        assert verdict(station) == FREE
        assert f"in line with {antenna}" in await station.send(other, "recall").failed("busy")


async def test_an_alarm_is_the_connected_antennas_and_holds_rf_off_only_that(common):
    alarms = {f"antennas.{name}.alarm_swr": 3 for name in ("doublet", "endfed", "dummy")}
    station = await common(alarms | {"antennas.doublet.alarm_inhibit": True})
    await station.send("sim", "load", antenna="doublet", broken=True).done()
    station.key()
    await elapse(3)
    assert [(each["name"], each["event"]) for each in station.events] == [("doublet", "alarm")]
    assert verdict(station) == (False, "alarm", True)
    station.key(False)
    await station.send("rig", "connect", "dummy").done()
    assert verdict(station) == FREE
    await station.send("rig", "connect", "doublet").done()
    assert verdict(station) == (False, "alarm", True)


async def test_following_takes_the_right_antenna_back_after_a_tune_on_another(common):
    station = await common(antenna="vertical", mhz=7.1)
    await station.tune_at(7.1, "vertical")
    await station.send("rig", "follow").done()
    sent = record_rf(station)
    await station.send("dummy", "tune").done()
    await elapse(2)
    assert sent == {("dummy", 7.1)} and connected(station) == "vertical"
    assert station.true_swr("vertical") < 1.5 and verdict(station) == FREE


@pytest.mark.parametrize("ptt_request", [False, True])
@pytest.mark.parametrize("key_after_s", [0.2, 0.3, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.4])
async def test_keying_soon_after_a_change_of_band_meets_only_the_right_antenna_tuned(
    common, key_after_s, ptt_request
):
    station = await common({"devices.rig.ptt_request": ptt_request})
    await station.tune_at(14.2, "beam")
    await station.tune_at(3.6, "doublet")
    await station.send("rig", "follow").done()
    await elapse(2)
    sent, worst = record_rf(station), []
    station.radio.on_rf.append(
        lambda: worst.append(station.radio.drive_w and station.true_swr("beam"))
    )
    station.radio.mhz = 14.2
    await elapse(key_after_s)
    station.key()
    await elapse(3)
    assert station.radio.drive_w or not ptt_request  # without it, relays wait for the unkey
    station.key(False)
    await elapse(2)
    station.key()
    await elapse(1)
    assert sent == {("beam", 14.2)} and max(worst) < 1.5


async def test_with_no_antenna_for_the_band_it_stays_inhibited_until_the_operator_chooses(common):
    station = await common()
    await station.send("rig", "follow").done()
    await dial(station, 50.1)
    assert verdict(station) == (False, "wrong_band", True)
    assert station.state("rig")["reason"] == "doublet is not for 6m"
    await station.send("rig", "connect", "dummy").done()
    assert verdict(station) == FREE
    await station.shut_down()
    await station.boot()
    await elapse(3)
    assert connected(station) == "dummy" and verdict(station) == FREE
    await dial(station, 21.2)
    assert connected(station) == "beam"


async def test_a_connect_just_after_a_change_of_band_is_not_undone(common):
    station = await common()
    await station.send("rig", "follow").done()
    station.radio.mhz = 14.2
    await elapse(0.3)
    await station.send("rig", "connect", "dummy").done()
    await elapse(3)
    assert connected(station) == "dummy" and verdict(station) == FREE


@pytest.mark.parametrize(("changes", "inhibited"), [({}, True), (NO_INHIBIT, None)])
@pytest.mark.parametrize(
    ("more", "command", "code"),
    [
        ({}, ("connect", "ground"), "grounded"),
        ({"path.sw.to.ground": None}, ("disconnect",), "no_antenna"),
        ({"antennas.endfed.receive_only": True}, ("connect", "endfed"), "receive_only"),
    ],
)
async def test_the_reason_holds_inhibit_or_else_stands_as_a_warning(
    common, changes, inhibited, more, command, code
):
    station = await common(changes | more)
    await station.send("rig", *command).done()
    assert verdict(station) == (False, code, inhibited)
    assert "rig" in station.state("rig")["reason"]
    await station.send("rig", "connect", "dummy").done()
    assert verdict(station) == (True, None, inhibited and False)


async def test_a_grounded_position_holds_inhibit(start):
    wired = {"devices.box.channels": 4, "devices.rig.inhibit": "box.3", "devices.rig.to": "arrays"}
    station = await start("coax-switch", wired | {"antennas.arrays.positions.2.grounded": True})
    await until(lambda: verdict(station) == (False, "grounded", True))
    await station.send("rig", "select", "Europe").done()
    assert verdict(station) == FREE


async def test_a_switch_that_is_lost_is_taken_to_stay_as_it_was(common):
    station = await common()
    await station.send("rig", "follow").done()
    await station.fault("remote", "silence")
    await station.online("remote", False)
    assert verdict(station) == FREE and station.state("rig")["antenna"] is None
    await dial(station, 14.2)
    assert verdict(station) == (False, "wrong_band", True)


async def test_with_its_supply_off_the_antennas_can_be_grounded_and_it_can_be_turned_on(common):
    station = await common(NO_INHIBIT)
    await station.send("psu", "off").done()
    await station.online("rig", False)
    assert station.state("rig")["off"] == "supply"
    await station.send("rig", "connect", "ground").done()
    assert (await station.send("psu", "on").done())["on"]
    await station.online("rig")
    assert station.state("rig")["off"] is None


async def test_a_radio_that_answers_is_not_off_whatever_its_supply_says(common):
    station = await common(NO_INHIBIT | {"devices.rig.supply": "lamp"})
    station.world.radios["rig"].supply = None  # it is really on a battery
    await station.send("lamp", "off").done()
    station.key()
    await station.send("rig", "connect", "ground").says("rig is transmitting")
    assert "answers" in await station.send("rig", "off").failed("refused")


async def test_a_radio_declared_off_holds_nothing_up_until_it_answers_again(common):
    station = await common(NO_INHIBIT)
    await station.fault("rig", "silence")
    move = station.send("rig", "connect", "ground")
    await move.says("declare it off")
    await station.send("rig", "off").done()
    await move.done()
    await station.fault("rig", "none")
    await until(lambda: station.state("rig")["off"] is None)
    await station.fault("rig", "silence")
    await station.send("rig", "connect", "beam").says("may be transmitting")


async def test_a_larae_points_for_the_last_frequency_known_even_after_a_restart(start):
    station = await start("larae", fast("north", "centre", "south"))
    await dial(station, 3.55)
    await station.fault("rig", "unplug")
    await station.online("rig", False)
    for bearing in (40, 70):
        assert (await station.send("larae", "point", bearing).done())["frequency_mhz"] == 3.55
        assert station.true_gain("larae", bearing) > 11.5
        await station.shut_down()
        await station.boot()


async def test_antennas_on_one_mast_share_its_target(common):
    station = await common()
    mast = station.world.rotators["tower"]
    await station.send("warc", "point", 130).done()
    assert mast.bearing == pytest.approx(40, abs=2)
    assert (station.state("beam")["target"], station.state("warc")["target"]) == (40, 130)
    assert station.world.antennas["warc"].lobe_bearing(18.1) % 180 == pytest.approx(130, abs=2)

    await station.send("warc", "point", 330).done()  # its back is nearer
    assert mast.bearing == pytest.approx(60, abs=2)
    assert station.state("warc")["bearing"] == pytest.approx(330, abs=2)
    await station.send("beam", "point", 100).done()
    assert (station.state("beam")["target"], station.state("warc")["target"]) == (100, 190)


async def test_a_scan_is_in_the_antennas_own_bearings(common):
    station = await common({"antennas.warc.bidirectional": None}, mhz=18.1)
    for arguments in ({}, {"step": 15}):
        result = await station.send("warc", "scan", **arguments).done()
        assert result["peak_bearing"] == pytest.approx(station.world.signal.bearing, abs=3)
    await station.send("warc", "peak").done()
    assert station.true_gain("warc") > 7


async def test_an_output_does_not_wait_for_receive(common):
    station = await common()
    lamp = station.world.boards["shack"].relays[3]
    station.key()
    await station.send("lamp", "on").done()
    assert lamp.contact and station.state("lamp")["on"] and station.radio.drive_w
    await station.send("lamp", "off").done()
    await station.send("lamp", "pulse", 2).done()
    on, off = station.world.operations[-2:]
    assert (on.on, off.on, off.at - on.at) == (True, False, pytest.approx(2, abs=0.1))


@pytest.mark.parametrize("ending", ["stop", "lost board", "lost board and restart"])
async def test_a_pulse_always_ends(common, ending):
    station = await common()
    lamp = station.world.boards["shack"].relays[3]
    pulse = station.send("lamp", "pulse", 5)
    await until(lambda: lamp.contact)
    if ending == "stop":
        await station.send("station", "stop").done()
    else:
        await station.fault("shack", "unplug")
        await pulse.failed("offline")
        if "restart" in ending:
            await station.shut_down()
            await station.boot()
        await station.fault("shack", "none")
    await until(lambda: lamp.contact is False, within_s=15)


async def test_a_station_with_no_rf_relays_is_not_called_unprotected(start):
    station = await start("one-rotator")
    assert station.state("station")["protection"] == "no_relays"


async def test_an_unrelated_antenna_does_not_end_no_antenna(common):
    station = await common(
        {"path.sw.to.ground": None, "antennas.vhf": {"kind": "rotary", "rotator": "tower"}}
    )
    await station.send("rig", "disconnect").done()
    assert verdict(station) == (False, "no_antenna", True)


async def test_a_switch_that_has_not_been_read_since_the_start_gives_no_permission(common):
    station = await common({"devices.remote.driver": "lcus", "devices.remote.read_back": False})
    await station.send("rig", "connect", "ground").done()
    await station.shut_down()
    await station.boot()
    await elapse(5)
    await station.send("station", "clear")
    assert verdict(station)[0] is False


async def test_an_analyser_tunes_and_sweeps_through_the_path(common):
    station = await common(
        {
            "devices.shack.channels": 8,
            "antennas.doublet.meter": "vna",
            "devices.vna": {"driver": "nanovna", "port": "/dev/ttyUSB6", "changeover": "shack.5"},
        }
    )
    await station.send("rig", "tune").done()
    await station.send("rig", "follow").done()
    await elapse(3)
    await station.send("rig", "sweep").done()
    await elapse(3)
    assert station.true_swr("doublet") < 1.5 and verdict(station) == FREE


@pytest.mark.parametrize("how", ["declared", "supply"])
async def test_a_radio_that_is_off_needs_no_inhibit(common, how):
    wires = {"driver": "lines", "port": "/dev/ttyUSB7"}
    station = await common({"devices.wires": wires, "devices.rig.inhibit": "wires.rts"})
    await station.fault("wires", "unplug")
    if how == "declared":
        await station.fault("rig", "unplug")
        await station.online("rig", False)
        await station.send("rig", "off").done()
    else:
        await station.send("psu", "off").done()
    await elapse(7)  # rigctld is given 5 s
    assert station.state("rig")["off"] == how
    reply = await station.send("rig", "connect", "ground")
    assert reply["status"] == "done", reply["error"]["message"]


async def test_an_alarm_is_raised_while_the_switch_cannot_be_read(start):
    box = {"driver": "lcus", "port": "/dev/ttyUSB8", "read_back": False}
    station = await start(
        "tuner",
        {
            "devices.box": box,
            "antennas.dipole.alarm_swr": 3,
            "antennas.wire": {"kind": "fixed"},
            "devices.rig.antennas": {"dipole": ["box.1"], "wire": ["box.2"]},
        },
    )
    await station.send("rig", "connect", "dipole").done()
    await station.shut_down()
    await station.boot()
    await station.send("sim", "load", antenna="dipole", broken=True).done()
    station.key()
    await elapse(10)
    station.key(False)
    assert station.state("dipole")["alarm"]


@pytest.mark.parametrize("was_on", ["doublet", "warc"])
async def test_scheduled_connect_and_then_point(start, was_on):
    entries = [{"at": "01:00", "send": each} for each in ("rig connect beam", "rig point 45")]
    station = await start(
        "common", fast("tower") | {"schedule": entries, "station.schedule_hold_s": 1}
    )
    await station.send("rig", "connect", was_on).done()
    await elapse(3)
    station.set_clock(station.clock().replace(minute=59, second=50))
    await elapse(40)
    assert connected(station) == "beam"
    assert station.state("beam")["bearing"] == pytest.approx(45, abs=3), [
        e["message"] for e in station.events
    ]


async def test_relay_tuner_and_wattmeter_in_a_path(start):
    station = await start(
        "relay-tuner",
        {
            "devices.rig.amplifier_standby": None,
            "devices.rig.to": "amp",
            "antennas.dipole.tuner": None,
            "antennas.dipole.meter": None,
            "antennas.dummy": {"kind": "dummy_load"},
            "path.amp": {"kind": "amplifier", "standby": "shack.2", "to": "w"},
            "path.w": {"kind": "meter", "device": "wattmeter", "to": "t"},
            "path.t": {"kind": "tuner", "device": "atu", "to": "sw"},
            "path.sw": {"kind": "switch", "to": {"dipole": ["shack.3"], "dummy": ["shack.4"]}},
        },
    )
    await station.tune_at(3.6)
    await station.send("rig", "follow").done()
    for each in ("dummy", "dipole"):
        await station.send("rig", "connect", each).done()
        assert station.true_swr(each) < 1.6 and verdict(station) == FREE


async def test_idle_parking_of_one_mast(common):
    station = await common({"station.park_after_s": 60, "devices.tower.park": 10}, "warc", 18.1)
    await station.send("rig", "point", 200).done()
    await elapse(90)
    assert station.world.rotators["tower"].bearing == pytest.approx(10, abs=3), station.events


async def test_a_verb_that_is_scheduled_for_a_radio_is_checked():
    def entry(send):
        return parse_config(document("common", {"schedule": [{"at": "10:00", "send": send}]}))

    await check_schedule(entry("rig point London"))
    with pytest.raises(ConfigError, match="Lodnon"):
        await check_schedule(entry("rig point Lodnon"))
