"""An unkey, a stop or a put-back outlives a crash, an edit of the file and a faulty driver."""

from datetime import timedelta

import pytest

from drivers.radios.rigctld import Rigctld
from stationd.config.loader import parse_config
from stationd.core.clock import system_clock
from stationd.interfaces.health import problems_of
from stationd.safety import tuner_restores
from tests.support import disk
from tests.support.station import document
from tests.support.virtual_time import elapse, until


def edited(station, changes=None, renamed=None, folder=None):
    """The demo's file as its owner might edit it, still on the simulators' ports."""
    ports = {f"devices.{n}.port": each.port for n, each in station.shack.config.devices.items()}
    tables = document("demo", ports | (changes or {}))
    for old, new in (renamed or {}).items():
        tables["devices"][new] = tables["devices"].pop(old)
    return parse_config(tables, folder)


def respelt(station, device):
    port = station.shack.config.devices[device].port
    return {f"devices.{device}.port": port.replace("127.0.0.1", "localhost")}


def problems(station):
    return [(each.name, each.problem) for each in problems_of(station.station)]


async def killed_while_keyed(station, verb="tune", **arguments):
    station.radio.mhz = 3.6
    job = station.send("dipole", verb, **arguments)
    await until(lambda: len(job.replies) > 3 and station.radio.keyed)
    await station.kill()
    assert station.radio.keyed


RADIO_RENAMED = {
    "station.radio": "k3",
    "antennas.foursquare.fed_by": ["k3"],
    "antennas.larae.fed_by": ["k3"],
}


@pytest.mark.parametrize("is_respelt", [False, True])
@pytest.mark.parametrize("is_renamed", [False, True])
async def test_a_radio_is_found_by_any_spelling_and_name(demo, tmp_path, is_respelt, is_renamed):
    await killed_while_keyed(demo, target_swr=1)
    changes = (respelt(demo, "rig") if is_respelt else {}) | (RADIO_RENAMED if is_renamed else {})
    await demo.boot(edited(demo, changes, {"rig": "k3"} if is_renamed else {}, tmp_path))
    assert demo.is_given_back()
    await until(lambda: not demo.state("station")["owed"])


@pytest.mark.parametrize(("mode", "power"), [("CW", 0.25), ("RTTY", 0.25), ("USB", 0.1)])
async def test_an_old_note_leaves_the_operators_settings_alone(demo, mode, power):
    await killed_while_keyed(demo, "sweep")
    radio = demo.radio
    radio.mode, radio.power, radio.mhz = mode, power, 3.53
    await demo.boot()
    assert (radio.keyed, radio.mode, radio.power, radio.mhz) == (False, mode, power, 3.53)
    assert demo.state("rig")["may_transmit"]


async def test_a_radio_is_not_keyed_without_a_note(demo):
    await demo.station.store.query("PRAGMA query_only = ON")
    demo.station.store._database._reopen = lambda: None  # the disk stays read-only
    assert "is not keyed" in await demo.send("dipole", "tune").failed("store")
    assert demo.is_given_back() and not demo.radio.transmissions


async def test_a_full_disk_still_has_room_for_the_note(demo):
    await disk.fill(demo.station.store)
    await demo.tune_at(3.6)


@pytest.mark.parametrize("error", [ValueError, KeyError, TimeoutError, OSError])
async def test_an_unkey_that_raises_is_inhibited_shown_and_retried(demo, monkeypatch, error):
    async def fail(self):
        raise error("a bug")

    with monkeypatch.context() as faulty:
        for call in ("unkey", "unkey_blind"):
            faulty.setattr(Rigctld, call, fail)
        await demo.send("dipole", "tune").failed("still_keyed")
        assert demo.radio.keyed and demo.radio.is_inhibited
        assert ("rig", "left_running") in problems(demo)
        assert demo.state("station")["owed"][0]["what"] == "unkey"
    await until(demo.is_given_back, within_s=3)
    await until(lambda: not (problems(demo) or demo.radio.is_inhibited))


async def test_a_killed_sweep_gets_its_tuner_and_dial_back(demo):
    await demo.tune_at(3.6)
    await demo.send("dipole", "follow").done()
    await killed_while_keyed(demo, "sweep")
    await demo.boot()
    await until(lambda: not demo.state("station")["owed"], within_s=5)
    assert demo.is_given_back() and demo.radio.mhz == 3.6 and demo.true_swr() < 1.3


async def test_a_tuner_that_was_set_by_hand_since_stays_so(demo):
    await demo.tune_at(3.6)
    await killed_while_keyed(demo, "sweep")
    demo.radio.key(False, by_operator=False)
    demo.world.tuners["atu"].in_circuit.drive(True)
    demo.world.tuners["atu"].inductors[-1].drive(True)
    await elapse(1)
    moves = len(demo.world.operations)
    await demo.boot()
    await until(lambda: not demo.state("station")["owed"], within_s=5)
    assert not [each for each in demo.world.operations[moves:] if each.relay.startswith("atu")]


@pytest.mark.parametrize(("minutes", "is_put_back"), [(1, True), (600, False)])
async def test_a_killed_tune_is_undone_while_it_is_recent(demo, monkeypatch, minutes, is_put_back):
    await killed_while_keyed(demo, target_swr=1)
    later = system_clock() + timedelta(minutes=minutes)
    monkeypatch.setattr(tuner_restores, "system_clock", lambda: later)
    await demo.boot()
    await until(lambda: not demo.state("station")["owed"], within_s=5)
    assert demo.state("atu")["bypassed"] is is_put_back


async def test_an_amplifier_comes_out_of_standby_after_a_crash(start):
    station = await start("demo", {"devices.rig.amplifier_standby": "box_c.7"})
    await killed_while_keyed(station, target_swr=1)
    assert station.radio.amplifier_standby.contact
    await station.boot()
    await until(lambda: station.radio.amplifier_standby.contact is False, within_s=5)


async def test_relays_that_were_moved_to_listen_go_home_after_a_crash(demo):
    await demo.send("foursquare", "select", "SE").done()
    demo.send("foursquare", "compare", against="NW")
    await until(
        lambda: demo.state("foursquare")["position"] == "NW" and not demo.radio.is_inhibited
    )
    await demo.kill()
    demo.key()
    await demo.boot()
    await elapse(5)
    assert problems(demo) == [("foursquare", "put_back")]
    demo.key(False)
    await until(lambda: not problems(demo), within_s=6)
    assert demo.state("foursquare")["position"] == "SE"


async def test_a_rotator_is_stopped_under_a_new_name_and_spelling(demo, tmp_path):
    tower = demo.world.rotators["tower"]
    demo.send("quad", "point", 170)
    await until(lambda: tower.powered)
    await demo.kill()
    tower.jam(True)
    changes = respelt(demo, "tower") | {"antennas.quad.rotator": "mast"}
    await demo.boot(edited(demo, changes, {"tower": "mast"}, tmp_path))
    await until(lambda: not tower.powered, within_s=2)


async def test_what_is_owed_to_equipment_now_gone_is_shown_until_it_is_cleared(demo, tmp_path):
    demo.send("lamp", "pulse", 60)
    await until(lambda: demo.state("lamp")["on"])
    await demo.kill()
    without = edited(demo, {"outputs": None}, folder=tmp_path)
    for _ in range(2):
        await demo.boot(without)
        assert problems(demo) == [("lamp", "put_back")]
        await demo.shut_down()
    await demo.boot(without)
    assert await demo.send("station", "clear").done() == {"cleared": "owed"}
    await demo.shut_down()
    await demo.boot(without)
    assert not problems(demo)
