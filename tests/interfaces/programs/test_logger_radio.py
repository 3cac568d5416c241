"""A radio whose CAT port belongs to N1MM Logger+."""

from contextlib import suppress
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stationd.config.loader import ConfigError, parse_config
from stationd.core.failure import Failure
from stationd.interfaces.programs import n1mm_radio
from stationd.station.commissioning.first_contact import read_devices
from tests.support.programs import Logger, udp_socket
from tests.support.station import document, fast
from tests.support.virtual_time import elapse, until

UNSENSED = {"devices.rig.ptt_sense": None, "station.unprotected": True}


def radio_info(**fields):
    body = "".join(f"<{tag}>{text}</{tag}>" for tag, text in ({"RadioNr": 1} | fields).items())
    return f"<RadioInfo>{body}</RadioInfo>"


@pytest.fixture
def on_the_usual_port(start, logger):
    """The example, with this test for its logger in place of the simulated one."""

    async def on_the_usual_port(changes=None, boot=True):
        changes = {"programs.n1mm_radio_port": logger.port} | (changes or {})
        station = await start("n1mm", changes, boot=False)
        devices = station.shack.config.devices
        devices["rig"] = devices["rig"].model_copy(update={"port": ""})
        if boot:
            await station.boot()
        return station

    return on_the_usual_port


async def test_it_chooses_the_antenna_by_band_once_the_line_says_receive(start):
    station = await start("n1mm")
    await station.send("rig", "follow", "on").done()
    await elapse(1)
    station.key()
    station.radio.mhz = 14.025
    await elapse(3)
    assert station.state("rig")["frequency_mhz"] == 14.025 and station.nothing_moved()
    station.key(False)
    await until(lambda: station.state("rig")["antenna"] == "vertical", within_s=2)


async def test_the_operator_tunes_and_then_the_tuner_follows_the_transmit_frequency(start):
    station = await start("n1mm", {"station.allow_transmit": True})
    for mhz in (3.52, 3.98):
        station.radio.mhz = mhz
        await elapse(1)
        tune = station.send("dipole", "tune")
        await tune.says("key rig")
        station.key(watts=10)
        await tune.done()
        station.key(False)
    await station.send("dipole", "follow", "on").done()
    station.radio.split_mhz = 3.52
    assert station.true_swr() > 2
    await until(lambda: station.true_swr() < 1.6, within_s=3)
    assert all(each.by_operator for each in station.radio.transmissions)


async def test_a_larae_is_phased_for_it_as_for_a_radio_with_cat(start, logger):
    logged = {"devices.rig": {"driver": "n1mm"}, "station.unprotected": True}
    logged |= {"programs.n1mm_radios": ["rig"], "programs.n1mm_radio_port": logger.port}
    delays = []
    for changes, mhz in (({}, 3.5), (logged, 3.5), (logged, 4.0)):
        station = await start("larae", changes | fast("north", "centre", "south"))
        station.radio.mhz = mhz
        await elapse(1)
        await station.send("larae", "point", 20).done()
        delays.append([board.coils for board in station.world.boards.values()])
        await station.shut_down()
    assert delays[0] == delays[1] != delays[2]


@pytest.mark.parametrize("fault", ["silence", "garbage", "unplug"])
async def test_without_packets_its_frequency_is_unknown_but_its_line_still_serves(start, fault):
    station = await start("n1mm")
    await station.fault("rig", fault)
    await elapse(26)
    state = station.state("rig")
    assert (state["online"], state["frequency_mhz"], state["transmitting"]) == (False, None, False)
    await station.send("dipole", "tune").failed("offline")
    await station.send("rig", "connect", "vertical").done()
    await station.fault("rig", "none")
    await station.online("rig")


async def test_its_flag_holds_a_move_and_never_permits_one(on_the_usual_port, logger):
    station = await on_the_usual_port()
    logger.send(radio_info(Freq=380000, IsTransmitting=True))
    await elapse(0.5)
    connect = station.send("rig", "connect", "vertical")
    await elapse(1)
    assert station.state("rig")["transmitting"] is True
    await station.fault("wires", "unplug")
    logger.send(radio_info(Freq=380000, IsTransmitting=False))
    await elapse(2)
    assert station.nothing_moved() and station.state("rig")["transmitting"] is None
    await station.fault("wires", "none")
    await connect.done()


async def test_with_no_line_it_is_never_known_to_be_receiving(start):
    station = await start("n1mm", UNSENSED | {"devices.wires.inverted": []})
    assert station.state("station")["protection"] == "unprotected"
    assert station.state("rig")["online"] and station.state("rig")["transmitting"] is None


async def test_only_its_own_logger_gives_the_frequency(on_the_usual_port, logger):
    station = await on_the_usual_port({"programs.allow": ["127.0.0.1", "127.0.0.2"]})

    async def after(sender, **fields):
        sender.send(radio_info(**fields))
        await elapse(0.5)
        return station.state("rig")["frequency_mhz"]

    with Logger("127.0.0.2", logger.port) as other, Logger("127.0.0.3", logger.port) as stranger:
        assert await after(logger, TXFreq=702500, Mode="cw") == 7.025
        assert station.state("rig")["mode"] == "CW"
        assert await after(stranger, Freq=1402500) == 7.025
        assert await after(logger, Freq=1402500, RadioNr=2) == 7.025
        assert await after(logger, Freq="lots") == 7.025
        assert await after(logger, Freq=0) is None
        assert await after(logger, Freq=702500) == 7.025
        assert await after(other, Freq=702500) == 7.025
        assert await after(other, Freq=1402500) is None
        assert "disagree" in station.state("rig")["error"]


async def test_a_simulation_leaves_the_real_loggers_port_free(start, logger):
    station = await start("n1mm", {"programs.n1mm_radio_port": logger.port})
    with udp_socket(port=logger.port):
        assert station.state("rig")["online"]


async def test_probing_hears_it_but_takes_no_packets_from_a_running_station(
    start, on_the_usual_port
):
    hearing = partial(n1mm_radio.serving, shared=False)
    idle = await start("n1mm", boot=False)
    assert (await read_devices(idle.shack.config, hearing))["rig"]["frequency_mhz"] == 3.8
    running = await on_the_usual_port()
    assert "in use" in (await read_devices(running.shack.config, hearing))["rig"]["error"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"devices.rig.ptt_sense": None}, "ptt_sense: is required"),
        ({"programs": None}, "n1mm_radios: should say which"),
        ({"devices.rig.port": "COM3"}, "should be left out"),
        ({"devices.rig.baud": 4800}, "does not apply"),
        ({"antennas.dipole.meter": "rig"}, "cannot read its meter"),
    ],
)
def test_check_refuses(changes, words):
    with pytest.raises(ConfigError, match=words):
        parse_config(document("n1mm", changes))


_TEXT = st.text(max_size=8) | st.floats().map(str) | st.integers().map(str)


@given(st.dictionaries(st.sampled_from(["freq", "txfreq", "mode", "istransmitting"]), _TEXT))
def test_any_fields_give_a_possible_report_or_none(fields):
    with suppress(Failure):
        if report := n1mm_radio.read_report(fields):
            assert 0 <= report.mhz <= 300_000 and bool(report.mhz) == bool(report.transmit_mhz)
            assert report.mode.isascii() and report.mode.isprintable()
