"""PTT sense and inhibit on a serial adapter, judged in the simulated world."""

from copy import deepcopy

import pytest

from stationd.config.loader import ConfigError, parse_config
from stationd.station.commissioning.first_contact import read_devices
from tests.support.relays import is_inhibited
from tests.support.station import document, fast
from tests.support.virtual_time import elapse, until

NO_CAT = {"devices.rig": {"driver": "no_cat"}}
POLARITIES = pytest.mark.parametrize("inverted", [[], ["cts", "rts"]], ids=["plain", "inverted"])


def wired(inverted=(), changes=None, sense="cts", inhibit="rts"):
    adapter = {"driver": "lines", "port": "/dev/ttyUSB7", "inverted": [*inverted]}
    return deepcopy(changes or {}) | {
        "devices.wires": adapter,
        "devices.rig.ptt_sense": f"wires.{sense}",
        "station.inhibit": inhibit and f"wires.{inhibit}",
    }


@pytest.fixture
def four_square(start):
    async def four_square(*arguments, **keywords):
        station = await start("four-square", wired(*arguments, **keywords))
        station.adapter = station.world.adapters["wires"]
        await until(lambda: not station.state("station")["inhibit"])
        return station

    return four_square


@pytest.mark.parametrize("sense", ["cts", "dsr"])
@pytest.mark.parametrize("is_inverted", [False, True])
async def test_a_radio_with_no_cat_holds_a_move_while_its_line_says_so(
    four_square, sense, is_inverted
):
    station = await four_square([sense] * is_inverted, NO_CAT, sense, inhibit=None)
    assert station.state("station")["protection"] == "ptt"
    station.key()
    select = station.send("foursquare", "select", "SW")
    await select.says("rig is transmitting")
    await elapse(2)
    assert station.nothing_moved() and station.state("rig")["transmitting"] is True
    station.key(False)
    assert (await select.done())["position"] == "SW"
    assert station.state("rig")["transmitting"] is False and not station.adapter.ever_raised


async def test_the_gaps_in_morse_are_not_an_unkey(four_square):
    station = await four_square([], NO_CAT, inhibit=None)
    station.key()
    select = station.send("foursquare", "select", "SW")
    for down in [True, False] * 10:
        station.key(down)
        await elapse(0.07 if down else 0.18)
    assert station.nothing_moved()
    await select.done()


@pytest.mark.parametrize(("inverted", "line"), [([], "rts"), (["cts", "dtr"], "dtr")])
async def test_keying_at_any_moment_switches_nothing_hot(four_square, inverted, line):
    station = await four_square(inverted, NO_CAT, inhibit=line)
    assert station.state("station")["protection"] == "inhibit"
    moved_while_keyed = 0
    for step in range(40):
        select = station.send("foursquare", "select", ["SE", "SW"][step % 2])
        await elapse(0.0005 + step * 0.004)
        station.key()
        before = len(station.world.operations)
        await elapse(0.25)
        moved_while_keyed += len(station.world.operations) > before
        assert station.radio.drive_w
        station.key(False)
        await select.done()
        await elapse(0.3)
    assert moved_while_keyed and not station.world.hot_switches
    assert station.adapter.ever_raised == {line}


@POLARITIES
@pytest.mark.parametrize("fault", ["silence", "garbage", "unplug"])
@pytest.mark.parametrize("radio", [{}, NO_CAT], ids=["CAT", "no CAT"])
async def test_a_lost_adapter_counts_as_transmitting(four_square, inverted, fault, radio):
    station = await four_square(inverted, radio, inhibit=None)
    await station.fault("wires", fault)
    select = station.send("foursquare", "select", "SW")
    await select.says("wires.cts, which cannot be read")
    await elapse(1)
    assert station.nothing_moved() and station.state("rig")["transmitting"] is None
    await station.fault("wires", "none")
    await select.done()


async def test_a_wire_that_is_off_holds_relays_if_low_means_transmitting(four_square):
    station = await four_square(["cts"])
    await station.fault("wires", "stuck")
    station.send("foursquare", "select", "SW")
    await elapse(2)
    assert station.nothing_moved()


async def test_otherwise_cat_still_holds_them_and_the_wire_is_reported(four_square, caplog):
    station = await four_square()
    await station.fault("wires", "stuck")
    station.key()
    station.send("foursquare", "select", "SW")
    await elapse(5)
    assert station.nothing_moved() and caplog.text.count("check that wire") == 1


@pytest.mark.parametrize("unprotected", [False, True])
async def test_with_cat_lost_the_line_can_hold_a_move_but_not_permit_one(four_square, unprotected):
    station = await four_square([], {"station.unprotected": unprotected}, inhibit=None)
    await station.fault("rig", "unplug")
    station.key(unprotected)
    station.send("foursquare", "select", "SW")
    await elapse(2)
    assert station.nothing_moved()


@POLARITIES
async def test_only_an_inverted_line_inhibits_once_its_port_has_closed(four_square, inverted):
    station = await four_square(inverted)
    await station.fault("wires", "unplug")
    await elapse(0.1)
    assert is_inhibited(station) is bool(inverted) and station.state("station")["inhibit"] is None
    await station.fault("wires", "none")
    await until(lambda: station.state("station")["inhibit"] is False)
    await station.shut_down()
    await elapse(1)
    assert is_inhibited(station) is bool(inverted)


async def test_an_inverted_line_covers_a_move_in_which_it_is_unplugged(four_square):
    station = await four_square(["cts", "rts"], {"devices.box.settle_s": 1})
    await station.send("foursquare", "select", "SE").done()
    select = station.send("foursquare", "select", "SW")
    await until(lambda: len(station.world.operations) == 2)
    station.cables["wires"].unplug()
    station.key()
    await station.cables["wires"].plug_in()
    await elapse(0.8)
    assert not station.cables["wires"].clients and not station.radio.drive_w
    await select.failed("offline")


async def test_ptt_on_a_line_asks_for_the_change_over(four_square):
    apart = {"devices.rig.ptt_request": True, "antennas.foursquare.separate_receive": True}
    station = await four_square(["rts"], NO_CAT | apart)
    await station.send("foursquare", "receive", "SW").done()
    coils = station.world.boards["box"]
    assert is_inhibited(station) and any(coils.coils)
    station.key()
    await until(lambda: station.radio.drive_w, within_s=0.3)
    assert not any(coils.coils)
    station.key(False)
    await until(lambda: any(coils.coils))


async def test_stationd_still_keys_a_radio_that_has_cat(start):
    station = await start("tuner", wired(["cts", "rts"], {"station.allow_transmit": True}))
    await station.tune_at(3.55)
    assert station.true_swr() < 1.6 and station.is_given_back()


async def test_a_radio_with_no_cat_is_tuned_on_its_operators_carrier(start):
    station = await start("tuner", wired([], NO_CAT | {"station.allow_transmit": True}))
    station.radio.mhz = 3.55
    assert "give the frequency" in await station.send("dipole", "tune").failed("bad_argument")
    assert "no CAT" in await station.send("dipole", "sweep").failed("unsupported")
    tune = station.send("dipole", "tune", mhz=3.55)
    await tune.says("key rig")
    station.key(watts=10)
    assert (await tune.done())["frequency_mhz"] == 3.55 and station.true_swr() < 1.6
    assert all(each.by_operator for each in station.radio.transmissions)
    await station.send("station", "stop").done()


async def test_a_larae_with_no_cat_is_phased_for_its_design_frequency(start):
    coils = []
    for changes in ({}, wired([], NO_CAT)):
        station = await start("larae", changes | fast("north", "centre", "south"))
        await station.send("larae", "point", 20).done()
        coils.append([board.coils for board in station.world.boards.values()])
        await station.shut_down()
    assert coils[0] == coils[1] and any(map(any, coils[0]))


async def test_probing_reads_the_line_and_raises_nothing(start):
    station = await start("four-square", wired(["cts", "rts"], NO_CAT), boot=False)
    station.key()
    states = await read_devices(station.shack.config)
    assert states["rig"]["transmitting"] is True and states["wires"]["lines"]["cts"] is True
    assert (
        states["wires"]["lines"]["rts"] is True and not station.world.adapters["wires"].ever_raised
    )


async def test_probing_leaves_a_running_stations_adapter_alone(four_square):
    station = await four_square(["rts"], NO_CAT)
    assert not (await read_devices(station.shack.config))["wires"]["online"]
    await elapse(0.1)
    assert station.state("wires")["online"] and not is_inhibited(station)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"devices.wires.port": "socket://host:1"}, "devices.wires.port", "no modem lines"),
        ({"devices.rig.port": "/dev/ttyUSB7"}, "devices.wires.port", "each needs its own"),
        ({"devices.wires.rts": True}, "devices.wires.rts", "is the inhibit"),
        ({"devices.rig.ptt_sense": "wires.rts"}, "devices.rig.ptt_sense", '"wires.cts" or'),
        ({"devices.rig.ptt_sense": "box.cts"}, "devices.rig.ptt_sense", "is a relay board"),
        ({"devices.rig.ptt_sense": 1}, "devices.rig.ptt_sense", "should be like"),
        ({"station.inhibit": "wires.cts"}, "station.inhibit", '"wires.rts" or'),
        ({"station.inhibit": "wires.1"}, "station.inhibit", '"wires.rts" or'),
        ({"devices.rig.ptt_request": True}, "station.inhibit", "must outlast"),
        (NO_CAT, "devices.rig.ptt_sense", "unprotected"),
        ({"devices.rig.driver": "no_cat"}, "devices.rig.port", "does not apply"),
    ],
)
def test_check_refuses(changes, key, words):
    tables = document("four-square", wired() | deepcopy(changes))
    with pytest.raises(ConfigError) as caught:
        parse_config(tables)
    (fault,) = caught.value.faults
    assert fault.key == key and words in fault.problem


def test_a_receive_only_antenna_needs_an_inhibit_that_outlasts_the_daemon():
    changes = {"antennas.vertical.receive_only": True, "antennas.vertical.bands": None}
    parse_config(document("n1mm", changes))
    with pytest.raises(ConfigError, match="vertical is receive-only, so inhibit must outlast"):
        parse_config(document("n1mm", changes | {"devices.wires.inverted": []}))
